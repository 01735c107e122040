package matio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func TestPaths(t *testing.T) {
	for _, format := range []Format{MAT6, MAT7, MAT73} {
		data := encode(t, format, sample()...)
		for _, data := range [][]byte{data, gzipped(data)} {
			f := must(openBytes(data))(t)
			if got := dump(must(f.Read("s.alpha"))(t)); f.Format() != format || got != `1x2 cell []{0x0 double []; 1x1 char ["x"]}` {
				t.Errorf("%s: got %s from %s", format, got, f.Format())
			}
			if list := must(f.List("s"))(t); len(list) != 2 || list[0].Name != "zeta" || list[1].String() != "1x2 cell" {
				t.Errorf("%s: listed %v", format, list)
			}
			for path, cause := range map[string]string{"nope": "found ", "s.nope": "found zeta, alpha", "full.x": "2x3 double", "array.a": "1x2 struct"} {
				_, err := f.Read(path)
				if expectError(t, err, cause); !errors.Is(err, ErrNotFound) {
					t.Errorf("%s: %v is not ErrNotFound", format, err)
				}
			}
			_, err := f.Read("")
			expectError(t, err, "name a variable")
			_, err = f.List("full")
			expectError(t, err, "want a cell")
			if err := f.Each("s.alpha", func(int, Value) error { return io.ErrNoProgress }); !errors.Is(err, io.ErrNoProgress) {
				t.Errorf("%s: Each returned %v", format, err)
			}
		}
	}
}

func allocatedBy(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestOnlyWhatIsNeededIsDecoded(t *testing.T) {
	bulk := Row(make([]float64, 1<<20))
	for _, format := range []Format{MAT6, MAT7, MAT73} {
		data := inMemory(encode(t, format, Field{"bulk", bulk}, Field{"s", new(Struct).Set("bulk", bulk).Set("x", Scalar(7))}))
		var v Value
		allocated := allocatedBy(func() {
			f := new(File)
			if err := f.load(data); err != nil {
				t.Fatal(err)
			}
			v = must(f.Read("s.x"))(t)
		})
		if dump(v) != "1x1 double [7]" || allocated > 2<<20 {
			t.Errorf("%s: got %s with %d bytes", format, dump(v), allocated)
		}
	}
}

func TestTruncationIsNoticed(t *testing.T) {
	files := map[string][]byte{"gzip": gzipped([]byte(cleanMtx)), "MAT 4": encode(t, MAT4, sample()[0])}
	for _, format := range []Format{MAT6, MAT7, MAT73} {
		files[string(format)] = encode(t, format, Field{"all", &Struct{Fields: sample()}})
	}
	for name, data := range files {
		for n := len(data) - 1; n >= 0; n -= 1 + len(data)/300 {
			if got, err := decodeAll(openBytes(data[:n])); err == nil && len(got) > 0 {
				t.Errorf("%s: %d of %d bytes were read without an error", name, n, len(data))
			}
		}
	}
}

func TestDamagedCompressionIsNoticed(t *testing.T) {
	all := Field{"all", &Struct{Fields: sample()}}
	data := encode(t, MAT7, all)
	for i := headerBytes; i < len(data); i++ {
		data[i] ^= 0x10
		if got, err := decodeAll(openBytes(data)); err == nil && !maps.Equal(got, dumpFields([]Field{all})) {
			t.Errorf("a flipped bit in byte %d went unnoticed", i)
		}
		data[i] ^= 0x10
	}
}

// A variable of over aheadBytes is inflated on a thread of its own.
func TestLargeCompressedVariable(t *testing.T) {
	want := newGenerator(1).numbers(Uint32, 400_000)
	data := encode(t, MAT7, Field{"x", Row(want)})
	if got := must(must(openBytes(data))(t).Read("x"))(t); len(data) <= aheadBytes || !slices.Equal(got.(*Numeric).Re, want) {
		t.Errorf("wrong values from %d bytes", len(data))
	}
	data[len(data)-1] ^= 1
	_, err := decodeAll(openBytes(data))
	expectError(t, err, "checksum")
}

func words(x ...uint32) []byte {
	b, _ := binary.Append(nil, binary.LittleEndian, x)
	return b
}

func TestLargeClaimsAllocateNothing(t *testing.T) {
	replace := func(format Format, v Value, old, claim []byte) []byte {
		return bytes.ReplaceAll(encode(t, format, Field{"x", v}), old, claim)
	}
	row := Row(make([]float64, 77))
	cell := &Cell{Dims: []int{1, 1}, Elems: []Value{Empty()}}
	octave := func(text string) []byte { return []byte("# name: x\n# type: " + text) }
	for name, data := range map[string][]byte{
		"version 4":     replace(MAT4, row, words(77), words(1<<30)),
		"size":          replace(MAT6, row, words(77), words(1<<30)),
		"element":       replace(MAT6, row, words(miDouble, 77*8), words(miDouble, 1<<30)),
		"cell":          replace(MAT6, cell, words(8, 1, 1), words(8, 1, 1<<30)),
		"bare structs":  replace(MAT6, new(Struct), words(8, 1, 1), words(8, 1, 1<<30)),
		"HDF5":          replace(MAT73, row, words(77, 0), words(1<<30, 0)),
		"Octave matrix": octave("matrix\n# rows: 100000\n# columns: 100000\n1\n"),
		"Octave cell":   octave("cell\n# rows: 100000\n# columns: 100000\n"),
		"Octave text":   octave("string\n# elements: 1000000000\n# length: 9\n123456789\n"),
		"Octave sparse": octave("sparse matrix\n# nnz: 1000000000\n# rows: 1\n# columns: 1000000000\n"),
		"Octave range":  octave("double_range\n# base, limit, increment\n0 1e12 1\n"),
		"deep":          octave(strings.Repeat("cell\n# rows: 1\n# columns: 1\n# name: c\n# type: ", 200) + "scalar\n1\n"),
	} {
		var err error
		if allocated := allocatedBy(func() { _, err = decodeAll(openBytes(data)) }); err == nil || allocated > 2<<20 {
			t.Errorf("%s: allocated %d bytes; error %v", name, allocated, err)
		}
	}
}

func TestOtherFormatsAreNamed(t *testing.T) {
	for start, cause := range map[string]string{
		"": "empty", "Octave-1-L\x00": "-binary", "\x89HDF\r\n\x1a\n": "-hdf5", "PK\x03\x04": "zip", "\xfd7zXZ\x00": "xz",
		"MATLAB 5.0 MAT-file": "header is truncated", "%MatrixMarket\n3 3 1\n": "%%MatrixMarket", "<!DOCTYPE html>": "web page",
		string(gzipped(gzipped([]byte(cleanMtx)))): "twice", "version https://git-lfs": "LFS", "{}": "not a MAT-file",
	} {
		_, err := openBytes([]byte(start))
		if expectError(t, err, cause); !errors.Is(err, errFormat) {
			t.Errorf("%v is not errFormat", err)
		}
	}
	_, err := Open(t.TempDir())
	expectError(t, err, "is a folder")
}

// The file comes from write_chunked in testdata/peer.py.
func TestChunkedFile(t *testing.T) {
	got := must(decodeAll(Open("testdata/chunked.mat")))(t)
	expect(t, got, map[string]string{"x": dump(&Numeric{Dims: []int{3, 5}, Re: progression(15, 0, 1)})})
}

// The files come from write_seed in testdata/peer.py, the second with HDF5 2.0.
func TestLatestFile(t *testing.T) {
	for _, name := range []string{"latest.mat", "layout5.mat"} {
		t.Run(name, func(t *testing.T) { checkSeedFile(t, must(os.ReadFile("testdata/"+name))(t)) })
	}
}

func checkSeedFile(t *testing.T, data []byte) {
	const holed = "5x5 double [1 2 3 4 5 6 7 8 9 10 -7 -7 -7 -7 -7 -7 -7 -7 -7 -7 -7 22 23 24 25]"
	expect(t, must(decodeAll(openBytes(data)))(t), map[string]string{
		"fixed": holed, "extensible_packed": holed, "tree": holed, "implicit": "3x3 double [1 2 3 4 5 6 7 8 9]",
		"blank": "3x2 double [2.5 2.5 2.5 2.5 2.5 2.5]", "s": "1x1 struct [b a]{1x1 double [1]; 1x1 double [1]}",
	})
	for _, mark := range []string{"OHDR", "FRHP", "FHDB", "BTHD", "BTLF", "FAHD", "FADB", "EAHD", "EAIB", "EADB"} {
		damaged := slices.Clone(data)
		damaged[bytes.Index(data, []byte(mark))+15] ^= 1
		_, err := decodeAll(openBytes(damaged))
		expectError(t, err, "fails its checksum")
	}
}

const octaveSample = `# Created by Octave 7.3.0
# name: eqn
# type: scalar struct
# ndims: 2
 1 1
# length: 5
# name: A_
# type: sparse complex matrix
# nnz: 1
# rows: 2
# columns: 2
2 1 (1,-2)

# name: f
# type: function handle
@<anonymous>
@(t) k * t
# length: 1
# name: k
# type: int8 matrix
# ndims: 2
 1 1
 3

# name: B
# type: matrix
# rows: 2
# columns: 2
 1 2
 3 NA

# name: t
# type: range
# base, limit, increment
0 0.3 0.1

# name: type
# type: sq_string
# elements: 2
# length: 3
a
b
# length: 3
éd
`

func TestOctaveText(t *testing.T) {
	const want = `1x1 struct [A_ f B t type]{2x2 sparse complex double [0 1 1] [1] [1 -2]; function_handle object; ` +
		`2x2 double [1 3 2 NaN]; 1x4 double [0 0.1 0.2 0.3]; 2x3 char ["a\nb" "éd "]}`
	for _, text := range []string{octaveSample, "\ufeff" + strings.ReplaceAll(octaveSample, "\n", "\r\n"), string(gzipped([]byte(octaveSample)))} {
		expect(t, must(decodeAll(openBytes([]byte(text))))(t), map[string]string{"eqn": want})
	}
	f := must(openBytes([]byte(strings.Replace(octaveSample, "NA", "", 1))))(t)
	must(f.Read("eqn.t"))(t)
	_, err := f.Read("eqn")
	expectError(t, err, "eqn: B: found 3 numbers where the size calls for 4")
}

// Compressed data may expand a thousandfold, so their length says little.
func TestMemoryFollowsTheDataThatArrive(t *testing.T) {
	const claimed, held = 1 << 26, 1 << 18
	var err error
	allocated := allocatedBy(func() {
		_, err = readNumbers[float64](bytes.NewReader(make([]byte, held)), claimed, classStorage[Uint8], false)
	})
	if !errors.Is(err, errTruncated) || allocated > 2*growth*8*held {
		t.Errorf("allocated %d bytes; error %v", allocated, err)
	}
}

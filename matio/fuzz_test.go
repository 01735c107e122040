package matio

import (
	"archive/zip"
	"bytes"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"testing"
)

// fuzz checks that any input gives an error or values whose parts agree. Without
// -fuzz, it tries the seeds with single bytes changed.
func fuzz(f *testing.F, seeds ...[]byte) {
	// A small file may stand for an array that was never written.
	defer func(check func(string, float64) error) { checkMemory = check }(checkMemory)
	checkMemory = func(_ string, bytes float64) error {
		if bytes > 1<<24 {
			return io.ErrShortBuffer
		}
		return nil
	}
	isSeed := map[string]bool{}
	for _, seed := range seeds {
		f.Add(seed)
		isSeed[string(seed)] = flag.Lookup("test.fuzz").Value.String() == ""
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if checkInput(t, data); !isSeed[string(data)] {
			return
		}
		g := newGenerator(len(data))
		for range *mutations {
			changed, i := slices.Clone(data), g.IntN(len(data))
			changed[i] = []byte{0, 0xff, '9', data[i] + 1, data[i] ^ 1<<g.IntN(8)}[g.IntN(5)]
			checkInput(t, changed)
		}
	})
}

var mutations = flag.Int("mutations", 100, "damaged copies of each fuzzing seed to try")

func checkInput(t *testing.T, data []byte) {
	file, err := openBytes(data)
	if err != nil {
		return
	}
	for _, n := range file.vars {
		_, _ = file.List(n.info().Name)
		if v, err := n.decode(); err == nil {
			checkDecoded(t, v)
		}
	}
}

// Fuzzing found that these gave values that contradict their class.
func TestContradictoryClassesAreRefused(t *testing.T) {
	const classByte, flagsByte = headerBytes + 16, headerBytes + 17
	for _, c := range []struct {
		name  string
		at    int
		value byte
		cause string
	}{
		{"u16", classByte, byte(slices.Index(mxClasses, Int16)), "65535 is not a value of class int16"},
		{"full", flagsByte, flagLogical >> 8, "1.5 is not a value of class logical"},
		{"z", flagsByte, (flagLogical | flagComplex) >> 8, "cannot be complex"},
		{"spz", flagsByte, (flagLogical | flagComplex) >> 8, "cannot be complex"},
	} {
		data := encode(t, MAT6, Field{c.name, (&Struct{Fields: sample()}).Get(c.name)})
		data[c.at] = c.value
		_, err := decodeAll(openBytes(data))
		expectError(t, err, c.cause)
	}
}

func checkDecoded(t *testing.T, v Value) {
	switch v := v.(type) {
	case *Object:
		return
	case *Char:
		v.lines()
	}
	if err := checkData(v); err != nil {
		t.Fatalf("decoded a %v, but %v", v.Info(), err)
	}
	if _, err := ToMatrix(v); err == nil {
		if err := WriteMatrixMarket(io.Discard, v); err != nil {
			t.Fatal(err)
		}
	}
	_, values := contents(v)
	for _, inner := range values {
		checkDecoded(t, inner)
	}
}

// seeds returns a small file for each variable of the sample that format can hold.
func seeds(f *testing.F, format Format) (files [][]byte) {
	for _, v := range sample() {
		if _, _, err := plannedSize(format, v); err == nil {
			files = append(files, encode(f, format, v))
		}
	}
	return files
}

func FuzzMAT4(f *testing.F) { fuzz(f, seeds(f, MAT4)...) }

func FuzzMAT5(f *testing.F) { fuzz(f, append(seeds(f, MAT6), seeds(f, MAT7)...)...) }

func FuzzMAT73(f *testing.F) {
	fuzz(f, append(seeds(f, MAT73), must(os.ReadFile("testdata/chunked.mat"))(f), must(os.ReadFile("testdata/latest.mat"))(f))...)
}

func FuzzOctave(f *testing.F) {
	files := [][]byte{[]byte(octaveSample)}
	for _, text := range []string{
		"struct\n# ndims: 2\n 1 1\n# length: 1\n# name: a\n# type: cell\n# rows: 1\n# columns: 1\n# name: c\n# type: bool\n1\n",
		"float complex diagonal matrix\n# rows: 1\n# columns: 2\n(1,2)\n", "uint64 scalar\n1\n",
		"permutation matrix\n# size: 2\n# orient: c\n2\n1\n", "string\n# ndims: 3\n 1 1 2\nab\n",
		"sparse bool matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n2 1 1\n", "int8 matrix\n# ndims: 2\n 1 2\n 1\n 2\n",
	} {
		files = append(files, []byte("# name: x\n# type: "+text))
	}
	fuzz(f, files...)
}

// numpyArchive returns a file as savez writes it, from the name, type, shape and bytes of each array.
func numpyArchive(f *testing.F, arrays ...[4]string) []byte {
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	for _, a := range arrays {
		header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }\n", a[1], a[2])
		w := must(archive.CreateHeader(&zip.FileHeader{Name: a[0] + ".npy"}))(f)
		must(fmt.Fprintf(w, "\x93NUMPY\x01\x00%c\x00%s%s", len(header), header, a[3]))(f)
	}
	must(0, archive.Close())(f)
	return b.Bytes()
}

func FuzzNumPy(f *testing.F) {
	sparse := func(format, dims string) []byte {
		return numpyArchive(f, [4]string{"format", "|S3", "", format}, [4]string{"shape", "|i1", "2,", "\x02\x02"}, [4]string{"data", "|u1", dims, "12"},
			[4]string{"indices", "|i1", "2,", "\x01\x00"}, [4]string{"indptr", "|i1", "3,", "\x00\x01\x02"}, [4]string{"offsets", "|i1", "1,", "\x00"})
	}
	fuzz(f, sparse("csr", "2,"), sparse("bsr", "2, 1, 1"), sparse("dia", "1, 2"),
		[]byte("\x93NUMPY\x01\x00\x3c\x00{'descr': '<i2', 'fortran_order': False, 'shape': (2, 2), }\n12345678"))
}

func FuzzTable(f *testing.F) {
	fuzz(f, []byte("1,2.5\n-3,4e1\n"), []byte("sep=;\r\n\"a\";b\r\n1,5;\"2\";\r\n"), []byte("# x\n 1 2\t3\n4 5 NaN"), []byte("2 2 1\n1 1 1"))
}

func FuzzMatrixMarket(f *testing.F) {
	fuzz(f, []byte(cleanMtx), gzipped([]byte(cleanMtx)),
		[]byte(banner+"array complex hermitian\n2 2\n1 0\n2 3\n4 0"), []byte(banner+"array real skew-symmetric\n2 2\n1"),
		[]byte(banner+"coordinate pattern symmetric\n3 3 2\n2 1\n2 3"), []byte("%%MatrixMarket vector coordinate real general\n3 1\n2 1D0"))
}

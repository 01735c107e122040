package matio

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// sample has a value of each kind. The scripts in testdata know it too.
func sample() []Field {
	pair := func(class Class, a, b float64) *Numeric {
		return &Numeric{Class: class, Dims: []int{1, 2}, Re: []float64{a, b}}
	}
	wide := func(class Class, a, b uint64) *Numeric {
		x := pair(class, 0, 0)
		_ = x.setExact([]uint64{a, b}, nil)
		return x
	}
	sparse := func(re, im []float64, logical bool) *Sparse {
		return &Sparse{Rows: 4, Cols: 3, ColPtr: []int{0, 1, 3, 3}, RowIndex: []int{1, 0, 2}, Re: re, Im: im, Logical: logical}
	}
	record := func(a, b float64) *Struct { return new(Struct).Set("a", Scalar(a)).Set("b", Scalar(b)) }
	full, entries := FromMatrix(mat.NewDense(2, 3, []float64{1.5, -2, 3, 4, 5, 1e-300})), []float64{-1, 2.5, 7}
	return []Field{
		{"full", full},
		{"cube", &Numeric{Dims: []int{2, 3, 2}, Re: progression(12, 1, 1)}},
		{"z", &Numeric{Dims: []int{1, 2}, Re: []float64{1, 3}, Im: []float64{2, -4}}},
		{"f32", pair(Single, float64(float32(0.1)), -2)},
		{"i8", pair(Int8, -128, 127)},
		{"u16", pair(Uint16, 0, 65535)},
		{"i32", pair(Int32, math.MinInt32, 7)},
		{"i64", wide(Int64, 1<<63+1, 1<<53+1)},
		{"u64", wide(Uint64, math.MaxUint64, 0)},
		{"flags", pair(Logical, 1, 0)},
		{"text", Text("größe")},
		{"none", &Numeric{Dims: []int{0, 3}}},
		{"sp", sparse(entries, nil, false)},
		{"spz", sparse(entries, entries, false)},
		{"spb", sparse([]float64{1, 1, 1}, nil, true)},
		{"zero", &Sparse{Rows: 2, Cols: 2, ColPtr: []int{0, 0, 0}}},
		{"s", new(Struct).Set("zeta", full).Set("alpha", &Cell{Dims: []int{1, 2}, Elems: []Value{Empty(), Text("x")}})},
		{"array", &StructArray{Dims: []int{1, 2}, Names: []string{"a", "b"}, Elems: []*Struct{record(1, 2), record(3, 4)}}},
	}
}

func writeTemp(t *testing.T, format Format, vars ...Field) string {
	t.Helper()
	name := filepath.Join(t.TempDir(), "sample.mat")
	if err := WriteFile(name, format, vars...); err != nil {
		t.Fatal(err)
	}
	return name
}

// expectSample checks that a file has count variables, with the values of the sample.
func expectSample(t *testing.T, name string, count int) {
	t.Helper()
	got := must(decodeAll(Open(name)))(t)
	if len(got) != count {
		t.Errorf("%s has %d variables, want %d", name, len(got), count)
	}
	expect(t, dumpFields(sample()), got)
}

func TestSciPy(t *testing.T) {
	python(t, "check_scipy", writeTemp(t, MAT7, sample()...))
	for format, count := range map[string]int{"4": 3, "7": 12} {
		name := filepath.Join(t.TempDir(), "scipy.mat")
		python(t, "write_scipy", name, format)
		expectSample(t, name, count)
	}
}

func TestNumPy(t *testing.T) {
	dir := t.TempDir()
	python(t, "write_numpy", dir)
	counts := map[string]int{"rows.npz": 10, "columns.npz": 10, "full.npy": 1}
	for _, format := range []string{"coo", "csr", "csc", "dia", "bsr"} {
		counts[format+".sp.npz"], counts[format+".spz.npz"] = 1, 1
	}
	for name, count := range counts {
		expectSample(t, filepath.Join(dir, name), count)
	}
	expect(t, must(decodeAll(Open(filepath.Join(dir, "odd.npz"))))(t), map[string]string{
		"pickled": "pickled Python object", "half": "NumPy object", "scalar": "1x1 double [2.5]", "none": "0x3 double []",
		"square": "2x2 complex single [0 3 2 0 1 0 0 4]",
	})
	for _, name := range []string{"full.npy", "csr.spz.npz"} {
		data := must(os.ReadFile(filepath.Join(dir, name)))(t)
		for length := 8; length < len(data); length += 7 {
			if _, err := decodeAll(openBytes(data[:length])); err == nil {
				t.Errorf("%d bytes pass for %s", length, name)
			}
		}
	}
}

func TestOctave(t *testing.T) {
	dir := filepath.Dir(writeTemp(t, MAT7, sample()...))
	run(t, dir, "octave", "--quiet", "--no-gui", "--norc", must(filepath.Abs("testdata/peer.m"))(t))
	for name, count := range map[string]int{"v4.mat": 4, "v6.mat": len(sample()), "v7.mat": len(sample())} {
		expectSample(t, filepath.Join(dir, name), count)
	}
	for _, name := range []string{"text.mat", "zipped.mat"} {
		got := must(decodeAll(Open(filepath.Join(dir, name))))(t)
		expect(t, got, dumpFields(sample()))
		expect(t, got, must(decodeAll(Open(filepath.Join(dir, "special.mat"))))(t))
		expect(t, got, map[string]string{
			"identity":    "2x3 sparse double [0 1 2 2] [0 1] [1 1]",
			"permutation": "3x3 sparse double [0 1 2 3] [1 2 0] [1 1 1]",
			"oper":        "1x1 struct [before closure plain after]{1x1 double [1]; function_handle object; function_handle object; 1x1 double [2]}",
		})
	}
	for name, cause := range map[string]string{"binary.mat": "-binary", "hdf5.mat": "-hdf5"} {
		_, err := Open(filepath.Join(dir, name))
		expectError(t, err, cause)
	}
}

func TestH5py(t *testing.T) {
	name := writeTemp(t, MAT73, sample()...)
	python(t, "check_h5py", name)
	python(t, "append", name)
	want := dumpFields(sample())
	want["added"] = want["full"]
	expect(t, must(decodeAll(Open(name)))(t), want)
}

func libmatioCopy(t *testing.T, name, version, compress string) string {
	t.Helper()
	copied := filepath.Join(t.TempDir(), "copy.mat")
	if strings.Contains(python(t, "libmatio_copy", name, copied, version, compress), "absent") {
		t.Skip("libmatio is not installed")
	}
	return copied
}

func TestLibmatio(t *testing.T) {
	name := writeTemp(t, MAT73, sample()...)
	for _, version := range []string{"5", "7.3"} {
		expectSample(t, libmatioCopy(t, name, version, "1"), len(sample()))
	}
}

func TestHDF5Layouts(t *testing.T) {
	name := filepath.Join(t.TempDir(), "layouts.mat")
	python(t, "write_layouts", name)
	f := must(Open(name))(t)
	defer f.Close()
	for path, dims := range map[string][]int{
		"contiguous": {20, 30}, "big_endian": {20, 30}, "chunked": {20, 30},
		"deep_tree": {101, 150}, "shuffled": {7, 11, 5}, "checksummed": {7, 9},
	} {
		want := &Numeric{Dims: dims, Re: progression(must(count(dims))(t), 0, 1)}
		if got := must(f.Read(path))(t); dump(got) != dump(want) {
			t.Errorf("%s: got %.200s", path, dump(got))
		}
	}
	want := new(Struct)
	for k := range 700 {
		want.Set(fmt.Sprint("f", 699-k), Scalar(float64(k)))
	}
	if got := must(f.Read("wide"))(t); dump(got) != dump(want) {
		t.Errorf("wide: got %.200s", dump(got))
	}
	for path, cause := range map[string]string{"lzf": "filter 32000", "unwritten": "needs 8 TB of memory", "loop": "contains itself"} {
		_, err := f.Read("refused." + path)
		expectError(t, err, cause)
	}
}

// Julia writes the generation of HDF5 1.8.
func TestHDF5Generations(t *testing.T) {
	for _, libver := range []string{"earliest", "v108", "latest"} {
		name, twin := filepath.Join(t.TempDir(), "h5.mat"), filepath.Join(t.TempDir(), "twin.mat")
		python(t, "write_generation", name, twin, libver)
		got, want := must(decodeAll(Open(name)))(t), must(decodeAll(Open(twin)))(t)
		long := new(Struct)
		for k := range 1000 {
			long.Set(strings.ReplaceAll(fmt.Sprintf("%1000d", k), " ", "f"), Scalar(1))
		}
		want["long_names"], want["übrig"], want["elsewhere"] = dump(long), "HDF5 object", "HDF5 object"
		if expect(t, got, want); len(got) != len(want) {
			t.Errorf("%s: found %d variables, want %d", libver, len(got), len(want))
		}
	}
}

// gains returns a result whose element k is k/8192 plus 0, 1, 2, ... by rows.
func gains(n, rows, cols int) (*CellStream, Field) {
	m := mat.NewDense(rows, cols, nil)
	c := &CellStream{Len: n, Shape: func(int) (int, int) { return rows, cols }, Matrix: func(k int) (mat.Matrix, error) {
		data := m.RawMatrix().Data
		for i := range data {
			data[i] = float64(i) + float64(k)/8192
		}
		return m, nil
	}}
	return c, Field{"out", new(Struct).Set("Ks", c).Set("res", Scalar(1))}
}

func expectGains(t *testing.T, name string, want *CellStream) {
	t.Helper()
	f := must(Open(name))(t)
	defer f.Close()
	n := 0
	err := f.Each("out.Ks", func(k int, v Value) error {
		if n++; !slices.Equal(must(ToDense(v))(t).RawMatrix().Data, must(want.Matrix(k))(t).(*mat.Dense).RawMatrix().Data) {
			return fmt.Errorf("element %d differs", k)
		}
		return nil
	})
	if err != nil || n != want.Len {
		t.Errorf("%s: read %d of %d elements: %v", name, n, want.Len, err)
	}
}

// checkResult writes a streamed result, which must come out as version 7.3, and
// has it read by us, by h5py and, if the cells are few, by libmatio, whose time
// grows with the square of their number.
func checkResult(t *testing.T, format Format, n, rows, cols int) {
	stream, out := gains(n, rows, cols)
	var name string
	allocated := allocatedBy(func() { name = writeTemp(t, format, out) })
	defer os.Remove(name)
	if allocated > 64<<20 {
		t.Errorf("writing allocated %d bytes", allocated)
	}
	size, chosen, err := plannedSize(format, out)
	if written := must(os.Stat(name))(t).Size(); err != nil || chosen != MAT73 || size != written {
		t.Errorf("Size gives %d bytes of %s, %v; the file has %d", size, chosen, err, written)
	}
	t.Logf("%d cells, %d bytes, %d allocated", n, size, allocated)
	expectGains(t, name, stream)
	python(t, "check_gains", name, fmt.Sprint(n), fmt.Sprint(rows), fmt.Sprint(cols))
	if n < 1000 {
		expectGains(t, libmatioCopy(t, name, "7.3", "0"), stream)
	}
}

// A group's B-tree has two levels beyond 256 members, and three beyond 8192.
func TestManyCells(t *testing.T) {
	checkResult(t, MAT73, 300, 2, 3)
	checkResult(t, MAT73, 8200, 1, 2)
}

func TestResultOver2GiB(t *testing.T) {
	if os.Getenv("GOMESS_LARGE") == "" {
		t.Skip("needs 5 GB of disk and 3 GB of memory; set GOMESS_LARGE=1")
	}
	checkResult(t, Auto, 7201, 7, 5500)
	checkResult(t, Auto, 300, 7, 130_000)
}

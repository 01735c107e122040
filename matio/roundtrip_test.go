package matio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"
)

// generator makes seeded random values.
type generator struct{ *rand.Rand }

func newGenerator(seed int) generator { return generator{rand.New(rand.NewPCG(uint64(seed), 0))} }

func (g generator) dims(rank int) (dims []int, n int) {
	for range rank {
		dims = append(dims, (g.IntN(12)+3)/4)
	}
	n, _ = count(dims)
	return dims, n
}

// numbers draws from all bit patterns of the class.
func (g generator) numbers(class Class, n int) []float64 {
	st := classStorage[class]
	raw, x := alignedBytes(n*st.size), make([]float64, n)
	for i := range raw {
		if raw[i] = byte(g.Uint32()); class == Logical {
			raw[i] &= 1
		}
	}
	decodeNumbers(x, raw, st)
	return x
}

func (g generator) numeric(class Class, rank int) *Numeric {
	dims, n := g.dims(rank)
	a, isComplex := &Numeric{Class: class, Dims: dims, Re: g.numbers(class, n)}, class != Logical && n > 0 && g.IntN(3) == 0
	if isComplex {
		a.Im = g.numbers(class, n)
	}
	if class.isWide() {
		bits := reinterpret[uint64](g.numbers(Double, n+len(a.Im)))
		if isComplex {
			_ = a.setExact(bits[:n], bits[n:])
		} else {
			_ = a.setExact(bits, nil)
		}
	}
	return a
}

func (g generator) sparse(mayBeLogical bool) *Sparse {
	s := &Sparse{Rows: g.IntN(6), Cols: g.IntN(6), ColPtr: []int{0}, Logical: mayBeLogical && g.IntN(4) == 0}
	for range s.Cols {
		for i := range s.Rows {
			if g.IntN(3) == 0 {
				s.RowIndex = append(s.RowIndex, i)
			}
		}
		s.ColPtr = append(s.ColPtr, len(s.RowIndex))
	}
	n := len(s.RowIndex)
	if s.Re = g.numbers(Double, n); s.Logical {
		s.Re = progression(n, 1, 0)
	} else if n > 0 && g.IntN(3) == 0 {
		s.Im = g.numbers(Double, n)
	}
	return s
}

func (g generator) matrix() Value {
	if g.IntN(2) == 0 {
		return g.sparse(false)
	}
	return g.numeric(Double, 2)
}

func (g generator) value(depth int) Value {
	classes := []Class{Double, Single, Int8, Uint8, Int16, Uint16, Int32, Uint32, Int64, Uint64, Logical}
	dims, n := g.dims(2 + g.IntN(2))
	inner := func(n int) (values []Value) {
		for range n {
			values = append(values, g.value(depth-1))
		}
		return values
	}
	switch kind := g.IntN(6); {
	case kind == 0:
		return g.sparse(true)
	case kind == 1:
		c := &Char{Dims: dims, Data: make([]uint16, n)}
		convert(c.Data, g.numbers(Uint16, n))
		return c
	case kind == 2 && depth > 0:
		return &Cell{Dims: dims, Elems: inner(n)}
	case kind == 3 && depth > 0:
		var names []string
		for _, k := range g.Perm(g.IntN(4)) {
			names = append(names, fmt.Sprintf("f%0*d", 1+20*k, k))
		}
		if g.IntN(2) == 0 {
			dims, n = []int{1, 1}, 1
		}
		v, _ := newStructs(dims, names, inner(n*len(names)))
		return v
	}
	return g.numeric(classes[g.IntN(len(classes))], len(dims))
}

func TestMATRoundTrip(t *testing.T) {
	for seed := range 200 {
		g := newGenerator(seed)
		for _, format := range []Format{MAT4, MAT6, MAT7, MAT73} {
			vars := []Field{{"second", g.value(2)}, {"first", g.value(2)}}
			if format == MAT4 {
				vars = []Field{{"second", g.matrix()}, {"first", g.matrix()}, {"text", Text("π")}}
			}
			data := encode(t, format, vars...)
			expect(t, must(decodeAll(openBytes(data)))(t), dumpFields(vars))
			size, _, err := plannedSize(format, vars...)
			if err != nil || int(size) < len(data) || format != MAT7 && int(size) != len(data) {
				t.Errorf("Size gives %d, %v for %d bytes", size, err, len(data))
			}
			if !bytes.Equal(data, encode(t, format, vars...)) {
				t.Error("two writes differ")
			}
			if t.Failed() {
				t.Fatalf("seed %d, %s", seed, format)
			}
		}
	}
}

func TestMatrixMarketRoundTrip(t *testing.T) {
	edges := Row([]float64{math.Copysign(0, -1), 5e-324, math.MaxFloat64, math.Inf(-1), math.NaN(), 0.1, 1e23})
	for seed := range 1000 {
		v := newGenerator(seed).matrix()
		if seed == 0 {
			v = edges
		}
		var b bytes.Buffer
		if err := WriteMatrixMarket(&b, v); err != nil {
			t.Fatal(err)
		}
		expect(t, must(decodeAll(openBytes(b.Bytes())))(t), map[string]string{"matrix": dump(v)})
	}
}

// Many blocks, unsorted, with duplicates whose sum depends on their order.
func TestLargeMatrixMarket(t *testing.T) {
	const rows, cols, entries = 300, 900, 140_000
	g, want := newGenerator(1), mat.NewDense(rows, cols, nil)
	text := fmt.Appendf(nil, "%%%%MatrixMarket matrix coordinate real general\r\n%d %d %d\r\n", rows, cols, entries)
	for range entries {
		i, j, x := g.IntN(rows), g.IntN(1+g.IntN(cols)), g.NormFloat64()
		want.Set(i, j, want.At(i, j)+x)
		text = fmt.Appendf(text, "%d %d %v\r\n", i+1, j+1, x)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, threads := range []int{1, 3} {
		runtime.GOMAXPROCS(threads)
		v := must(must(openBytes(text))(t).Read(""))(t)
		if !mat.Equal(must(ToDense(v))(t), want) {
			t.Errorf("wrong sums with %d threads", threads)
		}
		_, err := decodeAll(openBytes(append(text, "1 1 x"...)))
		expectError(t, err, fmt.Sprintf("line %d:", entries+3))
	}
}

func TestMatrixConversions(t *testing.T) {
	wide := mat.NewDense(70, 40, progression(2800, 1, 1))
	coo := sparse.NewCOO(2, 3, []int{1, 0, 1}, []int{2, 1, 2}, []float64{1, 2, 3})
	sum := mat.NewDense(2, 3, []float64{0, 2, 0, 0, 0, 4})
	csr := sparse.NewCSR(2, 3, []int{0, 1, 2}, []int{1, 2}, []float64{2, 4})
	for i, c := range []struct {
		m, want mat.Matrix
		sparse  bool
	}{
		{wide, wide, false}, {wide.Slice(3, 60, 2, 9), wide.Slice(3, 60, 2, 9), false}, {wide.T(), wide.T(), false},
		{mat.NewSymDense(2, []float64{1, 2, 0, 3}), mat.NewDense(2, 2, []float64{1, 2, 2, 3}), false},
		{coo, sum, true}, {csr, sum, true}, {csr.T(), sum.T(), true}, {mat.Transpose{Matrix: csr}, sum.T(), true},
		{mat.NewDiagDense(2, []float64{5, 6}), mat.NewDense(2, 2, []float64{5, 0, 0, 6}), true},
	} {
		v := FromMatrix(c.m)
		if v.Info().Sparse != c.sparse || !mat.Equal(must(ToMatrix(v))(t), c.want) || !mat.Equal(must(ToDense(v))(t), c.want) {
			t.Errorf("case %d: got %.200s", i, dump(v))
		}
	}
	for cause, v := range map[string]Value{
		"empty": FromMatrix(nil), "nothing": nil, "1x1 char": Text("a"), "2x3x2": sample()[1].Value, "real": sample()[2].Value,
		"needs 8.8 TB of memory": &Sparse{Rows: 1 << 40, Cols: 1, ColPtr: []int{0, 0}},
	} {
		_, err := ToDense(v)
		expectError(t, err, cause)
	}
}

func TestCellStream(t *testing.T) {
	shapes := [][2]int{{3, 2}, {0, 4}, {5000, 11}, {1, 1}}
	for _, format := range []Format{MAT7, MAT73} {
		var calls []int
		want := &Cell{Dims: []int{1, 4}, Elems: []Value{1: &Numeric{Dims: []int{0, 4}}, 3: nil}}
		stream := &CellStream{Len: 4, Shape: func(i int) (int, int) { return shapes[i][0], shapes[i][1] }}
		stream.Matrix = func(i int) (mat.Matrix, error) {
			r, c := stream.Shape(i)
			m := mat.NewDense(r, c, progression(r*c, float64(i), 1))
			calls, want.Elems[i] = append(calls, i), FromMatrix(m)
			return m, nil
		}
		out := Field{"Ks", stream}
		got := must(decodeAll(openBytes(encode(t, format, out))))(t)
		if expect(t, got, map[string]string{"Ks": dump(want)}); !slices.Equal(calls, []int{0, 2, 3}) {
			t.Errorf("%s: produced the elements %v", format, calls)
		}
		stream.Matrix = func(int) (mat.Matrix, error) { return mat.NewDense(2, 3, nil), nil }
		expectError(t, Write(io.Discard, format, out), "is 2x3, not 3x2")
		stream.Matrix = func(int) (mat.Matrix, error) { return nil, io.ErrClosedPipe }
		if err := Write(io.Discard, format, out); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%s: got %v", format, err)
		}
	}
}

func TestAutoSwitchesAt2GiB(t *testing.T) {
	for cols, want := range map[int]Format{1<<18 - 1: MAT7, 1 << 18: MAT73} {
		out := Field{"Ks", &CellStream{Len: 1, Shape: func(int) (int, int) { return 1 << 10, cols }}}
		size, format, err := plannedSize(Auto, out)
		if data := int64(cols) << 13; err != nil || format != want || size < data || size > data+4096 {
			t.Errorf("%d columns: got %d bytes of %s, %v", cols, size, format, err)
		}
		if want == MAT73 {
			expectError(t, Write(io.Discard, MAT7, out), "2 GiB")
		}
	}
}

func TestWriteRefusesBadValues(t *testing.T) {
	loop := new(Struct)
	loop.Set("self", loop)
	for cause, v := range map[string]Value{
		"x.f{1}: a function_handle object cannot": new(Struct).Set("f", &Cell{Dims: []int{1, 1}, Elems: []Value{&Object{FunctionHandle}}}),
		"not a MATLAB name":                       new(Struct).Set("../f", Empty()),
		"used twice":                              &Struct{Fields: []Field{{"f", Empty()}, {"f", Empty()}}},
		"is nil":                                  (*Numeric)(nil),
		"has 1 elements":                          &Numeric{Dims: []int{2, 2}, Re: []float64{1}},
		"300 is not a value of class int8":        &Numeric{Class: Int8, Dims: []int{1, 1}, Re: []float64{300}},
		"do not rise":                             &Sparse{Rows: 2, Cols: 1, ColPtr: []int{0, 2}, RowIndex: []int{1, 0}, Re: []float64{1, 1}},
		"does not have the fields":                &StructArray{Dims: []int{1, 1}, Names: []string{"a"}, Elems: []*Struct{{}}},
		"nested":                                  loop,
	} {
		expectError(t, Write(io.Discard, Auto, Field{"x", v}), cause)
	}
	expectError(t, Write(io.Discard, MAT4, Field{"x", new(Struct)}), "only matrices and text")
	expectError(t, WriteMatrixMarket(io.Discard, Text("a")), "numeric matrix")
}

package matio

import (
	"errors"
	"fmt"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"
)

// ErrEmpty is the error of [ToMatrix] and [ToDense] for a matrix without rows or
// columns, which gonum cannot represent.
var ErrEmpty = errors.New("the matrix is empty")

// maxDensified bounds the elements of a sparse matrix that is made dense.
const maxDensified = 1 << 30

// ToMatrix converts a real two-dimensional array of any class. A [Numeric]
// becomes a *mat.Dense; a [Sparse] becomes a *sparse.CSC that shares its memory.
// A complex array counts as real if all its imaginary parts are zero.
func ToMatrix(v Value) (mat.Matrix, error) {
	switch v := v.(type) {
	case *Numeric:
		if err := checkRealMatrix(v, v.Im); err != nil {
			return nil, err
		}
		if err := reserveFull(v.Dims[0], v.Dims[1]); err != nil {
			return nil, err
		}
		m := mat.NewDense(v.Dims[0], v.Dims[1], nil)
		transpose(m.RawMatrix().Data, v.Re, v.Dims[1], v.Dims[0], v.Dims[0])
		return m, nil
	case *Sparse:
		if err := checkRealMatrix(v, v.Im); err != nil {
			return nil, err
		}
		return sparse.NewCSC(v.Rows, v.Cols, v.ColPtr, v.RowIndex, v.Re), nil
	case nil:
		return nil, errors.New("want a numeric matrix, have nothing")
	}
	return nil, fmt.Errorf("want a numeric matrix, have a %v", v.Info())
}

// ToDense is [ToMatrix] with a dense result, for a sparse matrix too.
func ToDense(v Value) (*mat.Dense, error) {
	m, err := ToMatrix(v)
	if err != nil {
		return nil, err
	}
	s, ok := m.(*sparse.CSC)
	if !ok {
		return m.(*mat.Dense), nil
	}
	r, c := s.Dims()
	if err := reserveFull(r, c); err != nil {
		return nil, err
	}
	if r > maxDensified/c {
		return nil, fmt.Errorf("a %v is too large to hold in full", v.Info())
	}
	return s.ToDense(), nil
}

func reserveFull(rows, cols int) error {
	return checkMemory(fmt.Sprintf("a full %dx%d matrix", rows, cols), 8*float64(rows)*float64(cols))
}

func checkRealMatrix(v Value, im []float64) error {
	in := v.Info()
	if err := checkData(v); err != nil {
		return err
	}
	if len(in.Dims) != 2 {
		return fmt.Errorf("want a matrix, have a %v", in)
	}
	if in.Dims[0] == 0 || in.Dims[1] == 0 {
		return ErrEmpty
	}
	for _, x := range im {
		if x != 0 {
			return fmt.Errorf("want a real matrix, have a %v", in)
		}
	}
	return nil
}

// FromMatrix copies m. The types of james-bowman/sparse, diagonal matrices and
// their transposes become a *[Sparse], any other a *[Numeric]. Nil becomes [].
func FromMatrix(m mat.Matrix) Value {
	if d, ok := m.(*mat.Dense); m == nil || ok && d == nil {
		return Empty()
	}
	rows, cols := m.Dims()
	inner, transposed := m, false
	if t, ok := m.(mat.Untransposer); ok {
		inner, transposed = t.Untranspose(), true
	}
	var t triplets[int]
	add := func(i, j int, x float64) {
		if transposed {
			i, j = j, i
		}
		t.add(i, j, x)
	}
	switch s := inner.(type) {
	case sparse.Sparser:
		s.DoNonZero(add)
	case mat.Diagonal:
		for i := range s.Diag() {
			add(i, i, s.At(i, i))
		}
	default:
		re := make([]float64, rows*cols)
		copyColumns(re, m, 0, cols)
		return &Numeric{Class: Double, Dims: []int{rows, cols}, Re: re}
	}
	return assemble(rows, cols, false, t)
}

// copyColumns stores columns j0 to j1-1 of m in dst, in column-major order.
func copyColumns(dst []float64, m mat.Matrix, j0, j1 int) {
	rows, _ := m.Dims()
	if d, ok := m.(mat.RawMatrixer); ok && rows > 0 {
		raw := d.RawMatrix()
		transpose(dst, raw.Data[j0:], rows, j1-j0, raw.Stride)
		return
	}
	for j := j0; j < j1; j++ {
		for i := range rows {
			dst[i+(j-j0)*rows] = m.At(i, j)
		}
	}
}

// transpose stores the row-major rows×cols matrix src in dst by columns.
func transpose(dst, src []float64, rows, cols, stride int) {
	const tile = 32 // rows whose cache lines stay resident across the columns
	for i0 := 0; i0 < rows; i0 += tile {
		i1 := min(i0+tile, rows)
		for j := range cols {
			out, at := dst[j*rows+i0:j*rows+i1], i0*stride+j
			for i := range out {
				out[i] = src[at]
				at += stride
			}
		}
	}
}

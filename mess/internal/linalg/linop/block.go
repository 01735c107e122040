package linop

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// Sparse returns m in compressed rows, which is m itself if it has them.
func Sparse(m Matrix) *CSR {
	if s, ok := m.(*CSR); ok {
		return s
	}
	r, c := m.Dims()
	return Assemble(r, c, func(add func(i, j int, v float64)) { Each(m, add) })
}

// Block returns the rows from i0 up to i1 and the columns from j0 up to j1.
func (s *CSR) Block(i0, i1, j0, j1 int) *CSR {
	if i1-i0 == s.Rows && j1-j0 == s.Cols {
		return s
	}
	b := &CSR{Pattern: Pattern{Rows: i1 - i0, Cols: j1 - j0, Ptr: make([]int, i1-i0+1)}}
	first := make([]int, b.Rows)
	for i := range b.Rows {
		lo, _ := slices.BinarySearch(s.Row(i0+i), int32(j0))
		hi, _ := slices.BinarySearch(s.Row(i0+i), int32(j1))
		first[i], b.Ptr[i+1] = s.Ptr[i0+i]+lo, b.Ptr[i]+hi-lo
	}
	b.Idx, b.Val = make([]int32, b.Ptr[b.Rows]), make([]float64, b.Ptr[b.Rows])
	for i, from := range first {
		for k := b.Ptr[i]; k < b.Ptr[i+1]; k, from = k+1, from+1 {
			b.Idx[k], b.Val[k] = s.Idx[from]-int32(j0), s.Val[from]
		}
	}
	return b
}

// Padded returns the r×c matrix that has s in its upper left corner.
func (s *CSR) Padded(r, c int) *CSR {
	if r == s.Rows && c == s.Cols {
		return s
	}
	ptr := slices.Concat(s.Ptr, slices.Repeat(s.Ptr[s.Rows:], r-s.Rows))
	return &CSR{Pattern: Pattern{r, c, ptr, s.Idx}, Val: s.Val}
}

// Permuted returns m with row i at rows[i], and column j at cols[j] unless cols is nil.
func Permuted(m Matrix, rows, cols []int32) Matrix {
	r, c := m.Dims()
	visit := func(put func(i, j int, v float64)) {
		Each(m, func(i, j int, v float64) {
			if cols != nil {
				j = int(cols[j])
			}
			put(int(rows[i]), j, v)
		})
	}
	if _, sparse := m.(*CSR); sparse {
		return Assemble(r, c, visit)
	}
	a := dense.New(r, c)
	visit(a.Set)
	return &Full{a: a}
}

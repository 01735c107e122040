package linop

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/par"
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
	if s, sparse := m.(*CSR); sparse {
		return s.permuted(rows, cols)
	}
	a := dense.New(m.Dims())
	Each(m, func(i, j int, v float64) {
		if cols != nil {
			j = int(cols[j])
		}
		a.Set(int(rows[i]), j, v)
	})
	return &Full{a: a}
}

func (s *CSR) permuted(rows, cols []int32) *CSR {
	p := newCSR(s.Rows, s.Cols, len(s.Idx))
	for i, to := range rows {
		p.Ptr[to+1] = s.Ptr[i+1] - s.Ptr[i]
	}
	for i := range p.Rows {
		p.Ptr[i+1] += p.Ptr[i]
	}
	tasks := 1 + len(s.Idx)/productChunk
	par.For(tasks, func(t int) {
		lo, hi := par.Split(s.Rows, tasks, t)
		for i := lo; i < hi; i++ {
			idx, val := p.Row(int(rows[i])), p.Val[p.Ptr[rows[i]]:]
			copy(idx, s.Row(i))
			copy(val, s.Val[s.Ptr[i]:s.Ptr[i+1]])
			if cols != nil {
				for k, j := range idx {
					idx[k] = cols[j]
				}
				sortRow(idx, val[:len(idx)])
			}
		}
	})
	return p
}

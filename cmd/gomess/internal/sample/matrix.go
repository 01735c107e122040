package sample

import (
	"math"
	"slices"

	"github.com/gomess/gomess/matio"
)

// A matrix here is a real *matio.Numeric or *matio.Sparse.

func entries(m matio.Value) []float64 {
	if s, ok := m.(*matio.Sparse); ok {
		return s.Re
	}
	return m.(*matio.Numeric).Re
}

// withEntries returns a matrix of doubles with the shape and pattern of m.
func withEntries(m matio.Value, x []float64) matio.Value {
	if s, ok := m.(*matio.Sparse); ok {
		return &matio.Sparse{Rows: s.Rows, Cols: s.Cols, ColPtr: s.ColPtr, RowIndex: s.RowIndex, Re: x}
	}
	return &matio.Numeric{Dims: m.Info().Dims, Re: x}
}

// column returns the entries of column j with their rows, which are nil if m is full.
func column(m matio.Value, j int) (index []int, values []float64) {
	if s, ok := m.(*matio.Sparse); ok {
		from, to := s.ColPtr[j], s.ColPtr[j+1]
		if from == to {
			return []int{}, nil
		}
		return s.RowIndex[from:to], s.Re[from:to]
	}
	a := m.(*matio.Numeric)
	return nil, a.Re[j*a.Dims[0] : (j+1)*a.Dims[0]]
}

// compressed returns m as a sparse matrix.
func compressed(m matio.Value) *matio.Sparse {
	if s, ok := m.(*matio.Sparse); ok {
		return s
	}
	return withoutZeros(m)
}

func withoutZeros(m matio.Value) *matio.Sparse {
	dims := m.Info().Dims
	s := &matio.Sparse{Rows: dims[0], Cols: dims[1], ColPtr: make([]int, dims[1]+1)}
	for j := range s.Cols {
		index, values := column(m, j)
		for p, x := range values {
			if x == 0 {
				continue
			}
			i := p
			if index != nil {
				i = index[p]
			}
			s.RowIndex = append(s.RowIndex, i)
			s.Re = append(s.Re, x)
		}
		s.ColPtr[j+1] = len(s.Re)
	}
	return s
}

func samePattern(a, b *matio.Sparse) bool {
	return slices.Equal(a.ColPtr, b.ColPtr) && slices.Equal(a.RowIndex, b.RowIndex)
}

func equal(a, b matio.Value) bool {
	x, y := compressed(a), compressed(b)
	return samePattern(x, y) && slices.Equal(x.Re, y.Re)
}

// rowSizes returns the largest magnitude in each row.
func rowSizes(m matio.Value) []float64 {
	s := compressed(m)
	sizes := make([]float64, s.Rows)
	for p, i := range s.RowIndex {
		sizes[i] = max(sizes[i], math.Abs(s.Re[p]))
	}
	return sizes
}

// union returns the pattern that holds all matrices, with zeros in it.
func union(matrices []*matio.Sparse) *matio.Sparse {
	all := matrices[0]
	for k, m := range matrices[1:] {
		if samePattern(m, matrices[k]) {
			continue
		}
		merged := &matio.Sparse{Rows: m.Rows, Cols: m.Cols, ColPtr: make([]int, m.Cols+1), RowIndex: make([]int, 0, len(all.RowIndex))}
		for j := range m.Cols {
			merged.RowIndex = appendMerged(merged.RowIndex, all.RowIndex[all.ColPtr[j]:all.ColPtr[j+1]], m.RowIndex[m.ColPtr[j]:m.ColPtr[j+1]])
			merged.ColPtr[j+1] = len(merged.RowIndex)
		}
		all = merged
	}
	return withEntries(all, make([]float64, len(all.RowIndex))).(*matio.Sparse)
}

// appendMerged appends the distinct elements of two rising lists.
func appendMerged(out, a, b []int) []int {
	for len(a) > 0 && len(b) > 0 {
		least := min(a[0], b[0])
		out = append(out, least)
		if a[0] == least {
			a = a[1:]
		}
		if b[0] == least {
			b = b[1:]
		}
	}
	return append(append(out, a...), b...)
}

// onPattern returns the entries of m at each place of a pattern that holds it.
func onPattern(m, pattern *matio.Sparse) []float64 {
	if len(m.Re) == len(pattern.Re) {
		return m.Re
	}
	x := make([]float64, len(pattern.Re))
	for j := range m.Cols {
		p := pattern.ColPtr[j]
		for q := m.ColPtr[j]; q < m.ColPtr[j+1]; q++ {
			for pattern.RowIndex[p] != m.RowIndex[q] {
				p++
			}
			x[p] = m.Re[q]
		}
	}
	return x
}

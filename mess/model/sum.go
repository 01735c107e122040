package model

import (
	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
)

// sum adds constant terms. The result is sparse if they all are.
func sum(terms []term) mat.Matrix {
	if len(terms) == 1 && terms[0].constant == 1 {
		return terms[0].matrix
	}
	rows, cols := terms[0].matrix.Dims()
	scattered := sparse.NewCSC(rows, cols, make([]int, cols+1), nil, nil)
	var full *mat.Dense
	for _, tm := range terms {
		if s, ok := tm.matrix.(*sparse.CSC); ok {
			scattered = addScaled(scattered, tm.constant, s)
			continue
		}
		scaled := new(mat.Dense)
		scaled.Scale(tm.constant, tm.matrix)
		if full != nil {
			scaled.Add(scaled, full)
		}
		full = scaled
	}
	if full == nil {
		return scattered
	}
	scattered.DoNonZero(func(i, j int, x float64) { full.RawRowView(i)[j] += x })
	return full
}

// addScaled returns a + scale·b by merging their sorted columns.
func addScaled(a *sparse.CSC, scale float64, b *sparse.CSC) *sparse.CSC {
	rows, cols := a.Dims()
	x, y := a.RawMatrix(), b.RawMatrix()
	least := max(len(x.Data), len(y.Data))
	start, index, values := make([]int, 1, cols+1), make([]int, 0, least), make([]float64, 0, least)
	for j := range cols {
		p, q, pEnd, qEnd := x.Indptr[j], y.Indptr[j], x.Indptr[j+1], y.Indptr[j+1]
		for p < pEnd || q < qEnd {
			i, value := rows, 0.0
			if p < pEnd && (q == qEnd || x.Ind[p] <= y.Ind[q]) {
				i, value = x.Ind[p], x.Data[p]
				p++
			}
			if q < qEnd && y.Ind[q] <= i {
				i, value = y.Ind[q], value+scale*y.Data[q]
				q++
			}
			index, values = append(index, i), append(values, value)
		}
		start = append(start, len(index))
	}
	return sparse.NewCSC(rows, cols, start, index, values)
}

// columnRange returns the columns of m from one up to another, sparse if m is.
func columnRange(m mat.Matrix, from, to int) mat.Matrix {
	rows, _ := m.Dims()
	s, ok := m.(*sparse.CSC)
	if !ok {
		return mat.DenseCopyOf(m).Slice(0, rows, from, to)
	}
	var part entries
	for j := from; j < to; j++ {
		s.DoColNonZero(j, func(i, _ int, x float64) { part.add(i, j-from, x) })
	}
	return part.matrix(rows, to-from)
}

// entries collects a sparse matrix. Entries in the same place add up.
type entries struct {
	rows, cols []int
	values     []float64
}

func (e *entries) add(i, j int, x float64) {
	e.rows, e.cols, e.values = append(e.rows, i), append(e.cols, j), append(e.values, x)
}

// matrix returns the entries in sorted columns, which COO's own conversions do not give.
func (e *entries) matrix(rows, cols int) *sparse.CSC {
	s := matio.FromMatrix(sparse.NewCOO(rows, cols, e.rows, e.cols, e.values)).(*matio.Sparse)
	return sparse.NewCSC(rows, cols, s.ColPtr, s.RowIndex, s.Re)
}

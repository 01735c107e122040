package dense

import (
	"fmt"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// Eps is the distance from 1 to the next float64.
const Eps = 0x1p-52

// Mat is a row-major matrix: element (i, j) is Data[i*Stride+j].
// Copies of a Mat, and views of it, share its elements.
type Mat struct {
	Rows, Cols, Stride int
	Data               []float64
}

// Eye returns the identity of order n.
func Eye(n int) Mat {
	m := New(n, n)
	m.AddDiag(1)
	return m
}

// Diag returns the diagonal matrix with diagonal d.
func Diag(d []float64) Mat {
	m := New(len(d), len(d))
	for i, v := range d {
		m.Set(i, i, v)
	}
	return m
}

// From returns a copy of a.
func From(a mat.Matrix) Mat {
	m := New(a.Dims())
	if m.empty() {
		return m
	}
	if s, ok := a.(mat.NonZeroDoer); ok {
		s.DoNonZero(func(i, j int, v float64) { m.Row(i)[j] += v })
	} else {
		m.Gonum().Copy(a)
	}
	return m
}

// Gonum returns a gonum matrix that shares m's elements, or an empty one if m has none.
func (m Mat) Gonum() *mat.Dense {
	var d mat.Dense
	if !m.empty() {
		d.SetRawMatrix(blas64.General{Rows: m.Rows, Cols: m.Cols, Stride: m.Stride, Data: m.Data})
	}
	return &d
}

func (m Mat) empty() bool { return m.Rows == 0 || m.Cols == 0 }

// At returns element (i, j).
func (m Mat) At(i, j int) float64 { return m.Data[i*m.Stride+j] }

// Set sets element (i, j).
func (m Mat) Set(i, j int, v float64) { m.Data[i*m.Stride+j] = v }

// Row returns a view of row i.
func (m Mat) Row(i int) []float64 {
	if m.Cols == 0 {
		return nil
	}
	return m.Data[i*m.Stride:][:m.Cols:m.Cols]
}

// Slice returns a view of rows [i0, i1) and columns [j0, j1).
func (m Mat) Slice(i0, i1, j0, j1 int) Mat {
	if uint(i1) > uint(m.Rows) || uint(i0) > uint(i1) || uint(j1) > uint(m.Cols) || uint(j0) > uint(j1) {
		panic("dense: slice out of range")
	}
	if i0 == i1 || j0 == j1 {
		return Mat{Rows: i1 - i0, Cols: j1 - j0, Stride: j1 - j0}
	}
	return Mat{i1 - i0, j1 - j0, m.Stride, m.Data[i0*m.Stride+j0 : (i1-1)*m.Stride+j1]}
}

// ColRange returns a view of columns [j0, j1).
func (m Mat) ColRange(j0, j1 int) Mat { return m.Slice(0, m.Rows, j0, j1) }

// RowRange returns a view of rows [i0, i1).
func (m Mat) RowRange(i0, i1 int) Mat { return m.Slice(i0, i1, 0, m.Cols) }

// Diagonal returns a copy of the diagonal.
func (m Mat) Diagonal() []float64 {
	d := make([]float64, min(m.Rows, m.Cols))
	for i := range d {
		d[i] = m.At(i, i)
	}
	return d
}

// Clone returns a contiguous copy of m.
func (m Mat) Clone() Mat {
	c := Stale(m.Rows, m.Cols)
	c.CopyFrom(m)
	return c
}

// T returns a transposed copy of m.
func (m Mat) T() Mat {
	t := Stale(m.Cols, m.Rows)
	if !m.shares() {
		Transpose(t, m)
		return t
	}
	inRanges(m.Rows, lineLength, m.pass(), func(lo, hi int) { Transpose(t.ColRange(lo, hi), m.RowRange(lo, hi)) })
	return t
}

// SelectRows returns a copy of the listed rows, in the order given.
func (m Mat) SelectRows(rows []int) Mat {
	s := Stale(len(rows), m.Cols)
	gatherRows(s, m, rows)
	return s
}

// SelectCols returns a copy of the listed columns, in the order given.
func (m Mat) SelectCols(cols []int) Mat {
	s := Stale(m.Rows, len(cols))
	eachRows(s, m, func(s, m Mat) {
		for i := range m.Rows {
			dst, src := s.Row(i), m.Row(i)
			for j, c := range cols {
				dst[j] = src[c]
			}
		}
	})
	return s
}

// HCat returns a copy of the matrices side by side.
func HCat(ms ...Mat) Mat {
	if len(ms) == 0 {
		return Mat{}
	}
	cols := 0
	for _, m := range ms {
		cols += m.Cols
	}
	out := Stale(ms[0].Rows, cols)
	for _, m := range ms {
		m.mustBe(out.Rows, m.Cols)
	}
	Gather(out, ms, 0)
	return out
}

// Gather fills dst from the rows of the blocks, side by side, that start at first.
func Gather(dst Mat, blocks []Mat, first int) { pairUp(dst, blocks, first, Mat.copyFrom) }

// Scatter is the reverse of Gather.
func Scatter(blocks []Mat, first int, src Mat) {
	pairUp(src, blocks, first, func(src, block Mat) { block.copyFrom(src) })
}

// pairUp calls f on matching pieces of band and of the blocks.
func pairUp(band Mat, blocks []Mat, first int, f func(band, block Mat)) {
	const height = 64 // rows of the band that stay in cache from one block to the next
	inRanges(band.Rows, lineLength, band.pass(), func(lo, hi int) {
		for ; lo < hi; lo += height {
			end, j := min(hi, lo+height), 0
			for _, b := range blocks {
				f(band.Slice(lo, end, j, j+b.Cols), b.RowRange(first+lo, first+end))
				j += b.Cols
			}
		}
	})
}

// BlockDiag returns the block diagonal matrix with the given blocks.
func BlockDiag(ms ...Mat) Mat {
	rows, cols := 0, 0
	for _, m := range ms {
		rows, cols = rows+m.Rows, cols+m.Cols
	}
	out, i, j := New(rows, cols), 0, 0
	for _, m := range ms {
		out.Slice(i, i+m.Rows, j, j+m.Cols).CopyFrom(m)
		i, j = i+m.Rows, j+m.Cols
	}
	return out
}

// mustBe panics unless m is r×c.
func (m Mat) mustBe(r, c int) {
	if m.Rows != r || m.Cols != c {
		panicShape(m.Rows, m.Cols, r, c)
	}
}

func panicShape(rows, cols, wantRows, wantCols int) {
	panic(fmt.Sprintf("dense: matrix is %d×%d, want %d×%d", rows, cols, wantRows, wantCols))
}

package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Axpy adds a·x to y.
func Axpy(a float64, x, y []float64) { floats.AddScaled(y[:len(x)], a, x) }

// DotVec returns the inner product of x and y.
func DotVec(x, y []float64) float64 { return floats.Dot(x, y[:len(x)]) }

// CopyFrom copies src into m.
func (m Mat) CopyFrom(src Mat) {
	src.mustBe(m.Rows, m.Cols)
	for i := range m.Rows {
		copy(m.Row(i), src.Row(i))
	}
}

// Zero sets every element to zero.
func (m Mat) Zero() {
	for i := range m.Rows {
		clear(m.Row(i))
	}
}

// Scale multiplies m by a.
func (m Mat) Scale(a float64) {
	for i := range m.Rows {
		floats.Scale(a, m.Row(i))
	}
}

// AddScaled adds a·x to m.
func (m Mat) AddScaled(a float64, x Mat) {
	x.mustBe(m.Rows, m.Cols)
	for i := range m.Rows {
		Axpy(a, x.Row(i), m.Row(i))
	}
}

// AddDiag adds a to the diagonal.
func (m Mat) AddDiag(a float64) {
	for i := range min(m.Rows, m.Cols) {
		m.Data[i*m.Stride+i] += a
	}
}

// ScaleCols multiplies column j by d[j].
func (m Mat) ScaleCols(d []float64) {
	for i := range m.Rows {
		floats.Mul(m.Row(i), d[:m.Cols])
	}
}

// ScaleRows multiplies row i by d[i].
func (m Mat) ScaleRows(d []float64) {
	for i := range m.Rows {
		floats.Scale(d[i], m.Row(i))
	}
}

// Symmetrize replaces m by (m + mᵀ)/2.
func (m Mat) Symmetrize() { m.AddTranspose(); m.Scale(0.5) }

// AddTranspose replaces m by m + mᵀ.
func (m Mat) AddTranspose() { m.AddScaled(1, m.T()) }

// Norm returns the Frobenius norm, without overflow or underflow on the way.
func (m Mat) Norm() float64 {
	s := 0.0
	for i := range m.Rows {
		s = math.Hypot(s, floats.Norm(m.Row(i), 2))
	}
	return s
}

// Finite reports whether m is free of NaN and infinity.
func (m Mat) Finite() bool {
	for i := range m.Rows {
		for _, v := range m.Row(i) {
			if v-v != 0 {
				return false
			}
		}
	}
	return true
}

// Dot returns the sum of the products of corresponding elements.
func Dot(a, b Mat) float64 {
	b.mustBe(a.Rows, a.Cols)
	s := 0.0
	for i := range a.Rows {
		s += DotVec(a.Row(i), b.Row(i))
	}
	return s
}

// Transpose sets dst to srcᵀ. They must not overlap.
func Transpose(dst, src Mat) {
	dst.mustBe(src.Cols, src.Rows)
	for i := range src.Rows {
		for j, v := range src.Row(i) {
			dst.Set(j, i, v)
		}
	}
}

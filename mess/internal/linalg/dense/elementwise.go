package dense

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense/kernel"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// Axpy adds a·x to the first len(x) elements of y.
func Axpy(a float64, x, y []float64) { kernel.Axpy(a, x, y) }

// DotVec returns the inner product of x and the first len(x) elements of y.
func DotVec(x, y []float64) float64 { return kernel.Dot(x, y) }

// rowVector returns x as a matrix of one row.
func rowVector(x []float64) Mat { return Mat{1, len(x), len(x), x} }

// flat returns a contiguous m as one row, so that narrow matrices fill the vectors too.
func (m Mat) flat() Mat {
	if m.Stride == m.Cols {
		return rowVector(m.Data[:m.Rows*m.Cols])
	}
	return m
}

// flatPair is flat for two matrices of one shape.
func flatPair(a, b Mat) (Mat, Mat) {
	b.mustBe(a.Rows, a.Cols)
	if a.Stride == a.Cols && b.Stride == b.Cols {
		return a.flat(), b.flat()
	}
	return a, b
}

// CopyFrom copies src into m.
func (m Mat) CopyFrom(src Mat) {
	if src.mustBe(m.Rows, m.Cols); m.shares() {
		eachRows(m, src, Mat.copyFrom)
	} else {
		m.copyFrom(src)
	}
}

func (m Mat) copyFrom(src Mat) {
	m, src = flatPair(m, src)
	if m.Cols == 1 { // a call for each element would take many times as long
		for i := range m.Rows {
			m.Data[i*m.Stride] = src.Data[i*src.Stride]
		}
		return
	}
	for i := range m.Rows {
		copy(m.Row(i), src.Row(i))
	}
}

// Zero sets every element to zero.
func (m Mat) Zero() {
	m = m.flat()
	for i := range m.Rows {
		clear(m.Row(i))
	}
}

// Scale multiplies m by a.
func (m Mat) Scale(a float64) {
	switch {
	case a == 1:
	case m.shares():
		eachRows(m, m, func(m, _ Mat) { m.scale(a) })
	default:
		m.scale(a)
	}
}

func (m Mat) scale(a float64) {
	m = m.flat()
	for i := range m.Rows {
		kernel.Scale(a, m.Row(i))
	}
}

// AddScaled adds a·x to m.
func (m Mat) AddScaled(a float64, x Mat) {
	if x.mustBe(m.Rows, m.Cols); m.shares() {
		eachRows(m, x, func(m, x Mat) { m.addScaled(a, x) })
	} else {
		m.addScaled(a, x)
	}
}

func (m Mat) addScaled(a float64, x Mat) {
	m, x = flatPair(m, x)
	for i := range m.Rows {
		kernel.Axpy(a, x.Row(i), m.Row(i))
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
		kernel.Mul(d, m.Row(i))
	}
}

// ScaleRows multiplies row i by d[i].
func (m Mat) ScaleRows(d []float64) {
	if m.Cols == 1 {
		for i, c := range d[:m.Rows] {
			m.Data[i*m.Stride] *= c
		}
		return
	}
	for i := range m.Rows {
		kernel.Scale(d[i], m.Row(i))
	}
}

// Dot returns the sum of the products of corresponding elements.
func Dot(a, b Mat) float64 {
	a, b = flatPair(a, b)
	sum := 0.0
	if a.Cols < lineLength { // a call for each row would take longer than its sum
		for i := range a.Rows {
			row, other := 0.0, b.Row(i)
			for j, v := range a.Row(i) {
				row += v * other[j]
			}
			sum += row
		}
		return sum
	}
	for i := range a.Rows {
		sum += kernel.Dot(a.Row(i), b.Row(i))
	}
	return sum
}

// Norm returns the Frobenius norm, without overflow or underflow on the way.
func (m Mat) Norm() float64 {
	sum := Dot(m, m)
	if (sum > 0x1p-900 && sum <= math.MaxFloat64) || math.IsNaN(sum) {
		return math.Sqrt(sum)
	}
	// These factors bring any matrix that gets here into range.
	scale := 0x1p600
	if sum > 1 {
		scale = 0x1p-600
	}
	sum = 0
	for i := range m.Rows {
		for _, v := range m.Row(i) {
			v *= scale
			sum += v * v
		}
	}
	return math.Sqrt(sum) / scale
}

// ColumnNorms returns the norm of each column, as safely as Norm.
func (m Mat) ColumnNorms() []float64 {
	parts := threadsFor(4 * m.pass())
	sums := newAligned(parts, m.Cols)
	par.For(parts, func(part int) { m.RowRange(par.Split(m.Rows, parts, part)).addSquares(sums.Row(part)) })
	norms := make([]float64, m.Cols)
	for part := range parts {
		kernel.Axpy(1, sums.Row(part), norms)
	}
	for j, square := range norms {
		norms[j] = math.Sqrt(square)
		if square < 0x1p-900 || square > 0x1p900 {
			norms[j] = m.ColRange(j, j+1).Norm()
		}
	}
	return norms
}

// addSquares adds to sums the squared norm of each column. Four rows at a time
// spare three in four of the loads and stores of sums.
func (m Mat) addSquares(sums []float64) {
	i := 0
	for ; i+4 <= m.Rows; i += 4 {
		a, b, c, d := m.Row(i)[:len(sums)], m.Row(i + 1)[:len(sums)], m.Row(i + 2)[:len(sums)], m.Row(i + 3)[:len(sums)]
		for j := range sums {
			sums[j] += (a[j]*a[j] + b[j]*b[j]) + (c[j]*c[j] + d[j]*d[j])
		}
	}
	for ; i < m.Rows; i++ {
		for j, v := range m.Row(i) {
			sums[j] += v * v
		}
	}
}

// IsDiagonal reports whether m is zero off its diagonal.
func (m Mat) IsDiagonal() bool {
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			if v != 0 && i != j {
				return false
			}
		}
	}
	return true
}

// Finite reports whether m is free of NaN and infinity.
func (m Mat) Finite() bool {
	if Dot(m, m) <= math.MaxFloat64 {
		return true
	}
	for i := range m.Rows {
		for _, v := range m.Row(i) {
			if !(math.Abs(v) <= math.MaxFloat64) {
				return false
			}
		}
	}
	return true
}

// normalize scales a finite m to a norm near 1, so that squares neither overflow
// nor lose anything that matters, and returns the power of two that undoes it.
func (m Mat) normalize() float64 {
	_, exponent := math.Frexp(min(m.Norm(), math.MaxFloat64))
	exponent = max(-1022, min(exponent, 1022))
	m.Scale(math.Ldexp(1, -exponent))
	return math.Ldexp(1, exponent)
}

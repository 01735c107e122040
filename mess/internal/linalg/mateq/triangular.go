package mateq

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// leafOrder is the order below which substitution beats further splitting.
const leafOrder = 10

// triangularLyapunov overwrites the symmetric c with the x of t·x + x·tᵀ = c,
// for t in real Schur form. Splitting by halves puts nearly all work in products.
func triangularLyapunov(t, c dense.Mat) {
	n := t.Rows
	if n <= leafOrder {
		substitute(t, t, c)
		c.Symmetrize()
		return
	}
	h, t11, t12, t22 := split(t)
	c11, c12, c22 := c.Slice(0, h, 0, h), c.Slice(0, h, h, n), c.Slice(h, n, h, n)
	triangularLyapunov(t22, c22)
	dense.Gemm(false, false, -1, t12, c22, 1, c12)
	triangularSylvester(t11, t22, c12)
	dense.Transpose(c.Slice(h, n, 0, h), c12)
	dense.Gemm(false, true, -1, t12, c12, 0.5, c11)
	c11.AddTranspose()
	triangularLyapunov(t11, c11)
}

// triangularSylvester overwrites c with the x of a·x + x·bᵀ = c, for a and b in real Schur form.
func triangularSylvester(a, b, c dense.Mat) {
	switch {
	case max(c.Rows, c.Cols) <= leafOrder:
		substitute(a, b, c)
	case c.Rows >= c.Cols:
		h, a11, a12, a22 := split(a)
		c1, c2 := c.RowRange(0, h), c.RowRange(h, c.Rows)
		triangularSylvester(a22, b, c2)
		dense.Gemm(false, false, -1, a12, c2, 1, c1)
		triangularSylvester(a11, b, c1)
	default:
		h, b11, b12, b22 := split(b)
		c1, c2 := c.ColRange(0, h), c.ColRange(h, c.Cols)
		triangularSylvester(a, b22, c2)
		dense.Gemm(false, true, -1, c2, b12, 1, c1)
		triangularSylvester(a, b11, c1)
	}
}

// split cuts a real Schur form near its middle, between diagonal blocks.
func split(t dense.Mat) (h int, t11, t12, t22 dense.Mat) {
	n := t.Rows
	h = n / 2
	if t.At(h, h-1) != 0 {
		h++
	}
	return h, t.Slice(0, h, 0, h), t.Slice(0, h, h, n), t.Slice(h, n, h, n)
}

// blockStart returns the first row of the diagonal block that ends before row end.
func blockStart(t *dense.Mat, end int) int {
	if end >= 2 && t.Data[(end-1)*t.Stride+end-2] != 0 {
		return end - 2
	}
	return end - 1
}

// substitute is triangularSylvester by back substitution over the diagonal blocks.
func substitute(a, b, c dense.Mat) {
	for i1 := c.Rows; i1 > 0; {
		i0 := blockStart(&a, i1)
		for j1 := c.Cols; j1 > 0; {
			j0 := blockStart(&b, j1)
			for i := i0; i < i1; i++ {
				ai, ci := a.Data[i*a.Stride:][:c.Rows], c.Data[i*c.Stride:][:c.Cols]
				for j := j0; j < j1; j++ {
					sum, bj := ci[j], b.Data[j*b.Stride:][:len(ci)]
					for k := i1; k < len(ai); k++ {
						sum -= ai[k] * c.Data[k*c.Stride+j]
					}
					for k := j1; k < len(ci); k++ {
						sum -= ci[k] * bj[k]
					}
					ci[j] = sum
				}
			}
			if i1-i0 == 1 && j1-j0 == 1 {
				c.Data[i0*c.Stride+j0] /= a.Data[i0*a.Stride+i0] + b.Data[j0*b.Stride+j0]
			} else {
				solveBlock(&a, &b, &c, i0, i1-i0, j0, j1-j0)
			}
			j1 = j0
		}
		i1 = i0
	}
}

// solveBlock solves for the p×q block of c at (i0, j0), with p, q ≤ 2, in Kronecker form.
func solveBlock(a, b, c *dense.Mat, i0, p, j0, q int) {
	var m [4][4]float64
	var x [4]float64
	for i := range p {
		for j := range q {
			for k := range p {
				m[i*q+j][k*q+j] += a.Data[(i0+i)*a.Stride+i0+k]
			}
			for k := range q {
				m[i*q+j][i*q+k] += b.Data[(j0+j)*b.Stride+j0+k]
			}
			x[i*q+j] = c.Data[(i0+i)*c.Stride+j0+j]
		}
	}
	eliminate(&m, &x, p*q)
	for i := range p {
		for j := range q {
			c.Data[(i0+i)*c.Stride+j0+j] = x[i*q+j]
		}
	}
}

// eliminate overwrites x with m⁻¹x, of order n, by Gaussian elimination with row pivoting.
func eliminate(m *[4][4]float64, x *[4]float64, n int) {
	for k := range n {
		p := k
		for i := k + 1; i < n; i++ {
			if math.Abs(m[i][k]) > math.Abs(m[p][k]) {
				p = i
			}
		}
		m[k], m[p] = m[p], m[k]
		x[k], x[p] = x[p], x[k]
		for i := k + 1; i < n; i++ {
			l := m[i][k] / m[k][k]
			for j := k + 1; j < n; j++ {
				m[i][j] -= l * m[k][j]
			}
			x[i] -= l * x[k]
		}
	}
	for k := n - 1; k >= 0; k-- {
		for j := k + 1; j < n; j++ {
			x[k] -= m[k][j] * x[j]
		}
		x[k] /= m[k][k]
	}
}

package radi

import (
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// errBreakdown reports a shift for which the step does not exist.
var errBreakdown = errors.New("the step's centre matrix is singular")

// centre returns the Y of a step, given s = Vᵀ G V, which it overwrites, and
// T = diag(sign). With (closed loop) V = R J + M V H, it solves
//
//	Y H + Hᵀ Y = s + Jᵀ T J =: N,
//
// where H = a·I for the shift −a, and [a −b; b a] in blocks for −a + ib.
func centre(shift complex128, s dense.Mat, sign []float64) dense.Mat {
	for i, t := range sign {
		s.Set(i, i, s.At(i, i)+t)
	}
	a := -real(shift)
	if imag(shift) == 0 {
		s.Scale(0.5 / a)
		return s
	}
	k, size := len(sign), math.Hypot(a, imag(shift))
	cos, sin := a/size, imag(shift)/size
	y := dense.New(2*k, 2*k)
	for i := range k {
		for j := range k {
			n11, n12, n21, n22 := s.At(i, j), s.At(i, k+j), s.At(k+i, j), s.At(k+i, k+j)
			mixed := cos * sin * (n12 + n21)
			y12 := cos*sin*(n11-n22) + cos*cos*(n12+n21) + n12 - n21
			y.Set(i, j, (1+cos*cos)*n11+sin*sin*n22-mixed)
			y.Set(k+i, k+j, sin*sin*n11+(1+cos*cos)*n22+mixed)
			y.Set(i, k+j, y12)
			y.Set(k+j, i, y12)
		}
	}
	y.Scale(0.25 / a)
	return y
}

// inverseRoot returns p and sign with y⁻¹ = p diag(sign) pᵀ. It overwrites the
// symmetric y.
func inverseRoot(y dense.Mat) (p dense.Mat, sign []float64, err error) {
	if !y.Finite() {
		return dense.Mat{}, nil, errBreakdown
	}
	// A triangular p keeps small columns apart from large ones.
	if c, sign, ok := signedCholesky(y); ok {
		p = dense.Eye(y.Rows)
		dense.Trsm(true, true, false, false, c, p)
		return p, sign, nil
	}
	scale := make([]float64, y.Rows)
	for i := range scale {
		scale[i] = 1 / math.Sqrt(y.RowRange(i, i+1).Norm())
	}
	y.ScaleRows(scale)
	y.ScaleCols(scale)
	if !y.Finite() {
		return dense.Mat{}, nil, errBreakdown
	}
	w, p, err := dense.SymEig(y)
	if err != nil {
		return dense.Mat{}, nil, errBreakdown
	}
	sign = make([]float64, len(w))
	for i, v := range w {
		if math.Abs(v) < dense.Eps {
			return dense.Mat{}, nil, errBreakdown
		}
		sign[i], w[i] = math.Copysign(1, v), 1/math.Sqrt(math.Abs(v))
	}
	p.ScaleCols(w)
	p.ScaleRows(scale)
	return p, sign, nil
}

// signedCholesky returns the upper triangular c with y = cᵀ diag(sign) c. It does
// not pivot, and gives up if that lets the entries grow.
func signedCholesky(y dense.Mat) (c dense.Mat, sign []float64, ok bool) {
	const maxGrowth = 16
	k := y.Rows
	c, sign = dense.New(k, k), make([]float64, k)
	for i := range k {
		row := c.Row(i)[i:]
		copy(row, y.Row(i)[i:])
		growth := 0.0
		for j := range i {
			cji := c.At(j, i)
			dense.Axpy(-sign[j]*cji, c.Row(j)[i:], row)
			growth += cji * cji
		}
		pivot := row[0]
		if pivot == 0 || growth > maxGrowth*math.Abs(y.At(i, i)) {
			return dense.Mat{}, nil, false
		}
		sign[i] = math.Copysign(1, pivot)
		c.Slice(i, i+1, i, k).Scale(sign[i] / math.Sqrt(math.Abs(pivot)))
	}
	return c, sign, true
}

package radi

import (
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/riccati"
	"github.com/gomess/gomess/mess/internal/shifts"
)

// errBreakdown reports a shift for which the step does not exist.
var errBreakdown = errors.New("the step's centre matrix is singular")

// iteration is the state of one run.
type iteration struct {
	problem  riccati.Problem
	x        *iterate
	residual residual

	// The closed loop is F + gain·Bᵀ with gain = −M X B R⁻¹. Where B is wide
	// these two are not formed, and it comes from the factors of X instead.
	wide    bool
	gain, b dense.Mat
	closed  pencil.Pencil

	recent []dense.Mat // sketches of the newest blocks, for the shifts
	solves int
}

// step adds V Y⁻¹ Vᵀ to X, where V solves (closed loop + shift·M) V = R for the
// residual R T Rᵀ, and Y is such that the new residual has the same T:
//
//	R ← R + M V Y⁻¹ Jᵀ T.
//
// For a real shift J = I. For a complex one, V holds the real and imaginary
// parts side by side, J = [I 0], and the step includes the conjugate shift. It
// returns the relative change. After an error the state is as before.
func (it *iteration) step(shift complex128) (change float64, err error) {
	r := &it.residual
	v, err := it.solve(shift, r.z)
	if err != nil {
		return 0, err
	}
	btv := linop.Apply(it.problem.B.T(), v)
	weighted := linop.Apply(it.problem.RInv, btv)
	p, sign, err := inverseRoot(centre(shift, dense.MulTN(btv, weighted), r.sign))
	if err != nil {
		return 0, err
	}
	z := it.x.next(v.Cols) // V Y⁻¹ Vᵀ = z diag(sign) zᵀ
	dense.Gemm(false, false, 1, v, p, 0, z)
	mz := it.problem.Op.MulM(z)
	p.ScaleCols(sign)
	if !it.wide {
		dense.Gemm(false, true, -1, mz, dense.Mul(weighted, p), 1, it.gain)
	}
	p = p.RowRange(0, r.z.Cols)
	p.ScaleRows(r.sign)
	dense.Gemm(false, true, 1, mz, p, 1, r.z)
	it.remember(z, r.z.Cols)
	r.shed(r.measure())
	it.closed = nil
	return it.x.commit(sign), nil
}

func (it *iteration) solve(shift complex128, r dense.Mat) (v dense.Mat, err error) {
	it.solves++
	if imag(shift) == 0 {
		return it.closedLoop().Solve(real(shift), r)
	}
	re, im, err := it.closedLoop().SolveComplex(shift, r)
	if err != nil {
		return dense.Mat{}, err
	}
	return dense.HCat(re, im), nil
}

func (it *iteration) closedLoop() pencil.Pencil {
	switch {
	case it.closed != nil:
	case it.wide:
		// Each column of X costs a solve.
		it.closed = it.problem.ClosedLoop(it.x.compress())
	case it.gain.Norm() == 0:
		it.closed = it.problem.Op
	default:
		it.closed = pencil.Updated(it.problem.Op, it.gain, it.b)
	}
	return it.closed
}

// remember keeps sketches of z, in blocks of the residual's width.
func (it *iteration) remember(z dense.Mat, width int) {
	for j := 0; j < z.Cols; j += width {
		it.recent = append(it.recent, shifts.Sketch(z.ColRange(j, j+width)))
	}
	if old := len(it.recent) - shifts.Memory; old > 0 {
		clear(it.recent[:old])
		it.recent = it.recent[old:]
	}
}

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

package stream

import (
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/linalg/sketch"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/system"
)

// equation is that of one step. Its constant term is W + Σ M terms[j] Mᵀ.
type equation struct {
	algebraic.Problem
	terms         []lowrank.LDL
	tol, truncTol float64
	res0          float64 // a lower bound on the norm of the constant term, once that is factored

	g, wg dense.Mat // the random vectors of the checks, and the truncated constant term times them
	// The products of X with [Mᵀg Fᵀg B] give its residual times g, and its feedback.
	probes dense.Mat
}

func newEquation(c system.Instant, step bdf.Step, past []lowrank.LDL, g dense.Mat) *equation {
	h := step.H()
	e := &equation{Problem: c.Implicit(h, nil, nil), g: g}
	for j, alpha := range step.Alpha() {
		e.terms = append(e.terms, past[j].Scale(-alpha))
	}
	u, v := c.Update()
	mg, fg := transposed(c.M, g), transposed(c.F, g)
	dense.Gemm(false, false, h, v, dense.MulTN(u, g), h, fg)
	fg.AddScaled(-0.5, mg)
	e.probes = dense.HCat(mg, fg, e.B.Dense())
	return e
}

// transposed returns the transpose of the sum of the parts, times x.
func transposed(parts system.Parts, x dense.Mat) dense.Mat {
	y := dense.New(x.Rows, x.Cols)
	for _, part := range parts {
		m := part.Matrix
		if !m.Symmetric() {
			m = m.T()
		}
		m.Mul(y, part.Coef, x, 1)
	}
	return y
}

// onM, onF and onB return the columns of the probes, or of X times them.
func onM(x dense.Mat) dense.Mat { return x.ColRange(0, checks) }
func onF(x dense.Mat) dense.Mat { return x.ColRange(checks, 2*checks) }
func onB(x dense.Mat) dense.Mat { return x.ColRange(2*checks, x.Cols) }

// probed holds X times the probes, and M times that.
type probed struct{ x, mx dense.Mat }

func (e *equation) probed(x dense.Mat) probed { return probed{x, e.Op.MulM(x)} }

// gain returns M X B.
func (p probed) gain() dense.Mat { return onB(p.mx) }

// quadratic returns the term that a gain subtracts from the residual.
func (e *equation) quadratic(gain dense.Mat) lowrank.LDL {
	return lowrank.LDL{L: gain, D: e.RInv.Dense()}
}

// level returns the relative size of the eigenvalues to drop from a matrix whose
// errors are amplified so much in the residual. A loose tolerance leaves errors far
// above e.truncTol, and a rank that holds them would be wasted.
func (e *equation) level(amplification float64) float64 {
	// There are two matrices, and the sketch of each loses up to twice the tail.
	return max(e.truncTol, truncationShare*e.tol/(2*2*sketch.TailNorm*amplification))
}

// constantTimesG returns the product of the constant term, as it is before truncation, with g.
func (e *equation) constantTimesG() dense.Mat {
	product, past := e.W.Apply(e.g), dense.New(e.g.Rows, checks)
	for _, x := range e.terms {
		dense.Gemm(false, false, 1, x.L, dense.Mul(x.D, dense.MulTN(x.L, onM(e.probes))), 1, past)
	}
	pencil.AddM(e.Op, product, 1, past)
	return product
}

// quality takes the iteration's bound on the norm of the residual, unless that
// of the residual times g shows that rounding has left more.
func (e *equation) quality(p probed, bound float64) algebraic.Quality {
	fx, r := e.Op.MulF(onM(p.x)), e.quadratic(p.gain()).Scale(-1).Apply(e.g)
	for _, term := range []dense.Mat{fx, onF(p.mx), e.wg} {
		r.AddScaled(1, term)
	}
	if seen := r.Norm() / math.Sqrt(checks); !(seen <= overshoot*bound) {
		bound = seen
	}
	// As in algebraic.Problem.Measure, with Mᵀg for the random vectors.
	m, f := onM(e.probes).Norm(), onF(e.probes).Norm()
	terms := e.res0 + (f/m*onM(p.mx).Norm()+fx.Norm())/math.Sqrt(checks)
	return algebraic.Quality{Residual: dense.Relative(bound, e.res0), Res0: e.res0, Backward: dense.Relative(bound, terms), Terms: terms}
}

var errSketch = errors.New("the sketch misses a part of a matrix")

// confirms reports whether x has lost no more of X than a truncation at level may,
// and has not harmed M X Mᵀ or the feedback.
func (e *equation) confirms(x lowrank.LDL, p probed, level float64) bool {
	gap := x.Apply(e.probes)
	gap.AddScaled(-1, p.x)
	lost := e.probed(gap)
	within := func(factor float64, part, whole dense.Mat) bool { return part.Norm() <= factor*level*whole.Norm() }
	return within(maxLoss, onM(lost.x), onM(p.x)) &&
		within(algebraic.MaxAmplification, onM(lost.mx), onM(p.mx)) && within(algebraic.MaxAmplification, lost.gain(), p.gain())
}

// closedLoop returns the pencil under the feedback of a gain.
func (e *equation) closedLoop(gain dense.Mat) pencil.Pencil {
	if gain.Norm() == 0 {
		return e.Op
	}
	u := dense.Mul(gain, e.RInv.Dense())
	u.Scale(-1)
	return pencil.Updated(e.Op, u, onB(e.probes))
}

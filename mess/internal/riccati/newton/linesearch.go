package newton

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// sufficientDecrease is the least fraction of the residual that a full step must
// remove to be taken without a line search.
const sufficientDecrease = 1e-4

// step returns X + λS, where λ is 1 unless the line search finds that too long.
func (r *run) step(x iterate, s *correction) iterate {
	full := r.withResidual(matrix{}, lowrank.Sum(s.remainder, s.quadratic.Scale(-1)))
	s.report.RiccatiResidual = full.norm
	lambda := 1.0
	r.searching = r.searching && !r.stalled()
	if r.searching && !x.feedbackOnly && full.norm > max(r.goal(), (1-sufficientDecrease)*x.norm) {
		lambda = exactStep(x.residual, s.remainder, s.quadratic)
		s.report.LineSearch = true
		r.statusf("NM: line search from the residual %e, step size %e\n", full.norm, lambda)
	}
	next := r.combine(1+lambda*(s.keep-1), x.matrix, lambda, s.y)
	if lambda == 1 {
		full.matrix = next
		return full
	}
	return r.withResidual(next, lowrank.Sum(
		x.residual.Scale(1-lambda), s.remainder.Scale(lambda), s.quadratic.Scale(-lambda*lambda)))
}

// stalled reports whether the last steps were all damped and gained little.
// The residual is then a poor measure of the error, and full steps converge
// sooner, though they raise it at first.
func (r *run) stalled() bool {
	const window = 3
	history := r.monitor.Result().Residuals
	k := len(history)
	if k <= window || history[k-1] < 0.5*history[k-1-window] {
		return false
	}
	for _, run := range r.inner[k-window:] {
		if !run.LineSearch {
			return false
		}
	}
	return true
}

// exactStep returns the λ in (0, 2] that minimizes the Frobenius norm of
// (1 − λ) R + λ L − λ² Q, or 1 if no step lowers it.
func exactStep(residual, remainder, quadratic lowrank.LDL) float64 {
	// In an orthonormal basis of all three, the terms are small matrices.
	coordinates := dense.RFactor(dense.HCat(residual.L, remainder.L, quadratic.L))
	small := func(x lowrank.LDL, offset int) dense.Mat {
		return lowrank.LDL{L: coordinates.ColRange(offset, offset+x.Rank()), D: x.D}.Dense()
	}
	a := small(residual, 0)
	b := small(remainder, residual.Rank())
	c := small(quadratic, residual.Rank()+remainder.Rank())
	b.AddScaled(-1, a)

	// The minimum of ‖a + λ b − λ² c‖² lies near λ = √(‖a‖/‖c‖), which may be
	// tiny. In that unit all coefficients of the quartic are of moderate size.
	scale := a.Norm()
	unit := min(1, math.Sqrt(scale/c.Norm()))
	a.Scale(1 / scale)
	b.Scale(unit / scale)
	c.Scale(unit * unit / scale)
	quartic := [5]float64{1, 2 * dense.Dot(a, b), dense.Dot(b, b) - 2*dense.Dot(a, c), -2 * dense.Dot(b, c), dense.Dot(c, c)}
	lambda, least := 1.0, 1.0
	for _, t := range append(criticalPoints(quartic), 2/unit) {
		value := quartic[0] + t*(quartic[1]+t*(quartic[2]+t*(quartic[3]+t*quartic[4])))
		if 0 < t && t <= 2/unit && value < least {
			lambda, least = t*unit, value
		}
	}
	return lambda
}

// criticalPoints returns the real parts of the zeros of the derivative of q, whose
// constant term comes first. Their reciprocals are the eigenvalues of a companion matrix.
func criticalPoints(q [5]float64) (points []float64) {
	companion := []float64{-2 * q[2] / q[1], -3 * q[3] / q[1], -4 * q[4] / q[1], 1, 0, 0, 0, 1, 0}
	values, _ := dense.EigValues(dense.Mat{Rows: 3, Cols: 3, Stride: 3, Data: companion})
	for _, v := range values {
		points = append(points, real(1/v))
	}
	return points
}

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
	full := r.withResidual(estimate{}, lowrank.Sum(s.remainder, s.quadratic.Scale(-1)))
	s.report.RiccatiResidual = full.norm
	lambda := 1.0
	r.searching = r.searching && !r.creeping()
	if r.searching && !x.feedbackOnly && full.norm > max(r.goal(), (1-sufficientDecrease)*x.norm) {
		lambda = exactStep(x.residual, s.remainder, s.quadratic)
		s.report.LineSearch = true
		r.statusf("NM: line search from the residual %e, step size %e\n", full.norm, lambda)
	}
	next := r.combine(1+lambda*(s.keep-1), x.estimate, lambda, s.y)
	if lambda == 1 {
		full.estimate = next
		return full
	}
	return r.withResidual(next, lowrank.Sum(
		x.residual.Scale(1-lambda), s.remainder.Scale(lambda), s.quadratic.Scale(-lambda*lambda)))
}

// creeping reports whether the last steps were all damped and gained little.
// The residual is then a poor measure of the error, and full steps converge
// sooner, though they raise it at first.
func (r *run) creeping() bool {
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
	quartic := polynomial{1, 2 * dense.Dot(a, b), dense.Dot(b, b) - 2*dense.Dot(a, c), -2 * dense.Dot(b, c), dense.Dot(c, c)}
	lambda, least := 1.0, 1.0
	for _, t := range append(quartic.derivative().roots(0, 2/unit), 2/unit) {
		if value := quartic.at(t); value < least {
			lambda, least = t*unit, value
		}
	}
	return lambda
}

// polynomial holds coefficients, the constant first.
type polynomial []float64

func (p polynomial) at(t float64) (value float64) {
	for i := len(p) - 1; i >= 0; i-- {
		value = value*t + p[i]
	}
	return value
}

func (p polynomial) derivative() polynomial {
	d := make(polynomial, len(p)-1)
	for i := range d {
		d[i] = float64(i+1) * p[i+1]
	}
	return d
}

// roots returns the points between lo and hi at which p changes sign, ascending.
// There is at most one between neighbouring roots of the derivative.
func (p polynomial) roots(lo, hi float64) (roots []float64) {
	if len(p) < 2 {
		return nil
	}
	for _, end := range append(p.derivative().roots(lo, hi), hi) {
		a, b := lo, end
		lo = end
		negative := p.at(a) < 0
		if negative == (p.at(b) < 0) {
			continue
		}
		for mid := (a + b) / 2; a < mid && mid < b; mid = (a + b) / 2 {
			if negative == (p.at(mid) < 0) {
				a = mid
			} else {
				b = mid
			}
		}
		roots = append(roots, b)
	}
	return roots
}

package bdf

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/system"
)

// Parabolic reports whether the pencil is evidently symmetric with a definite M, as
// that of a diffusion is. None of its modes then oscillates.
func Parabolic(c system.Instant) bool {
	if !c.Op.Symmetric() || c.U.Cols > 0 {
		return false
	}
	if c.M == nil {
		return c.Op.Dissipative()
	}
	diagonal := make([]float64, c.Op.Size())
	linop.Each(c.M.Matrix(0), func(i, j int, v float64) {
		if i == j {
			diagonal[i] += v
		}
	})
	return slices.Min(diagonal) > 0
}

// relief holds by how much less than their sum the errors of steps amount to.
type relief struct{ formula, residual float64 }

// smoothing returns the relief of steps with the given share of the error tol, in a
// parabolic equation over a span of time, of which some has elapsed. rough is a vector
// with all modes in it.
//
// An oscillation adds up the errors of all its steps. A diffusion damps them, at
// about the geometric mean of its fastest rate and the slowest that has had time
// to show. But the formula's errors are as smooth as the solution, and so last for
// its time scale, which at order 5 is about tol^(-1/6) steps. The residuals
// of a projection are rougher, and go sooner.
func smoothing(c system.Instant, rough dense.Mat, span, elapsed, tol, share float64) relief {
	lasting := 2 * math.Pow(tol, -1./(MaxOrder+1))
	fastest := dense.Relative(c.Op.MulF(rough).Norm(), c.Op.MulM(rough).Norm())
	damping := min(math.Sqrt(fastest/elapsed), fastest)
	formula := max(min(1/(lasting*share), damping*span), 1)
	return relief{formula, formula * math.Sqrt(formula)}
}

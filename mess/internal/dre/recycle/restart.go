package recycle

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// restartPays reports whether the columns added since the last restart have cost
// more than another would, or are many and about to take new memory.
func (s *Stepper) restartPays() bool {
	n, k := s.model.Size(), s.basis.dim()
	added := k - s.restartDim
	if added*n > 2*blockValues && float64(added) > maxSurplus*float64(s.restartDim) && k+added/2 > s.basis.trial.Stride {
		return true
	}
	// A restart disturbs the solutions that the control of steps compares. If every
	// step drops what the next adds again, that looks like an error in time, and steps stay short.
	if s.spectrum.steps < s.restartStep+bdf.MaxHeld {
		return false
	}
	var cost bdf.Work
	cost.Add(restartCost*n+eigenCost*k/2, k, k)
	needed := bdf.Work(s.restartDim) / bdf.Work(k)
	return added > 0 && (s.work-s.restartWork)*(1-needed*needed) > cost
}

// restart shrinks the basis to what the recent solutions use, for steps with the given target.
//
// With ‖g·x‖ for what a step makes of the direction x, it keeps the dominant range of
// g·[Y₀ Y₁ …], and projects the solutions in that norm.
func (s *Stepper) restart(target float64) {
	k, recent := s.basis.dim(), s.past.recent()
	stack := dense.New(k*len(recent), k)
	for i, y := range recent {
		unused := max(i+1-s.past.needed, 0)
		if norm := y.Norm(); norm > 0 {
			stack.RowRange(i*k, (i+1)*k).AddScaled(math.Pow(forgetting, float64(unused))/norm, y)
		}
	}
	g := s.equation.stepNorm(recent[0])
	effect := dense.MulNT(g, dense.RFactor(stack))
	kept := dense.Orth(effect, max(restartShare*target/slices.Max(effect.ColumnNorms()), roundoff))
	keep := kept.Clone()
	dense.Trsm(true, true, false, false, g, keep)
	keep, r := dense.QR(keep)
	coordinates := dense.Mul(r, dense.MulTN(kept, g))
	s.work.Add(eigenCost*k, k, k)

	s.past.transform(func(y dense.Mat) dense.Mat { return congruent(coordinates, y) })
	s.basis.shrink(s.equation.instant.Op, keep, s.norms.noise/target)
	s.restartDim, s.restartWork, s.restartStep = keep.Cols, s.work, s.spectrum.steps
}

// stepNorm returns the triangular g for which ‖g·x‖ is what the loss of the direction x
// from y does to a residual. That is far more for the rough directions of a stiff step.
// The smooth ones count too: they may grow within a window, and a projection makes up
// for a missing one with rough ones. As it keeps the energy of the error, that raises
// the residual by up to the root of the stiffness.
func (e *equation) stepNorm(y dense.Mat) dense.Mat {
	k := y.Rows
	weights := dense.New(2*k, k)
	change := weights.RowRange(0, k)
	change.CopyFrom(e.closedLoop(y))
	change.AddDiag(0.5)
	weights.RowRange(k, 2*k).AddDiag(max(smoothWeight, math.Sqrt(norm2(change))))
	return dense.RFactor(weights)
}

package recycle

import (
	"errors"
	"fmt"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dense"
)

// solveProjected brings the relative inner residual to goal, or as near as it
// gets, and returns it with the outer one.
func (s *Stepper) solveProjected(step bdf.Step, goal float64, out *bdf.Outcome) (inner, outer float64, err error) {
	f, y := &s.frame, s.past.spare
	mass := 1.0
	if len(s.system.M) == 1 {
		if mass = s.coefs.M[0] / s.mass0; mass == 0 {
			return 0, 0, dense.ErrSingular
		}
	}
	if err := f.set(s.basis, s.coefs, mass, step.H(), step.Alpha(), bdf.Spaced(step, s.past.ys)); err != nil {
		return 0, 0, err
	}
	f.enter(y)
	defer f.leave(y)
	inner, err = s.correct(y, goal*f.wNorm, out)
	if err != nil {
		exact, err := f.solveDirectly()
		if err != nil {
			return 0, 0, fmt.Errorf("the projected equation: %w", err)
		}
		y.CopyFrom(exact)
		s.smith.forget()
		if inner, err = s.correct(y, goal*f.wNorm, out); err != nil {
			return 0, 0, err
		}
	}
	return relative(inner, f.wNorm), relative(f.outerResidual(y), f.wNorm), nil
}

// correct runs Newton's method on the projected equation, keeping the
// Jacobian of earlier steps for as long as it converges fast.
func (s *Stepper) correct(y dense.Mat, goal float64, out *bdf.Outcome) (float64, error) {
	const maxCorrections = 25
	f := &s.frame
	residual := f.innerResidual(y)
	for i := 0; !(residual <= goal); i++ {
		fresh := s.smith.n.Rows != f.k
		if fresh {
			if err := s.smith.prepare(f.closedLoop(y)); err != nil {
				return 0, err
			}
		}
		reduction := max(0.3*goal/residual, 1e-6)
		if err := s.smith.solve(f.inner, reduction); err != nil {
			return 0, err
		}
		y.AddScaled(1, f.inner)
		out.Iterations++
		out.Change = relative(f.inner.Norm(), y.Norm())
		before := residual
		residual = f.innerResidual(y)
		if fresh && residual > 0.5*before && residual < 1e-8*f.wNorm {
			break // too small for the quadratic term to matter: this is rounding
		}
		if i == maxCorrections || math.IsNaN(residual) {
			return 0, errors.New("the projected equation does not converge")
		}
		if residual > goal && residual > max(2*reduction, 0.01)*before || residual > 0.5*before {
			s.smith.forget()
		}
	}
	return residual, nil
}

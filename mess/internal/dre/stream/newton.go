package stream

import (
	"context"
	"errors"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// newton gathers X in s.sum, by Newton's method from a gain, and returns its products
// with the probes and a bound on the norm of its residual. A step leaves the residual of its Lyapunov equation,
// which stays, and the quadratic term of the change in the gain, which has few
// columns and is the constant term of the next.
func (s *Stepper) newton(ctx context.Context, e *equation, gain dense.Mat, samples int, out *bdf.Outcome) (p probed, bound float64, err error) {
	w, err := s.rightSide(ctx, e, gain, e.level(1))
	if err != nil {
		return p, 0, err
	}
	goal := max(e.tol, algebraic.Finest) * e.res0
	if e.level(1) > e.truncTol {
		bound = truncationShare * goal
	}
	s.sampler = s.sampler.Fitting(s.model.Size(), max(samples, s.constants.Rank()))
	s.sum.Reset(s.sampler, samples, e.probes, max(w.Z.Cols, e.Inputs()))
	s.planner.Begin(algebraic.Lyapunov(e.Op, w.LDL()), nil)
	it := iteration{planner: s.planner, sum: &s.sum, work: &s.work}
	for i := range maxNewtonSteps {
		solves, err := it.run(ctx, e.closedLoop(gain), w, newtonShare*(goal-bound))
		out.Solves += solves
		if err != nil {
			return p, 0, err
		}
		out.Iterations++
		if i == 0 {
			s.planner.Took(solves)
		}
		bound += it.residual.Bound()
		change := gain.Clone()
		p = e.probed(s.sum.Probed())
		gain = p.gain()
		change.AddScaled(-1, gain)
		out.Change = dense.Relative(change.Norm(), gain.Norm())
		rest := e.quadratic(change).Scale(-1)
		if size := rest.Norm(false); bound+size <= goal {
			return p, bound + size, nil
		}
		w = rest.Signed()
	}
	return p, 0, errors.New("the feedback does not settle")
}

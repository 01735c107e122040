package stream

import (
	"context"
	"errors"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

const (
	// passShare is the share of what is left of the tolerance that one Lyapunov equation may take.
	passShare = 0.9
	// maxPasses limits the Newton steps. A start that needs more has overshot, and lost digits.
	maxPasses = 8
)

// newton gathers X in s.sum, by Newton's method from a gain, and returns its products
// with the probes and a bound on the norm of its residual. A step leaves the residual of its Lyapunov equation,
// which stays, and the quadratic term of the change in the gain, which has few
// columns and is the constant term of the next.
func (s *Stepper) newton(ctx context.Context, e *equation, gain dense.Mat, samples int, out *bdf.Outcome) (p probed, bound float64, err error) {
	w, err := s.constant(ctx, e, gain, e.level(1))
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
	it := iteration{planner: s.planner, sum: &s.sum}
	defer func() {
		out.Solves += it.solves
		s.work += it.work
	}()
	quiet := &s.quiet
	for pass := range maxPasses {
		left, err := it.run(ctx, e.closedLoop(gain), w, passShare*(goal-bound), quiet)
		if err != nil {
			return p, 0, err
		}
		if out.Iterations++; pass == 0 {
			s.planner.Took(it.solves)
		}
		bound += left
		change := gain.Clone()
		p = e.probed(s.sum.Probed())
		gain = p.gain()
		change.AddScaled(-1, gain)
		out.Change = dense.Relative(change.Norm(), gain.Norm())
		rest := e.quadratic(change).Scale(-1)
		if size := rest.Norm(false); bound+size <= goal {
			return p, bound + size, nil
		}
		w, quiet = rest.Signed(), new(int)
	}
	return p, 0, errors.New("the feedback does not settle")
}

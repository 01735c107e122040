package radi

import (
	"context"
	"errors"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/pencil/shifts"
)

// Collector takes the columns of an iteration, which span a rational Krylov space.
type Collector interface {
	// Add is given the new columns z of X = Σ z zᵀ, and M z. It may keep both, but not change them.
	Add(z, mz dense.Mat)
	// Goal returns the norm of the residual at which it has enough for now, and the
	// least that it may ever ask for, or else the error that ends the run.
	Goal() (now, least float64, err error)
}

// Krylov iterates on a definite equation for the sake of its columns. The residual may go far
// below the level of rounding errors in X, since the range of its factor still gains from that.
type Krylov struct {
	collector Collector
	iteration *iteration
	sequence  *shifts.Sequence
	monitor   algebraic.Monitor
	res0      float64
}

// Krylov returns the iteration on p, before its first step.
func (s *Solver) Krylov(p algebraic.Problem, c Collector) *Krylov {
	it, res0 := s.begin(p, Start{FeedbackOnly: true})
	it.collect = c.Add
	return &Krylov{c, it, s.sequence(p, nil), algebraic.Monitor{StallLimit: stallLimit}, res0}
}

// Extend iterates until the collector has enough, and returns the number of solves.
func (k *Krylov) Extend(ctx context.Context) (solves int, err error) {
	it, residual := k.iteration, &k.iteration.residual
	for it.solves = 0; ctx.Err() == nil; {
		goal, least, err := k.collector.Goal()
		if err != nil || residual.Norm <= goal {
			return it.solves, err
		}
		residual.Budget = max(dropShare*least, residual.Shed)
		step, err := it.advance(ctx, k.sequence, goal+residual.Shed)
		if err != nil {
			return it.solves, err
		}
		step.Residual = residual.Norm / k.res0
		if k.monitor.Record(step) && !k.monitor.Result().Converged {
			return it.solves, errors.New(k.monitor.Result().Reason)
		}
	}
	return it.solves, ctx.Err()
}

package radi

import (
	"context"
	"errors"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// Collector takes the columns of an iteration, which span a rational Krylov space.
type Collector interface {
	// Add is given the new columns z of X = Σ z zᵀ, and M z. It may keep both, but not change them.
	Add(z, mz dense.Mat)
	// Goal returns the norm of the residual at which it has enough, or the error that ends the run.
	Goal() (float64, error)
}

// Krylov iterates on a definite equation for the sake of its columns, and returns the number
// of solves. The residual may go far below the level of rounding errors in X, since
// the factor of X, and so its range, still gains from that.
func (s *Solver) Krylov(ctx context.Context, p algebraic.Problem, c Collector) (solves int, err error) {
	it, res0 := s.begin(p, Start{FeedbackOnly: true})
	it.collect = c.Add
	monitor := algebraic.Monitor{StallLimit: stallLimit}
	sequence := s.sequence(p, nil)
	for {
		goal, err := c.Goal()
		if err != nil || it.residual.Norm <= goal {
			return it.solves, err
		}
		if err := ctx.Err(); err != nil {
			return it.solves, err
		}
		it.residual.Budget = max(dropShare*goal, it.residual.Shed)
		step, err := it.advance(ctx, sequence, goal+it.residual.Shed)
		if err != nil {
			return it.solves, err
		}
		step.Residual = it.residual.Norm / res0
		if monitor.Record(step) && !monitor.Result().Converged {
			return it.solves, errors.New(monitor.Result().Reason)
		}
	}
}

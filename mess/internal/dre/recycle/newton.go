package recycle

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// newton is the simplified Newton method on the projected equation. It keeps the
// Jacobian of earlier steps while one more correction with it promises to be the last.
type newton struct {
	smith    smith
	restarts int // of the basis, for the Jacobian
}

// solve lowers the inner residual of y until it hardly counts toward the
// target. Like the residuals that it returns, that is relative to constant.
func (n *newton) solve(ctx context.Context, e *equation, y dense.Mat, target, constant float64, out *bdf.Outcome) (residuals, error) {
	r, err := n.iterate(ctx, e, y, target, constant, out)
	if err == nil {
		return r, nil
	} else if ctx.Err() != nil {
		return r, ctx.Err()
	}
	exact, err := e.solveDirectly()
	if err != nil {
		return r, fmt.Errorf("the projected equation: %w", err)
	}
	y.CopyFrom(exact)
	n.smith.forget()
	return n.iterate(ctx, e, y, target, constant, out)
}

// iterate is solve for a y whose closed loop is stable. A correction aims
// at half the goal, and has stalled unless it halves the residual.
func (n *newton) iterate(ctx context.Context, e *equation, y dense.Mat, target, constant float64, out *bdf.Outcome) (r residuals, err error) {
	goal := innerShare * target
	step := e.innerResidual(y)
	before := dense.Relative(step.Norm(), e.w.Norm())
	for i := 0; i < maxCorrections && !math.IsNaN(before); i++ {
		if err := ctx.Err(); err != nil {
			return r, err
		}
		reduction := min(max(0.5*goal/before, resolution), 0.5)
		fresh := !n.smith.holds(y.Rows) || n.restarts != e.basis.restarts
		if fresh {
			if err := n.smith.prepare(e.closedLoop(y)); err != nil {
				return r, err
			}
			n.restarts = e.basis.restarts
		}
		if err := n.smith.solve(step, reduction); err != nil {
			return r, err
		}
		y.AddScaled(1, step)
		out.Iterations++
		out.Change = dense.Relative(step.Norm(), y.Norm())
		r = e.estimate(y, constant)
		stalled := r.inner > 0.5*before
		if r.inner <= goal || stalled && fresh && i > 0 && r.inner < linearBelow {
			return r, nil
		}
		if rate := r.inner / before; stalled || rate*r.inner > goal {
			n.smith.forget()
		}
		step = e.innerResidual(y)
		before = r.inner
	}
	return r, errors.New("the projected equation does not converge")
}

package recycle

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// newton is Newton's method on the projected equation. It keeps the Jacobian of
// earlier steps for as long as that can give the digits that are asked for.
type newton struct {
	smith smith
	era   int     // of the basis, for the Jacobian
	rate  float64 // by which an old Jacobian last lowered the residual
}

const (
	// innerShare is the share of the target that is left to the inner residual.
	innerShare = 0.25
	// aim is the share of that which a correction aims at, and the least that it must gain.
	aim = 0.5
)

// solve lowers the inner residual of y until it hardly counts toward the
// target. Like the residuals that it returns, that is relative to constant.
func (n *newton) solve(ctx context.Context, e *equation, y dense.Mat, target, constant float64, out *bdf.Outcome) (residuals, error) {
	r, err := n.correct(ctx, e, y, target, constant, out)
	if err == nil || ctx.Err() != nil {
		return r, err
	}
	exact, err := e.solveDirectly()
	if err != nil {
		return r, fmt.Errorf("the projected equation: %w", err)
	}
	y.CopyFrom(exact)
	n.smith.forget()
	return n.correct(ctx, e, y, target, constant, out)
}

// correct is solve for a y whose closed loop is stable.
func (n *newton) correct(ctx context.Context, e *equation, y dense.Mat, target, constant float64, out *bdf.Outcome) (r residuals, err error) {
	const maxCorrections = 25
	goal, step := innerShare*target, e.innerResidual(y)
	before := dense.Relative(step.Norm(), e.w.Norm())
	for i := 0; i < maxCorrections && !math.IsNaN(before); i++ {
		if err := ctx.Err(); err != nil {
			return r, err
		}
		reduction := min(max(aim*goal/before, resolution), aim)
		fresh := !n.smith.holds(y.Rows) || n.era != e.basis.era || reduction < n.rate
		if fresh {
			if err := n.smith.prepare(e.closedLoop(y)); err != nil {
				return r, err
			}
			n.era, n.rate = e.basis.era, 0.7*n.rate // so that an old Jacobian is tried again some time
		}
		if err := n.smith.solve(step, reduction); err != nil {
			return r, err
		}
		y.AddScaled(1, step)
		out.Iterations++
		out.Change = dense.Relative(step.Norm(), y.Norm())
		r = e.sketch(y, constant)
		if r.inner <= goal {
			return r, nil
		}
		stuck := r.inner > aim*before
		if stuck && fresh && i > 0 && r.inner < 1e-8 {
			return r, nil // too small for the quadratic term to matter: this is rounding
		}
		if stuck {
			n.smith.forget()
		}
		if !fresh {
			n.rate = r.inner / before
		}
		step, before = e.innerResidual(y), r.inner
	}
	return r, errors.New("the projected equation does not converge")
}

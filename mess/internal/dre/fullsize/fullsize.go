// Package fullsize solves each step of a BDF method as a large algebraic equation, as the paper does.
package fullsize

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/safeguard"
	"github.com/gomess/gomess/mess/internal/system"
)

// Inner solves an algebraic Riccati equation from an initial guess.
type Inner interface {
	Solve(ctx context.Context, p algebraic.Problem, x0 lowrank.LDL) (algebraic.Result, error)
	// Aim replaces the tolerances for the residual and for the caller's truncation.
	Aim(resTol, truncTol float64)
}

// Stepper is the paper's method: each step is a large algebraic equation.
type Stepper struct {
	Model    system.Model
	Inner    Inner
	Guard    safeguard.Guard // names Inner, and stands behind it
	Warm     bool            // start from the newest solution, not from zero
	TruncTol float64         // relative size of the eigenvalues that are dropped

	past      []lowrank.LDL
	truncated float64 // the tolerance of the latest step
}

// Start sets the past solutions, newest first, and returns f.
func (f *Stepper) Start(past []lowrank.LDL) *Stepper {
	f.past = past
	return f
}

// Advance implements bdf.Stepper.
func (f *Stepper) Advance(ctx context.Context, step bdf.Step) (bdf.Outcome, error) {
	past := bdf.Spaced(step, f.past)
	coefs, err := f.Model.At(step.Time)
	if err != nil {
		return bdf.Outcome{}, err
	}
	truncTol := cmp.Or(step.TruncTol, f.TruncTol)
	if tol := cmp.Or(step.StrictTol, step.Tol); tol > 0 {
		f.Guard.ResTol = tol
		f.Inner.Aim(tol, truncTol)
	}
	p := coefs.Implicit(step.H(), step.Alpha(), past)
	p.W = p.W.Compress(truncTol)
	guess := lowrank.Zero(f.Model.Size())
	if f.Warm {
		guess = past[0]
	}
	r, err := f.Inner.Solve(ctx, p, guess)
	if err != nil {
		return bdf.Outcome{}, err
	}
	f.Guard.Warm = guess.Rank() > 0
	if r, err = f.Guard.SecureStep(ctx, p, r); err != nil {
		return bdf.Outcome{}, err
	}
	// Zero has residual 1: nothing can be built on an iterate that is no better.
	if !r.Converged && !(r.Residual() < 1) {
		return bdf.Outcome{}, fmt.Errorf("%s (relative residual %.2g)", r.Reason, r.Residual())
	}
	x := p.Truncate(r.X, truncTol)
	f.truncated = truncTol
	f.past = append([]lowrank.LDL{x}, past[:min(len(past), step.Keep-1)]...)
	return bdf.Outcome{
		Solver: r.Method, Converged: r.Converged, Reason: r.Reason,
		Residual: r.Residual(), Backward: r.Backward, Negative: bdf.Negativity(x.D.Diagonal()), Change: r.Change(),
		Iterations: r.Iterations, Solves: r.Solves, Rank: x.Rank(),
	}, nil
}

// Retract implements bdf.Stepper.
func (f *Stepper) Retract() { f.past = f.past[1:] }

// Solution implements bdf.Stepper.
func (f *Stepper) Solution(w []float64) lowrank.LDL {
	if slices.Equal(w, bdf.Newest) {
		return lowrank.LDL{L: f.past[0].L.Clone(), D: f.past[0].D}
	}
	return bdf.Blend(w, f.past).Compress(cmp.Or(f.truncated, f.TruncTol))
}

// Feedback implements bdf.Stepper.
func (f *Stepper) Feedback(c system.Instant, w []float64) dense.Mat {
	return c.Feedback(bdf.Blend(w, f.past))
}

// Norm implements bdf.Stepper.
func (f *Stepper) Norm(w []float64) float64 { return bdf.Blend(w, f.past).Norm(false) }

// Past implements bdf.Stepper.
func (f *Stepper) Past() []lowrank.LDL { return f.past }

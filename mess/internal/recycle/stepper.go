// Package recycle solves the steps of a BDF method on a subspace that it
// carries from each step to the next.
//
// The range of X moves slowly. So a step extrapolates the solution in a fixed
// basis, corrects it on the projected equation, and computes the full-size
// residual from small matrices. Only if that is above the tolerance does it
// touch vectors of length n, to grow the basis; and only once the basis has
// grown too large is it cut back.
package recycle

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/riccati"
)

// ErrOverBudget ends a step that has taken more work than Config.Budget allows.
var ErrOverBudget = errors.New("recycling does not pay")

const (
	// finestTol is the smallest relative residual that rounding allows a
	// well-conditioned step.
	finestTol = 64 * dense.Eps
	// Shares of the tolerance: the inner residual is corrected above
	// innerShare, and a leak above leakShare makes for new projections.
	leakShare = 0.05
	// maxIdleRounds is how many growths in a row may fail to lower the residual.
	maxIdleRounds = 5
)

// Config holds the settings of a Stepper.
type Config struct {
	Tol      float64 // relative residual of each step
	TruncTol float64 // relative size of the eigenvalues that Solution drops
	Spectral bool    // residuals in the 2-norm, not the Frobenius norm
}

// Stepper implements bdf.Stepper.
type Stepper struct {
	// Budget is the value of Work at which Advance gives up; none if zero.
	Budget float64
	// Strict makes an error of a step that stalls above the tolerance, unless
	// no solver could do better.
	Strict bool

	Config
	system  *dre.System
	initial []lowrank.LDL // the past, until the first step has made a basis of it
	keep    int
	coefs   dre.Coefs // of the step under way
	solved  dre.Coefs // of the newest solution
	mass0   float64   // the coefficient that makes M₀, if M has one term
	basis   *basis
	past    history
	frame   frame
	smith   smith
	growth  growth
	rank    rankGauge
	work    float64
}

// New returns a Stepper that continues from past, newest first.
func New(s *dre.System, c Config, past []lowrank.LDL) *Stepper {
	st := &Stepper{Config: c, system: s, initial: past}
	st.frame.work, st.smith.work = &st.work, &st.work
	return st
}

// Work returns an estimate of the floating-point operations so far.
func (s *Stepper) Work() float64 { return s.work }

// Advance implements bdf.Stepper.
func (s *Stepper) Advance(ctx context.Context, step bdf.Step) (bdf.Outcome, error) {
	if err := s.system.Eval(&s.coefs, step.Time); err != nil {
		return bdf.Outcome{}, err
	}
	if s.basis == nil {
		if err := s.begin(); err != nil {
			return bdf.Outcome{}, err
		}
	}
	if s.growth.wantsCut(s.basis.dim()) {
		if err := s.cut(nil); err != nil {
			return bdf.Outcome{}, err
		}
	}
	k := s.basis.dim()
	s.past.predict(reshape(&s.past.spare, k, k), step)
	out, err := s.solve(ctx, step)
	if err != nil {
		return out, err
	}
	s.past.push(step)
	s.keep, s.initial, s.coefs, s.solved = step.Keep, nil, s.solved, s.coefs
	s.growth.observe(s.past.ys[0])
	out.Rank = s.rank.measure(s)
	return out, nil
}

// solve takes the spare of the history from the prediction to the solution.
func (s *Stepper) solve(ctx context.Context, step bdf.Step) (bdf.Outcome, error) {
	out := bdf.Outcome{Solver: "recycle"}
	f, tol := &s.frame, max(s.Tol, finestTol)
	best, idle := math.Inf(1), 0
	for goal := innerShare * tol; ; {
		if err := s.interrupted(ctx); err != nil {
			return out, err
		}
		inner, outer, err := s.solveProjected(step, goal, &out)
		if err != nil {
			return out, err
		}
		if out.Residual = math.Hypot(inner, outer); out.Residual < 0.9*best {
			best, idle = out.Residual, 0
		} else {
			idle++
		}
		leak := relative(f.leakBound(s.past.spare), f.wNorm)
		limit := tol
		if s.Spectral {
			if limit, err = s.spectral(&out, tol); err != nil {
				return out, err
			}
		}
		switch {
		case leak > leakShare*max(limit, outer) && s.growth.mayReproject():
			s.growth.leaked++
			err = s.cut(&s.past.spare)
		case math.Hypot(inner, outer)+leak <= limit || idle == maxIdleRounds:
			out.Converged = out.Residual*(1+relative(leak, math.Hypot(inner, outer))) <= s.Tol
			if !out.Converged && !(out.Residual < 1e-8) || s.Strict && out.Residual > tol {
				return out, fmt.Errorf("the recycled subspace stalls at a residual of %.2g", out.Residual)
			}
			if !out.Converged {
				out.Reason = riccati.ReasonRounding
			}
			return out, nil
		case outer > inner:
			err = s.grow(step, outer, limit, &out)
			goal = max(innerShare*limit, 1e-4*outer)
		default:
			goal = innerShare * limit
		}
		if err != nil {
			return out, err
		}
	}
}

// spectral restates the residual of out in the 2-norm, and returns the limit
// on the Frobenius one that corresponds to tol.
func (s *Stepper) spectral(out *bdf.Outcome, tol float64) (limit float64, err error) {
	frobenius := out.Residual
	out.Residual, err = s.frame.spectralResidual()
	if out.Residual > frobenius {
		tol *= frobenius / out.Residual
	}
	return tol, err
}

func (s *Stepper) interrupted(ctx context.Context) error {
	if s.Budget > 0 && s.work > s.Budget {
		return ErrOverBudget
	}
	return ctx.Err()
}

// relative returns a/b, with 0/0 = 0.
func relative(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a / b
}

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
			cnt.prep++
		}
		reduction := max(aimShare*goal/residual, 1e-6)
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

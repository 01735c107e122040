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
	"cmp"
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

// ErrOverBudget ends a step that has taken more work than Stepper.Budget allows.
var ErrOverBudget = errors.New("recycling does not pay")

const (
	// finestTol is the smallest relative residual that rounding allows a
	// well-conditioned step.
	finestTol = 64 * dense.Eps
	// innerShare is the share of the tolerance left to the inner residual.
	innerShare = 0.4
	// leakShare is the share above which a leak calls for projecting anew.
	leakShare = 0.1
	// A growth takes in the directions of the outer residual down to depth times
	// the tolerance or breadth times the whole, whichever is more.
	depth, breadth = 0.1, 0.01
	// maxIdleRounds is how many growths in a row may fail to lower the residual.
	maxIdleRounds = 5
	// maxCuts bounds the cuts within one step.
	maxCuts = 3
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
	system    *system
	initial   []lowrank.LDL // the past, until the first step has made a basis of it
	keep      int
	coefs     coefs   // of the step under way
	solved    coefs   // of the newest solution
	mass0     float64 // the coefficient that makes M₀, if M has one term
	basis     *basis
	past      history
	frame     frame
	smith     smith
	steps     int // solved so far
	ledger    ledger
	frozen    coefs // of the shifted solves
	trend     trend
	snapshots snapshots
	rank      rankGauge
	work      effort
}

// New returns a Stepper that continues from past, newest first.
func New(m dre.Model, c Config, past []lowrank.LDL) *Stepper {
	st := &Stepper{Config: c, system: &system{N: m.Size(), model: m}, initial: past}
	st.frame.work, st.smith.work = &st.work.small, &st.work.small
	return st
}

// Work returns an estimate of the floating-point operations so far.
func (s *Stepper) Work() float64 { return s.work.small + s.work.large }

// Advance implements bdf.Stepper.
func (s *Stepper) Advance(ctx context.Context, step bdf.Step) (bdf.Outcome, error) {
	s.Tol = cmp.Or(step.Tol, s.Tol)
	var err error
	if s.coefs, err = s.system.eval(step.Time); err != nil {
		return bdf.Outcome{}, err
	}
	if s.basis == nil {
		if err := s.begin(); err != nil {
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
	s.steps++
	s.ledger.observe(s.basis, &s.work)
	s.trend.observe(s.frame.outer)
	s.snapshots.observe(s.past.ys[0], s.steps)
	out.Rank = s.rank.measure(s)
	out.Negative, out.Backward = s.rank.negative, out.Residual
	return out, nil
}

// solve takes the spare of the history from the prediction to the solution.
func (s *Stepper) solve(ctx context.Context, step bdf.Step) (bdf.Outcome, error) {
	out := bdf.Outcome{Solver: "recycle"}
	goal, best := innerShare*s.tol(), math.Inf(1)
	for round, idle, cuts := 0, 0, 0; ; round++ {
		if err := s.interrupted(ctx); err != nil {
			return out, err
		}
		inner, outer, err := s.solveProjected(step, goal, &out)
		if err != nil {
			return out, err
		}
		residual, leak := math.Hypot(inner, outer), relative(s.frame.leakBound(s.past.spare), s.frame.wNorm)
		limit, err := s.report(residual, &out)
		if err != nil {
			return out, err
		}
		if idle++; residual < 0.9*best {
			best, idle = residual, 0
		}
		if residual+leak <= limit || idle > maxIdleRounds {
			return out, s.judge(&out, 1+relative(leak, residual))
		}
		goal = max(innerShare*limit, 1e-4*outer)
		if inner > max(outer, goal) && idle == 0 {
			continue // the last round's goal was looser
		}
		leaky := leak > leakShare*max(limit, outer)*float64(1+2*cuts) && cuts < maxCuts
		cut := leaky || round == 0 && s.ledger.due(s.basis)
		if cut {
			cuts++
		}
		// A flat spectrum may hide all of the residual below the level: then look deeper.
		level := max(depth*limit, breadth*outer) / float64(int(1)<<idle)
		solves, err := s.renew(step.H(), outer, level, cut)
		if err != nil {
			return out, err
		}
		out.Solves += solves
	}
}

// tol returns the tolerance, unless rounding rules it out.
func (s *Stepper) tol() float64 { return max(s.Tol, finestTol) }

// judge decides on a finished step, whose residual may be short by the factor
// doubt.
func (s *Stepper) judge(out *bdf.Outcome, doubt float64) error {
	bound := out.Residual * doubt
	switch {
	case bound <= s.Tol*(1+1e-9):
		out.Converged = true
	case !(bound < 1e-8) || s.Strict && bound > s.tol()*(1+1e-9):
		return fmt.Errorf("the recycled subspace stalls at a residual of %.2g", bound)
	default:
		out.Reason = riccati.ReasonRounding
	}
	return nil
}

// report sets the residual of out, in the norm asked for, from its Frobenius
// norm. It returns the Frobenius norm at which the step is solved.
func (s *Stepper) report(frobenius float64, out *bdf.Outcome) (limit float64, err error) {
	out.Residual, limit = frobenius, s.tol()
	if s.Spectral {
		out.Residual, err = s.frame.spectralResidual()
	}
	if out.Residual > frobenius {
		limit *= frobenius / out.Residual
	}
	return limit, err
}

func (s *Stepper) interrupted(ctx context.Context) error {
	if s.Budget > 0 && s.Work() > s.Budget {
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

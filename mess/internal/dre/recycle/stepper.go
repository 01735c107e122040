// Package recycle solves the steps of a BDF method on a subspace that it
// carries from each step to the next.
//
// The range of X moves slowly. So a step extrapolates the solution in a fixed
// basis, corrects it on the projected equation, and measures the full-size
// residual by a random sketch. Vectors of length n are touched only to project
// what has changed in the model, and to grow or cut the basis. That is done once
// for a window of steps, and wherever a step misses its tolerance.
package recycle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/system"
)

// Config holds the settings of recycling.
type Config struct {
	bdf.Tolerances
	Always bool // no step is left to a full-size solver
	// Nearest returns the time of the run nearest to t, at which the model may be evaluated.
	Nearest func(t float64) float64
}

// Stepper implements bdf.Stepper.
type Stepper struct {
	Config
	Budget bdf.Work // of all steps together; one that exceeds it gives up

	model    system.Model
	basis    *basis
	past     history
	equation equation
	newton   newton
	gauge    gauge
	window   window
	spectrum spectrum

	lean      int // the dimension after the last cut
	workAtCut bdf.Work
	truncTol  float64 // of the newest solution
	work      bdf.Work
}

// errOverBudget ends a step that has taken more work than the budget allows.
var errOverBudget = errors.New("recycling does not pay")

// New returns a Stepper that continues from past, with a first step to the given time.
func New(m system.Model, config Config, time float64, past []lowrank.LDL) (*Stepper, error) {
	c, err := m.At(time)
	if err != nil {
		return nil, err
	}
	s := &Stepper{Config: config, Budget: bdf.Work(math.Inf(1)), model: m, gauge: gauge{spectral: config.Spectral}, truncTol: config.TruncTol}
	s.basis, s.newton.smith.work = newBasis(m.Size(), &s.work), &s.work
	s.equation.reduced = &reduced{basis: s.basis, version: -1, instant: c}
	return s, s.adopt(c.Op, past)
}

// Advance implements bdf.Stepper.
func (s *Stepper) Advance(ctx context.Context, step bdf.Step) (bdf.Outcome, error) {
	out, tol := bdf.Outcome{Solver: "recycle"}, s.Of(step)
	if err := s.openWindow(ctx, step, s.gauge.target(tol), &out); err != nil {
		return out, err
	}
	c, err := s.model.At(step.Time)
	if err != nil {
		return out, err
	}
	s.past.predict(step.Time)
	quality, err := s.solve(ctx, c, step, tol, &out)
	if err != nil {
		return out, err
	}
	if err := s.judge(quality, tol, &out); err != nil {
		return out, err
	}
	s.past.push(step)
	s.truncTol = cmp.Or(step.TruncTol, s.TruncTol)
	s.spectrum.observe(s.past.points, s.truncTol)
	out.Rank, out.Negative = s.spectrum.rank, s.spectrum.negative
	return out, nil
}

// solve takes the spare of the history from the prediction to the solution.
func (s *Stepper) solve(ctx context.Context, c system.Instant, step bdf.Step, tol float64, out *bdf.Outcome) (algebraic.Quality, error) {
	const maxIdle = 3 // growths in a row that fail to lower the residual
	const maxGrowths = 200
	e := &s.equation
	for best, idle, growths := math.Inf(1), 0, 0; ; growths++ {
		if err := s.interrupted(ctx); err != nil {
			return algebraic.Quality{}, err
		}
		if err := e.set(c, step, bdf.Spaced(step, s.past.points)); err != nil {
			return algebraic.Quality{}, err
		}
		if err := s.gauge.follow(e); err != nil {
			return algebraic.Quality{}, err
		}
		r, err := s.newton.solve(ctx, e, s.past.spare, s.gauge.target(tol), s.gauge.constant, out)
		if err != nil {
			return algebraic.Quality{}, err
		}
		quality, target := s.gauge.rate(e, r.total), s.gauge.target(tol)
		if math.IsInf(best, 1) {
			s.window.observe(r.total / target)
		}
		if idle++; r.total < 0.8*best {
			best, idle = r.total, 0
		}
		if r.total <= target || idle > maxIdle || growths == maxGrowths {
			return quality, nil
		}
		// A flat spectrum may hide all of the residual below the usual level: then look deeper.
		if err := s.grow(ctx, s.past.spare, math.Ldexp(target, -2*idle), out); err != nil {
			return quality, err
		}
	}
}

// judge gives the verdict on a finished step. One that stalls is an error, unless
// it is near its tolerance and no other solver could take it.
func (s *Stepper) judge(q algebraic.Quality, tol float64, out *bdf.Outcome) error {
	out.Residual, out.Backward, out.Converged = q.Residual, q.Backward, q.Meets(tol)
	switch {
	case q.Residual <= tol:
	case out.Converged:
		out.Reason = algebraic.ReasonAttainable
	case q.Backward <= algebraic.RoundingLevel:
		out.Reason = algebraic.ReasonRounding
	case s.Always && q.Residual < 1e-8:
		out.Reason = algebraic.ReasonStagnation
	default:
		return fmt.Errorf("the recycled subspace stalls at a residual of %.2g", q.Residual)
	}
	return nil
}

func (s *Stepper) interrupted(ctx context.Context) error {
	if s.work > s.Budget {
		return errOverBudget
	}
	return ctx.Err()
}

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
	norms    norms
	window   window
	spectrum spectrum
	truncTol float64 // of the newest solution

	work        bdf.Work
	restartDim  int      // of the basis after the last restart
	restartStep int      // the steps until then
	restartWork bdf.Work // the work until then, and that since which no restart would have saved
}

// errOverBudget ends a step that has taken more work than the budget allows.
var errOverBudget = errors.New("recycling does not pay")

// New returns a Stepper that continues from past, with a first step to the given time.
func New(m system.Model, config Config, time float64, past []lowrank.LDL) (*Stepper, error) {
	c, err := m.At(time)
	if err != nil {
		return nil, err
	}
	s := &Stepper{Config: config, Budget: bdf.Work(math.Inf(1)), model: m, norms: norms{spectral: config.Spectral}, truncTol: config.TruncTol}
	s.basis = newBasis(m.Size(), &s.work)
	s.newton.smith.work = &s.work
	s.equation.reduced = &reduced{basis: s.basis, version: unset}
	for _, x := range past {
		if err := s.basis.include(c.Op, x); err != nil {
			return nil, err
		}
	}
	s.past = newHistory(s.basis, past)
	return s, nil
}

// Advance implements bdf.Stepper.
func (s *Stepper) Advance(ctx context.Context, step bdf.Step) (bdf.Outcome, error) {
	out := bdf.Outcome{Solver: "recycle"}
	if err := s.openWindow(ctx, step, &out); err != nil {
		return out, err
	}
	quality, err := s.solve(ctx, step, &out)
	if err != nil {
		return out, err
	}
	if err := s.judge(quality, s.Of(step), &out); err != nil {
		return out, err
	}
	s.past.push(step)
	s.truncTol = cmp.Or(step.TruncTol, s.TruncTol)
	s.spectrum.observe(s.past.points, s.truncTol)
	out.Rank, out.Negative = s.spectrum.rank, s.spectrum.negative
	return out, nil
}

// solve sets the history's next solution, and returns its quality.
func (s *Stepper) solve(ctx context.Context, step bdf.Step, out *bdf.Outcome) (quality algebraic.Quality, err error) {
	c, err := s.model.At(step.Time)
	if err != nil {
		return quality, err
	}
	s.past.predict(step.Time)
	best, stalls := math.Inf(1), 0
	for expansions := 0; s.work <= s.Budget; expansions++ {
		residual, err := s.project(ctx, c, step, out)
		if err != nil {
			return quality, err
		}
		quality = s.norms.quality(&s.equation, residual)
		target := s.norms.target(s.Of(step))
		if expansions == 0 {
			s.window.observe(residual / target)
		}
		if residual < progress*best {
			best, stalls = residual, 0
		} else {
			stalls++
		}
		if residual <= target || stalls > maxStalls || expansions == maxExpansions {
			return quality, nil
		}
		// A flat spectrum may hide all of the residual below the usual level: after a stall, look deeper.
		if err := s.expand(ctx, s.past.next, math.Ldexp(target, -2*stalls), out); err != nil {
			return quality, err
		}
	}
	return quality, errOverBudget
}

// project solves the step on the present basis, and returns the relative size of the residual's sketch.
func (s *Stepper) project(ctx context.Context, c system.Instant, step bdf.Step, out *bdf.Outcome) (float64, error) {
	e := &s.equation
	if err := e.set(c, step, bdf.Spaced(step, s.past.points)); err != nil {
		return 0, err
	}
	s.norms.follow(e)
	r, err := s.newton.solve(ctx, e, s.past.next, s.norms.target(s.Of(step)), s.norms.constant, out)
	return r.total, err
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
	case s.Always && q.Residual < linearBelow:
		out.Reason = algebraic.ReasonStagnation
	default:
		return fmt.Errorf("the recycled subspace stalls at a residual of %.2g", q.Residual)
	}
	return nil
}

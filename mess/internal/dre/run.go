package dre

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// control decides which passes a run takes.
type control interface {
	// first returns the pass that a run begins with.
	first(ctx context.Context) pass
	// begin returns the integrator of the run's pass, at the final time.
	begin() (integrator, error)
	// opening returns the solution there.
	opening() (solution, error)
	// resume returns the integrator where the run's state has it, if past and that state fit the pass.
	resume(past []lowrank.LDL) (integrator, bool)
	// next decides on a pass that has ended, by a failure unless that is nil.
	// It returns the pass to follow, or else nil and the run's error.
	next(ctx context.Context, failure error) (*pass, error)
}

// integrator takes one pass.
type integrator interface {
	done() bool
	// advance takes a step, and hands the grid points that it reaches to the run.
	advance(ctx context.Context) error
	// past returns what a checkpoint must hold, until the next advance.
	past() []lowrank.LDL
}

// run is one call of Solve.
type run struct {
	Equation
	Settings
	hooks      Hooks
	integrator integrator
	state      savedState // but for Past, which the integrator holds
	waiting    *patterns  // nil unless points wait to be saved
	sketcher   sketcher
	estimate   float64
	// amplification is that of the errors of a pass, by all the periods of a periodic solution.
	amplification float64
	stored        time.Time // of the latest checkpoint
}

// Solve integrates eq. Any error after the start comes with a Result.
func Solve(ctx context.Context, eq Equation, s Settings, h Hooks) (*Result, error) {
	r := &run{Equation: eq, Settings: s, hooks: h, sketcher: sketcher{}, estimate: math.NaN(), amplification: 1, stored: time.Now()}
	// A bad coefficient must not end a long run late.
	for _, t := range KnownTimes(eq.Grid, s) {
		if err := r.Model.Check(t); err != nil {
			return nil, err
		}
	}
	var c control
	switch {
	case eq.Discrete:
		c = &recursion{run: r}
	case s.RelTol > 0:
		c = newErrorControl(r)
	default:
		c = newFixedGrid(r)
	}
	if eq.Grid.Periodic {
		var err error
		if c, err = newPeriodic(ctx, r, c); err != nil {
			return nil, err
		}
	}
	if err := r.start(ctx, c); err != nil {
		return nil, err
	}
	err := r.takePasses(ctx, c)
	out := r.outcome()
	if err == nil && out.Missed > 0 {
		err = failuref("%d of %d steps missed the tolerance, the first %s", out.Missed, out.Done, out.Reason)
	}
	result := &Result{Steps: out.Steps, Chosen: out.Taken, Solvers: out.Solvers, Error: r.estimate, CheckSeconds: r.state.Pass.Seconds}
	if r.state.Pass.Checked != nil {
		result.EstimateSeconds = seconds(r.state.Steps)
	}
	if r.state.Pass.Coarse {
		result.Steps, result.Chosen = nil, nil
	}
	return result, err
}

func failuref(format string, args ...any) error { return Failure{fmt.Errorf(format, args...)} }

func (r *run) start(ctx context.Context, c control) error {
	from := r.hooks.Resume
	if from == nil {
		return r.begin(c, c.first(ctx))
	}
	r.hooks.Resume = nil // the run must not keep it in memory
	r.state = from.saved.clone()
	past, ok := from.factors(r.Coordinates)
	if ok {
		r.integrator, ok = c.resume(past)
	}
	if !ok {
		return system.DataErrorf("resume", "the state belongs to another equation or other options")
	}
	return nil
}

// begin sets up a pass at the final time.
func (r *run) begin(c control, p pass) (err error) {
	r.state = savedState{Pass: p}
	if r.integrator, err = c.begin(); err != nil {
		return err
	}
	x, err := c.opening()
	if err != nil {
		return err
	}
	return r.save(r.Grid.Last(), x)
}

func (r *run) opening() (solution, error) { return factored{r.Final}, nil }

func (r *run) takePasses(ctx context.Context, c control) error {
	for {
		err := r.finishPass(ctx)
		if failed := r.flush(); failed != nil {
			return failed
		}
		if err != nil && ctx.Err() != nil {
			return errors.Join(ctx.Err(), r.checkpoint())
		}
		if _, failed := errors.AsType[Failure](err); err != nil && !failed {
			return err
		}
		if r.state.Pass.Checked != nil && err != nil {
			r.hooks.Warnf("the error cannot be estimated, as the finer integration has not converged: %v", err)
			return nil
		}
		next, verdict := c.next(ctx, err)
		switch {
		case next == nil && err != nil:
			return errors.Join(verdict, r.checkpoint())
		case next == nil || verdict != nil:
			return verdict
		}
		if r.Info {
			r.hooks.Infof("integrating again, to measure the error\n")
		}
		if err := r.begin(c, *next); err != nil {
			return err
		}
	}
}

func (r *run) finishPass(ctx context.Context) error {
	const tick = 1e-6 // a shorter interval means every step, also where the clock is too coarse to tell
	for !r.integrator.done() {
		if err := ctx.Err(); err != nil {
			return err
		}
		if r.CheckpointSeconds <= tick || time.Since(r.stored).Seconds() >= r.CheckpointSeconds {
			if err := r.checkpoint(); err != nil {
				return err
			}
		}
		if err := r.integrator.advance(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) checkpoint() error {
	if r.CheckpointSeconds == 0 || r.hooks.Checkpoint == nil {
		return nil
	}
	if err := r.flush(); err != nil {
		return err
	}
	defer func() { r.stored = time.Now() }()
	return r.hooks.Checkpoint(snapshot{State{r.state, r.integrator.past()}, &r.Coordinates})
}

// checkingPass returns a pass that only measures the error of the one that has ended.
func (r *run) checkingPass(aim float64) *pass {
	p := r.state.Pass
	return &pass{Number: p.Number + 1, Aim: aim, Refined: dense.Relative(p.Aim, aim), Earlier: p.Marks, Flow: p.Flow, Seconds: p.Seconds, Checked: new(r.outcome())}
}

// replacingPass returns a pass that takes the place of all before it.
func (r *run) replacingPass(aim float64) *pass {
	p := r.state.Pass
	next := &pass{Number: p.Number + 1, Aim: aim, Refined: dense.Relative(p.Aim, aim), Earlier: p.Marks, Flow: p.Flow, Seconds: p.Seconds + seconds(r.state.Steps) + r.state.Pending.Seconds}
	if p.Checked != nil {
		next.Seconds += seconds(p.Checked.Steps)
	}
	r.estimate = math.NaN()
	r.hooks.StartOver()
	return next
}

// outcome returns that of the pass that stands.
func (r *run) outcome() savedOutcome {
	s := r.state
	if s.Pass.Checked != nil {
		return *s.Pass.Checked
	}
	return savedOutcome{s.Done, slices.Clip(s.Steps), s.Pass.Taken, s.Solvers, s.Missed, s.Reason}
}

func seconds(steps []StepStats) (sum float64) {
	for _, s := range steps {
		sum += s.Seconds
	}
	return sum
}

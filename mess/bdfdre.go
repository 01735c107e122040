package mess

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/riccati"
	"github.com/gomess/gomess/opts"
)

// BDFDRE solves a differential Riccati equation backward from the last time
// of bdf.time_steps, where X = L0 D0 L0ᵀ. For type T it is
//
//	−Eᵀ Ẋ E = Cᵀ Q C + (A+Ė)ᵀ X E + Eᵀ X (A+Ė) − Eᵀ X B R⁻¹ Bᵀ X E,
//
// and type N is its dual. A step that misses its tolerance is carried on from;
// one that fails ends the run. Either way the error wraps ErrNotConverged.
// Any error after the start comes with what was computed.
func BDFDRE(ctx context.Context, eq *Equation, o *opts.Options, h Hooks) (*Trajectory, error) {
	r, err := newRun(eq, o, h)
	if err != nil {
		return nil, err
	}
	if err := r.start(); err != nil {
		return nil, err
	}
	err = r.integrate(ctx)
	if err == nil && r.state.Missed > 0 {
		err = fmt.Errorf("%w: %d of %d steps missed the tolerance, the first %s",
			ErrNotConverged, r.state.Missed, len(r.steps), r.state.Reason)
	}
	slices.Reverse(r.points)
	slices.Reverse(r.state.Steps)
	return &Trajectory{
		Points: r.points, Steps: r.state.Steps, Solver: strings.Join(r.state.Solvers, "+"),
		Converged: err == nil, Equilibrated: r.units.Scaled(), Options: r.opts,
	}, err
}

// run is one call of BDFDRE.
type run struct {
	eq *Equation
	differential
	opts    *opts.Options
	hooks   Hooks
	steps   []bdf.Step
	saved   []bool
	stepper bdf.Stepper
	state   savedState // but for Past, which the stepper holds
	points  []Point
	warned  struct{ rounding, indefinite bool }
}

func newRun(eq *Equation, o *opts.Options, h Hooks) (*run, error) {
	o, err := prepare(eq, o, h)
	if err != nil {
		return nil, err
	}
	r := &run{eq: eq, opts: o, hooks: h}
	if r.steps, err = schedule(o.BDF); err != nil {
		return nil, err
	}
	grid := o.BDF.TimeSteps
	if r.differential, err = eq.differential(grid[0], grid[len(grid)-1], h); err != nil {
		return nil, err
	}
	settleTolerance(o)
	r.saved = savedPoints(o.BDF)
	o.LDLT = true
	if o.BDF.TruncTol == 0 {
		o.BDF.TruncTol = float64(r.model.Size()) * dense.Eps
	}
	return r, nil
}

// start checks the coefficients at every time, so that a bad one does not end
// a long run late, and sets up the stepper at the final time or the resumed one.
func (r *run) start() error {
	last := len(r.saved) - 1
	final := r.opts.BDF.TimeSteps[last]
	if _, err := r.model.At(final); err != nil {
		return err
	}
	for _, step := range r.steps {
		if err := r.model.Check(step.Time); err != nil {
			return asInputError(err)
		}
	}
	if r.hooks.Resume != nil {
		return r.resume(r.hooks.Resume)
	}
	r.stepper = r.newStepper([]lowrank.LDL{r.final})
	return r.save(last)
}

func (r *run) newStepper(past []lowrank.LDL) bdf.Stepper {
	return settings{r.opts, r.coordinates}.stepper(r.model, r.hooks, past)
}

func (r *run) resume(from *State) error {
	r.hooks.Resume = nil // the run must not keep it in memory
	s := from.saved
	past, ok := from.factors(r.coordinates)
	if !ok || s.Done < 0 || s.Done > len(r.steps) || len(past) < needed(r.steps[:s.Done]) {
		return inputErrorf("resume", "the state belongs to another equation or other options")
	}
	s.Steps, s.Solvers = slices.Clone(s.Steps), slices.Clone(s.Solvers)
	r.state, r.stepper = s, r.newStepper(past)
	return nil
}

// needed returns the number of past solutions that a stepper holds after done.
func needed(done []bdf.Step) int {
	held := 1
	for _, step := range done {
		if step.Thin {
			held = (held + 1) / 2
		}
		held = min(held+1, step.Keep)
	}
	return held
}

func (r *run) integrate(ctx context.Context) error {
	interval := r.opts.CheckpointSeconds
	lastCheckpoint := time.Now()
	for _, step := range r.steps[r.state.Done:] {
		if err := ctx.Err(); err != nil {
			return errors.Join(err, r.checkpoint())
		}
		if interval > 0 && time.Since(lastCheckpoint).Seconds() >= interval {
			if err := r.checkpoint(); err != nil {
				return err
			}
			lastCheckpoint = time.Now()
		}
		began := time.Now()
		outcome, err := r.stepper.Advance(ctx, step)
		if err != nil {
			return r.explain(ctx, step, err)
		}
		if err := r.record(step, outcome, time.Since(began)); err != nil {
			return err
		}
	}
	return nil
}

// explain returns the error that ends a run whose step failed.
func (r *run) explain(ctx context.Context, step bdf.Step, err error) error {
	if ctx.Err() != nil {
		return errors.Join(ctx.Err(), r.checkpoint())
	}
	if _, singular := r.eq.instant(r.model, step.Time); singular != nil {
		return singular
	}
	return errors.Join(fmt.Errorf("%w: the step to t = %.15g failed: %w; %s", ErrNotConverged, step.Time, err, remedy), r.checkpoint())
}

// remedy ends the messages about a step that is too long for the solution.
const remedy = "take shorter steps there, or bdf.step = 1, which keeps X semidefinite"

func (r *run) checkpoint() error {
	if r.opts.CheckpointSeconds == 0 {
		return nil
	}
	return r.hooks.checkpoint(r.state, r.coordinates, r.stepper.Past)
}

// record books a solved step, and reports it if it ends on the grid.
func (r *run) record(step bdf.Step, o bdf.Outcome, took time.Duration) error {
	s := &r.state
	s.Done++
	for name := range strings.SplitSeq(o.Solver, "+") {
		if !slices.Contains(s.Solvers, name) {
			s.Solvers = append(s.Solvers, name)
		}
	}
	if !o.Converged {
		if s.Missed++; s.Missed == 1 {
			s.Reason = fmt.Sprintf("at t = %.15g with residual %.2g: %s", step.Time, o.Residual, o.Reason)
		}
	}
	if o.Reason == riccati.ReasonAttainable && !r.warned.rounding {
		r.warned.rounding = true
		r.hooks.warnf("at t = %g the residual stagnates at %.2g, the level of rounding errors for this model; out.res has that of each step",
			step.Time, o.Residual)
	}
	if r.definite && o.Negative > bdf.ClearlyNegative && !r.warned.indefinite {
		r.warned.indefinite = true
		r.hooks.warnf("at t = %g X is indefinite, with a negative eigenvalue of %.2g times its norm, but must be semidefinite: "+
			"the step is too long for how fast X falls, and K may be far off; %s", step.Time, o.Negative, remedy)
	}
	s.Pending = StepStats{
		Residual: o.Residual, BackwardError: o.Backward, Change: o.Change, Rank: o.Rank,
		Iterations: s.Pending.Iterations + o.Iterations,
		LinSolves:  s.Pending.LinSolves + o.Solves,
		Seconds:    s.Pending.Seconds + took.Seconds(),
	}
	if r.opts.BDF.Info > 0 {
		r.hooks.infof("BDF step to t = %g: %s, %d iterations, rank %d, residual %.2e\n",
			step.Time, o.Solver, o.Iterations, o.Rank, o.Residual)
	}
	if r.opts.BDF.TruncInfo > 0 {
		r.hooks.infof("compression at t = %g: rank %d (tolerance %e)\n", step.Time, o.Rank, r.opts.BDF.TruncTol)
	}
	if step.Index == bdf.OffGrid {
		return nil
	}
	s.Steps, s.Pending = append(s.Steps, s.Pending), StepStats{}
	if err := r.save(step.Index); err != nil {
		return err
	}
	r.hooks.progress(Progress{
		Solver: o.Solver, Step: len(s.Steps), Steps: len(r.saved) - 1,
		Time: step.Time, Rank: o.Rank, Residual: o.Residual,
	})
	return nil
}

// save hands on the grid point at index, computing only what is wanted of it.
func (r *run) save(index int) error {
	if !r.saved[index] {
		return nil
	}
	p := Point{Index: index, Time: r.opts.BDF.TimeSteps[index]}
	c, err := r.model.At(p.Time)
	if err != nil {
		return err
	}
	p.K = r.feedbackOut(r.stepper.Feedback(c, bdf.Newest)).Gonum()
	if r.opts.BDF.SaveSolution {
		x := r.solutionOut(r.stepper.Solution(bdf.Newest))
		if x.Rank() == 0 { // as M-M.E.S.S. writes zero, and since gonum has no empty matrices
			x = lowrank.LDL{L: dense.New(r.order, 1), D: dense.Eye(1)}
		}
		p.L, p.D = x.L.Gonum(), x.D.Clone().Gonum()
	}
	if r.hooks.Save != nil {
		return r.hooks.Save(p)
	}
	r.points = append(r.points, p)
	return nil
}

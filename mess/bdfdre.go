package mess

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/opts"
)

// BDFDRE solves a differential Riccati equation backward from the last time
// of bdf.time_steps, where X = L0 D0 L0ᵀ. For type T it is
//
//	−Eᵀ Ẋ E = Cᵀ Q C + (A+Ė)ᵀ X E + Eᵀ X (A+Ė) − Eᵀ X B R⁻¹ Bᵀ X E,
//
// and type N is its dual. With bdf.direction forward it starts at the first time
// instead, and the equation has +Eᵀ Ẋ E on the left and no Ė.
//
// A step that misses its tolerance is carried on from; one that fails ends the
// run, as does a bdf.rel_tol that cannot be met. Either way the error wraps
// ErrNotConverged. Any error after the start, but a lack of memory, comes with
// what was computed.
func BDFDRE(ctx context.Context, eq *Equation, o *opts.Options, h Hooks) (_ *Trajectory, err error) {
	defer refuseOversized(eq, &err)
	r, err := newRun(eq, o, h)
	if err != nil {
		return nil, err
	}
	if err := r.start(); err != nil {
		return nil, err
	}
	for again := true; again && err == nil; {
		again, err = r.judge(r.integrate(ctx))
	}
	out := r.outcome()
	if err == nil && out.Missed > 0 {
		err = fmt.Errorf("%w: %d of %d steps missed the tolerance, the first %s", ErrNotConverged, out.Missed, out.Done, out.Reason)
	}
	t := &Trajectory{
		Points: r.points, Steps: slices.Clone(out.Steps), Chosen: slices.Clone(out.Taken), Solver: strings.Join(out.Solvers, "+"),
		Error: r.estimate, CheckSeconds: r.state.Pass.Seconds,
		Converged: err == nil, Equilibrated: r.Units.Scaled(), Options: r.opts,
	}
	if r.state.Pass.Checked != nil {
		t.EstimateSeconds = seconds(r.state.Steps)
	}
	if !r.grid.forward {
		slices.Reverse(t.Points)
		slices.Reverse(t.Steps)
		slices.Reverse(t.Chosen)
	}
	return t, err
}

// run is one call of BDFDRE.
type run struct {
	differential
	opts     *opts.Options
	hooks    Hooks
	saved    []bool
	adaptive *adaptive // nil on a grid of the user's
	stepper  bdf.Stepper
	state    savedState // but for Past, which the stepper holds
	points   []Point
	sketcher sketcher
	estimate float64
	stored   time.Time // of the latest checkpoint
	warned   struct{ rounding, indefinite bool }
}

func newRun(eq *Equation, o *opts.Options, h Hooks) (*run, error) {
	d, o, err := prepareDifferential(eq, o, h)
	if err != nil {
		return nil, err
	}
	r := &run{differential: d, opts: o, hooks: h, saved: d.grid.savedPoints(o.BDF), sketcher: sketcher{}, estimate: math.NaN()}
	if o.BDF.RelTol > 0 {
		r.adaptive = r.newAdaptive(o)
		r.state.Pass.Aim = min(max(o.BDF.RelTol, refinement*finestAim), coarsestAim)
	}
	settleTolerance(o)
	o.LDLT = true
	if o.BDF.TruncTol == 0 {
		o.BDF.TruncTol = float64(r.model.Size()) * dense.Eps
	}
	return r, nil
}

// start checks the coefficients at every time, so that a bad one does not end
// a long run late, and sets up the stepper at the final time or the resumed one.
func (r *run) start() error {
	for _, t := range r.grid.knownTimes(r.opts.BDF) {
		if err := r.model.Check(t); err != nil {
			return asInputError(err)
		}
	}
	if r.stored = time.Now(); r.hooks.Resume != nil {
		return r.resume(r.hooks.Resume)
	}
	return r.begin()
}

// begin sets up a pass at the final time.
func (r *run) begin() error {
	if p := &r.state.Pass; r.adaptive != nil {
		p.Position = r.adaptive.course.Start(p.Aim)
	}
	r.stepper = r.newStepper([]lowrank.LDL{r.final})
	return r.save(r.grid.last(), bdf.Newest)
}

func (r *run) newStepper(past []lowrank.LDL) bdf.Stepper {
	nearest := r.grid.nearest
	if r.adaptive != nil {
		nearest = func(t float64) float64 { return max(t, r.grid.times[0]) }
	}
	return settings{r.opts, r.Coordinates}.stepper(r.model, nearest, r.hooks, past)
}

func (r *run) resume(from *State) error {
	r.hooks.Resume = nil // the run must not keep it in memory
	s := from.saved
	past, ok := from.factors(r.Coordinates)
	if !ok || !r.continues(s, len(past)) {
		return inputErrorf("resume", "the state belongs to another equation or other options")
	}
	s.Steps, s.Solvers, s.Pass = slices.Clone(s.Steps), slices.Clone(s.Solvers), s.Pass.clipped()
	r.state, r.stepper = s, r.newStepper(past)
	return nil
}

// continues reports whether the run can go on from a state that holds so many solutions.
func (r *run) continues(s savedState, held int) bool {
	if r.adaptive != nil {
		return s.Pass.Aim > 0 && r.adaptive.course.Holds(s.Pass.Position, held) && s.Pass.Account.Probe.Fits(r.model.Size())
	}
	steps := r.schedule(s.Pass)
	return s.Pass.Aim == 0 && s.Done >= 0 && s.Done <= len(steps) && held >= needed(steps[:s.Done])
}

// schedule returns the steps of a pass over a grid of the user's.
func (r *run) schedule(p savedPass) []bdf.Step {
	if p.Checked == nil {
		return r.grid.schedule(r.opts.BDF)
	}
	// The error of loose inner tolerances must show too.
	tol := r.stepTolerance()
	const finer, finest = 16, 1e-12
	steps := r.grid.finerSchedule(r.opts.BDF)
	for i := range steps {
		if tol > finest {
			steps[i].Tol = max(tol/finer, finest)
		}
		if truncTol := r.opts.BDF.TruncTol; truncTol > finest {
			steps[i].TruncTol = truncTol / finer
		}
	}
	return steps
}

// stepTolerance returns the residual that the options ask of each step.
func (r *run) stepTolerance() float64 {
	if r.opts.BDF.Solver == opts.SolverNM {
		return r.opts.NM.ResTol
	}
	return r.opts.RADI.ResTol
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

// integrate finishes a pass.
func (r *run) integrate(ctx context.Context) error {
	if r.adaptive != nil {
		return r.followTolerance(ctx)
	}
	for _, step := range r.schedule(r.state.Pass)[r.state.Done:] {
		if err := r.pause(ctx); err != nil {
			return err
		}
		began := time.Now()
		outcome, err := r.stepper.Advance(ctx, step)
		if err != nil {
			return r.explain(ctx, step, err)
		}
		r.state.Pending.Seconds += time.Since(began).Seconds()
		r.count(outcome)
		if r.record(step, outcome); step.Index == bdf.OffGrid {
			continue
		}
		if err := r.arrive(step.Index, bdf.Newest); err != nil {
			return err
		}
		r.progress(step.Time, outcome)
	}
	return nil
}

// pause comes between steps. It makes a checkpoint if that is due or the run is cancelled.
func (r *run) pause(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return errors.Join(err, r.checkpoint())
	}
	const tick = 1e-6 // a shorter interval means every step, also where the clock is too coarse to tell
	if interval := r.opts.CheckpointSeconds; interval == 0 || interval > tick && time.Since(r.stored).Seconds() < interval {
		return nil
	}
	defer func() { r.stored = time.Now() }()
	return r.checkpoint()
}

// explain returns the error that ends a pass whose step failed.
func (r *run) explain(ctx context.Context, step bdf.Step, err error) error {
	if ctx.Err() != nil {
		return errors.Join(ctx.Err(), r.checkpoint())
	}
	t := r.grid.user(step.Time)
	if _, singular := r.eq.instant(r.userModel, t); singular != nil {
		return singular
	}
	return fmt.Errorf("%w: the step to t = %.15g failed: %w; %s", ErrNotConverged, t, err, remedy)
}

func (r *run) checkpoint() error {
	if r.opts.CheckpointSeconds == 0 {
		return nil
	}
	return r.hooks.checkpoint(r.state, r.Coordinates, r.stepper.Past)
}

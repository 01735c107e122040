package dre

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// fixedGrid is the control and the integrator of a run on the user's steps. To
// estimate its error, a second pass halves them.
type fixedGrid struct {
	*run
	steps   []bdf.Step
	stepper bdf.Stepper
	jumps   []float64 // of M, rising
	warned  struct{ rounding, indefinite bool }
}

func newFixedGrid(r *run) *fixedGrid {
	if !r.DerivedRates { // M-M.E.S.S. knows only the user's derivative
		r.warnOfUnexplainedMass()
	}
	return &fixedGrid{run: r, jumps: r.FixedGridJumps()}
}

// KnownTimes returns, falling, the times that a run is known to need.
func KnownTimes(g bdf.Grid, s Settings) []float64 {
	times := slices.Clone(g.Times)
	if s.RelTol == 0 {
		steps := g.Schedule(s.Order, s.StartupIter)
		if s.EstimateError {
			steps = append(steps, g.HalvedSchedule(s.Order, s.StartupIter)...)
		}
		times = append(times[:0], g.Start())
		for _, step := range steps {
			times = append(times, step.Time)
		}
	}
	slices.Sort(times)
	slices.Reverse(times)
	if s.EstimateError {
		return slices.Compact(times)
	}
	return times
}

func (f *fixedGrid) first(context.Context) pass { return pass{} }

func (f *fixedGrid) begin() (integrator, error) {
	f.steps, f.stepper = f.schedule(), f.newStepper([]lowrank.LDL{f.Final})
	return f, nil
}

func (f *fixedGrid) resume(past []lowrank.LDL) (integrator, bool) {
	f.steps = f.schedule()
	done := f.state.Done
	if f.state.Pass.Aim != 0 || done < 0 || done > len(f.steps) || len(past) < needed(f.steps[:done]) {
		return nil, false
	}
	f.stepper = f.newStepper(past)
	return f, true
}

func (f *fixedGrid) newStepper(past []lowrank.LDL) bdf.Stepper {
	return f.NewStepper(f.Model, f.Grid.Nearest, past)
}

func (f *fixedGrid) next(_ context.Context, failure error) (*pass, error) {
	switch p := &f.state.Pass; {
	case p.Checked != nil:
		gap, _ := p.gap()
		f.estimate = gap / (1 - math.Ldexp(1, -f.Order)) // the finer pass has an error too
	case failure == nil && f.EstimateError:
		return f.checkingPass(0), nil
	}
	return nil, failure
}

// schedule returns the steps of the pass.
func (f *fixedGrid) schedule() []bdf.Step {
	if f.state.Pass.Checked == nil {
		return f.Grid.Schedule(f.Order, f.StartupIter)
	}
	// The error of loose inner tolerances must show too.
	const finer, finest = 16, 1e-12
	steps := f.Grid.HalvedSchedule(f.Order, f.StartupIter)
	for i := range steps {
		if f.ResTol > finest {
			steps[i].Tol = max(f.ResTol/finer, finest)
		}
		if f.TruncTol > finest {
			steps[i].TruncTol = f.TruncTol / finer
		}
	}
	return steps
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

func (f *fixedGrid) done() bool { return f.state.Done == len(f.steps) }

func (f *fixedGrid) past() []lowrank.LDL { return f.stepper.Past() }

// remedy ends the messages about a step that is too long for the solution.
const remedy = "set bdf.rel_tol, or take shorter steps there, or bdf.step = 1, which keeps X semidefinite"

func (f *fixedGrid) advance(ctx context.Context) error {
	began, step := time.Now(), f.steps[f.state.Done]
	stepper, err := f.acrossJumps(step)
	if err != nil {
		return err
	}
	outcome, err := stepper.Advance(ctx, step)
	if err != nil {
		t := f.Grid.User(step.Time)
		if ctx.Err() == nil {
			if singular := f.Singular(t); singular != nil {
				return singular
			}
		}
		return failuref("the step to t = %.15g failed: %w; %s", t, err, remedy)
	}
	f.stepper = stepper
	f.state.Pending.Seconds += time.Since(began).Seconds()
	f.count(outcome)
	f.record(step, outcome)
	if f.state.Pass.Checked == nil {
		f.warnOf(f.Grid.User(step.Time), outcome)
	}
	if step.Index == bdf.OffGrid {
		return nil
	}
	if err := f.arrive(blend{stepper, bdf.Newest}); err != nil {
		return err
	}
	f.progress(step.Time, outcome)
	return nil
}

// acrossJumps returns the stepper for a step: a new one if M jumps within that.
func (f *fixedGrid) acrossJumps(step bdf.Step) (_ bdf.Stepper, err error) {
	from, margin := f.Grid.Start(), f.Grid.Margin()
	if f.state.Done > 0 {
		from = f.steps[f.state.Done-1].Time
	}
	lo, _ := slices.BinarySearch(f.jumps, step.Time-margin)
	hi, _ := slices.BinarySearch(f.jumps, from+margin)
	if lo == hi {
		return f.stepper, nil
	}
	past := f.stepper.Past()
	for _, t := range slices.Backward(f.jumps[lo:hi]) {
		if past, err = f.carry(past, min(t+margin, from), max(t-margin, step.Time)); err != nil {
			return nil, err
		}
	}
	return f.newStepper(past), nil
}

// warnOf tells of the first doubtful step of each kind.
func (f *fixedGrid) warnOf(t float64, o bdf.Outcome) {
	if o.Reason == algebraic.ReasonAttainable && algebraic.Noteworthy(o.Residual, f.ResTol) && !f.warned.rounding {
		f.warned.rounding = true
		f.hooks.Warnf("at t = %g the residual stagnates at %.2g, the level of rounding errors for this model; out.res has that of each step",
			t, o.Residual)
	}
	if f.Definite && o.Negative > bdf.ClearlyNegative && !f.warned.indefinite {
		f.warned.indefinite = true
		f.hooks.Warnf("at t = %g X is indefinite, with a negative eigenvalue of %.2g times its norm, but must be semidefinite: "+
			"the step is too long for how fast X falls, and K may be far off; %s", t, o.Negative, remedy)
	}
}

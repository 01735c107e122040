package lyapunov

import (
	"context"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/pencil/shifts"
)

// Options are the limits and the shifts of an iteration.
type Options struct {
	algebraic.Limits
	Shifts shifts.Options
	Info   bool // status lines are wanted
}

// Solver solves one Lyapunov equation. It leaves it to the safeguards to check
// the result, and to finish a slow run.
type Solver struct {
	Options Options
	// Observe, if set, is told of each step, and Announce of each batch of shifts.
	Observe  algebraic.Observer
	Announce func([]complex128)
	// Unthinned is the number of columns up to which X is left as the steps made it.
	// Thinning takes longer than the steps, and keeps only half the digits of the factor.
	Unthinned int
}

// Solve returns the X with F X Mᵀ + M X Fᵀ + w = 0, uncompressed.
func (s Solver) Solve(ctx context.Context, op pencil.Pencil, w lowrank.LDL) (algebraic.Result, error) {
	o := s.Options
	tol := max(o.ResTol, algebraic.Finest)
	if o.ResTol == 0 && o.ChangeTol > 0 {
		tol = 0
	}
	settings := Settings{
		Shifts:     shifts.NewSequence(shifts.Alone(shifts.New(o.Shifts, tol)), o.Shifts),
		Monitor:    NewMonitor(o.Limits, op.Size(), true),
		Negligible: tol / 4,
	}
	w = w.Compress(dense.Eps)
	settings.Res0 = w.Norm(o.Spectral)
	settings.Shifts.Announce = s.Announce
	settings.Monitor.ResTol, settings.Monitor.Observe = tol, s.Observe

	it := Start(op, w, settings)
	x := algebraic.NewIterate(algebraic.Lyapunov(op, w), lowrank.Zero(op.Size()).Signed(), dense.Eps)
	var held []lowrank.LDL
	for !it.Stopped() {
		increment, err := it.Step(ctx)
		if err != nil {
			return algebraic.Result{}, err
		}
		if held = append(held, increment); it.columns > s.Unthinned {
			for _, term := range held {
				x.Add(term.Signed())
			}
			held = nil
		}
	}
	result := it.Result()
	result.Remainder = it.Residual()
	if held != nil {
		result.X = lowrank.Sum(held...)
	} else {
		result.X = x.Finish()
	}
	return result, nil
}

// Where the options set no limit, an iteration ends after maxSteps, or after
// patience steps without progress.
const (
	maxSteps = 1000
	patience = 100
)

// NewMonitor returns the limits of an iteration of order n, all but its
// tolerance. If safeguards stand behind it, a small one gives up early, since a
// dense method then does better.
func NewMonitor(o algebraic.Limits, n int, guarded bool) algebraic.Monitor {
	m := algebraic.Monitor{Limits: o}
	m.ResTol = 0
	if m.MaxIter == 0 {
		m.MaxIter, m.StallLimit = maxSteps, patience
		if guarded {
			m.MaxIter = min(maxSteps, max(patience, n/4))
		}
	}
	return m
}

// Printer returns the observer that writes a status line for each step, if o asks for them.
func Printer(o Options, infof func(string, ...any)) algebraic.Observer {
	return func(s algebraic.Step) {
		switch {
		case !o.Info:
		case o.ChangeTol > 0:
			infof("ADI step: %4d normalized residual: %e relative change in Z: %e\n", s.Iteration, s.Residual, s.Change)
		default:
			infof("ADI step: %4d normalized residual: %e\n", s.Iteration, s.Residual)
		}
	}
}

// Announcer returns the function that writes each batch of shifts, or nil unless o asks for them.
func Announcer(o shifts.Options, infof func(string, ...any)) func([]complex128) {
	if o.Info == 0 {
		return nil
	}
	return func(batch []complex128) { infof("ADI shifts: %.6e\n", batch) }
}

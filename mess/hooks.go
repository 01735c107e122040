package mess

import (
	"fmt"
	"io"
)

// Hooks connect a solver to its caller. Every field is optional, and the
// functions are called one at a time from the solver's goroutine.
type Hooks struct {
	// Progress is called after each iteration, or for BDFDRE each time step.
	Progress func(Progress)
	// Warn receives warnings.
	Warn func(string)
	// Info receives the status lines that the info options turn on.
	Info io.Writer

	// Save receives the saved points of BDFDRE as they are computed, final
	// time first, and may keep them. With it the Trajectory holds no points.
	// An error ends the run. With bdf.direction forward the first time comes first.
	// With bdf.rel_tol a run may start over more finely; the points that Save
	// then receives replace all earlier ones.
	Save func(Point) error
	// Checkpoint receives the state of BDFDRE every checkpoint_seconds, on
	// cancellation and before a failed step, after Save has seen every point
	// up to it, and may keep it. An error ends the run.
	Checkpoint func(*State) error
	// StreamCheckpoint is Checkpoint without its copy of the past solutions. Until
	// it returns, its argument writes what [State.ReadFrom] reads.
	StreamCheckpoint func(io.WriterTo) error
	// Resume is a state from Checkpoint to continue from. The equation and
	// the options must be those of the run that made it.
	Resume *State
}

// Progress describes the iteration or time step just finished.
type Progress struct {
	Solver   string
	Step     int     // iterations or grid steps done
	Steps    int     // grid steps in all; 0 for an algebraic equation
	Time     float64 // model time reached; 0 for an algebraic equation
	Rank     int
	Residual float64 // relative
	// Share is the part of the time span that is done, if bdf.rel_tol is set. Step
	// then counts the reported times, and may stay the same for many steps.
	Share float64
	// Pass counts the integrations before this one. Later ones measure the error.
	Pass int
}

func (h Hooks) progress(p Progress) {
	if h.Progress != nil {
		h.Progress(p)
	}
}

func (h Hooks) warnf(format string, args ...any) {
	if h.Warn != nil {
		h.Warn(fmt.Sprintf(format, args...))
	}
}

func (h Hooks) infof(format string, args ...any) {
	if h.Info != nil {
		fmt.Fprintf(h.Info, format, args...)
	}
}

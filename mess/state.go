package mess

import (
	"slices"
	"unsafe"

	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// State is all that BDFDRE needs to continue a run. It marshals to a
// versioned format that later releases read.
type State struct {
	saved savedState    // but for Past
	past  []lowrank.LDL // newest first, in the user's system.Coordinates
}

// savedState is the stored form: its field names are part of the format.
type savedState struct {
	Done    int            // steps of the schedule, start-up included
	Past    []savedFactors // newest first
	Steps   []StepStats    // of the grid steps done, in the order of solving
	Pending StepStats      // of the start-up steps since the last grid point
	Solvers []string       // that have run, in order of first use
	Missed  int            // steps that missed the tolerance
	Reason  string         // about the first of them
	Pass    savedPass
}

// savedFactors describes a past solution.
type savedFactors struct {
	Rows, Rank int
	SharesL    bool      // with the one before
	L, D       []float64 // row by row, in version 1
}

// sharesL reports whether solution i has the very L of the one before, as those on a recycled basis do.
func sharesL(past []lowrank.LDL, i int) bool {
	if i == 0 || past[i].Rank() == 0 {
		return false
	}
	a, b := past[i-1].L, past[i].L
	return a.Rows == b.Rows && a.Cols == b.Cols && a.Stride == b.Stride && unsafe.SliceData(a.Data) == unsafe.SliceData(b.Data)
}

// mapFactors applies f to the L of each solution, once to one that is shared.
func mapFactors(past []lowrank.LDL, f func(lowrank.LDL) lowrank.LDL) []lowrank.LDL {
	mapped := make([]lowrank.LDL, len(past))
	for i, x := range past {
		if mapped[i].D = x.D.Clone(); sharesL(past, i) {
			mapped[i].L = mapped[i-1].L
		} else {
			mapped[i].L = f(x).L
		}
	}
	return mapped
}

// own returns a State that shares no memory with the run.
func (s stateView) own() *State {
	s.saved.Steps, s.saved.Solvers = slices.Clone(s.saved.Steps), slices.Clone(s.saved.Solvers)
	return &State{s.saved, mapFactors(s.past, func(x lowrank.LDL) lowrank.LDL {
		user := s.from.SolutionOut(x)
		if unsafe.SliceData(user.L.Data) == unsafe.SliceData(x.L.Data) {
			user.L = user.L.Clone()
		}
		return user
	})}
}

// checkpoint hands the state of a run to the hooks that want it. past is valid until it returns.
func (h Hooks) checkpoint(saved savedState, c system.Coordinates, past func() []lowrank.LDL) error {
	if h.Checkpoint == nil && h.StreamCheckpoint == nil {
		return nil
	}
	view := stateView{State{saved, past()}, &c}
	if h.StreamCheckpoint != nil {
		if err := h.StreamCheckpoint(view); err != nil || h.Checkpoint == nil {
			return err
		}
	}
	return h.Checkpoint(view.own())
}

// factors returns the past solutions in the coordinates c, if they belong there.
func (s *State) factors(c system.Coordinates) ([]lowrank.LDL, bool) {
	if len(s.past) == 0 || slices.ContainsFunc(s.past, func(x lowrank.LDL) bool { return x.L.Rows != c.Order }) {
		return nil, false
	}
	return mapFactors(s.past, c.SolutionIn), true
}

package dre

import (
	"slices"
	"unsafe"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// State is all that a run needs to continue.
type State struct {
	saved savedState    // but for Past
	past  []lowrank.LDL // newest first, in the user's coordinates
}

// savedState is the stored form. Its field names, and those of all that it holds, are part of the format.
type savedState struct {
	Done    int            // steps of the pass, start-up included
	Past    []savedFactors // newest first
	Steps   []StepStats    // of the grid steps done, in the order of solving
	Pending StepStats      // of the steps since the last grid point
	Solvers []string       // that have run, in order of first use
	Missed  int            // steps that missed the tolerance
	Reason  string         // about the first of them
	Pass    pass
}

// pass is the part of the state that concerns accuracy.
type pass struct {
	Number   int     // of the passes before this one
	Aim      float64 // the relative error, with a tolerance
	Refined  float64 // the aim of the pass before, over this one
	Gap      float64 // between the two passes before; zero or infinite if there were not two
	Coarse   bool    // it is only there to be compared with the next, and saves nothing
	Flow     bool    // it follows the flow in a subspace, and takes no BDF steps
	Position bdf.Position
	Account  bdf.Sizes
	Taken    []ChosenStep
	// Marks describe the saved points so far, and Earlier those of the pass before.
	Marks, Earlier []mark
	AfterFailure   bool
	// Checked is the outcome that stands, while this pass only checks it.
	Checked *savedOutcome
	Seconds float64 // of the passes that do not stand
}

// savedOutcome is what a pass adds to the Result.
type savedOutcome struct {
	Done    int
	Steps   []StepStats
	Taken   []ChosenStep
	Solvers []string
	Missed  int
	Reason  string
}

// savedFactors describes a past solution.
type savedFactors struct {
	Rows, Rank int
	SharesL    bool      // with the one before
	L, D       []float64 // row by row, in version 1
}

// clone returns s such that appending to its lists leaves others' alone.
func (s savedState) clone() savedState {
	s.Steps, s.Solvers = slices.Clip(s.Steps), slices.Clip(s.Solvers)
	s.Pass.Taken, s.Pass.Marks = slices.Clip(s.Pass.Taken), slices.Clip(s.Pass.Marks)
	return s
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
func mapFactors(past []lowrank.LDL, f func(dense.Mat) dense.Mat) []lowrank.LDL {
	mapped := make([]lowrank.LDL, len(past))
	for i, x := range past {
		mapped[i].D = x.D.Clone()
		if sharesL(past, i) {
			mapped[i].L = mapped[i-1].L
		} else {
			mapped[i].L = f(x.L)
		}
	}
	return mapped
}

// snapshot is a State whose factors may be an integrator's own.
type snapshot struct {
	State
	from *system.Coordinates // of the factors, unless they are the user's
}

// Clone implements Snapshot.
func (s snapshot) Clone() *State {
	return &State{s.saved.clone(), mapFactors(s.past, func(l dense.Mat) dense.Mat {
		user := s.from.SolutionOut(lowrank.LDL{L: l}).L
		if unsafe.SliceData(user.Data) == unsafe.SliceData(l.Data) {
			return user.Clone()
		}
		return user
	})}
}

// factors returns the past solutions in the coordinates c, if they belong there.
func (s *State) factors(c system.Coordinates) ([]lowrank.LDL, bool) {
	if len(s.past) == 0 || slices.ContainsFunc(s.past, func(x lowrank.LDL) bool { return x.L.Rows != c.Order }) {
		return nil, false
	}
	return mapFactors(s.past, func(l dense.Mat) dense.Mat { return c.SolutionIn(lowrank.LDL{L: l}).L }), true
}

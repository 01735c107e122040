// Package dre integrates a differential Riccati equation over a grid.
//
// A run is one or more passes over the grid. A control decides which passes there
// are: a fixed grid takes one, and a tolerance takes ever finer ones until two agree.
// An integrator takes one pass, and hands each grid point that it reaches to the run,
// which keeps the books, saves points and makes checkpoints.
package dre

import (
	"io"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// Equation is a differential equation in the solvers' form, time and coordinates.
type Equation struct {
	system.Coordinates
	Grid  bdf.Grid
	Model system.Model
	Final lowrank.LDL
	// Definite says that the weights and the final value make X semidefinite.
	Definite bool
	// Singular returns the error to report if M is singular at a time of the user's.
	Singular func(t float64) error
	// Coefficients follow the terms that depend on time.
	Coefficients []bdf.Coefficient
	// Masses are the matrices in M that depend on time, unless X is continuous where they jump.
	Masses []Mass
	// DerivedRates says that their derivatives are not the user's, and so include the jumps.
	DerivedRates bool
	// Border, if present, is the last unknown of all the above, and gives the feedforward.
	Border system.Border
	// OnlyLoadVaries says that nothing depends on time but what the border holds.
	OnlyLoadVaries bool
	// Discrete makes the equation a recursion over the grid. MassVaries says that its M depends on time.
	Discrete, MassVaries bool
}

// Settings are the options of a run.
type Settings struct {
	Order, StartupIter int     // on a fixed grid
	RelTol             float64 // zero for a fixed grid
	EstimateError      bool
	OnlyBDF            bool // the user has named the solver of its steps
	// ResTol and TruncTol are those of the steps of a fixed grid. With RelTol
	// they are upper bounds, and zero for none.
	ResTol, TruncTol  float64
	Saved             []bool // for each point of the grid
	SaveSolution      bool
	CheckpointSeconds float64
	Info, TruncInfo   bool
	// NewStepper returns a step solver that continues from past. It may evaluate
	// m at the times of its steps, and at those that nearest returns.
	NewStepper func(m system.Model, nearest func(float64) float64, past []lowrank.LDL) bdf.Stepper
}

// Hooks connect a run to its caller. Only Checkpoint and Resume may be nil.
type Hooks struct {
	Progress     func(Progress)
	Warnf, Infof func(format string, args ...any)
	// Save receives the saved points, in the user's coordinates. StartOver
	// says that those so far are about to be replaced.
	Save      func(Point) error
	StartOver func()
	// Checkpoint receives the state, which is valid until it returns.
	Checkpoint func(Snapshot) error
	Resume     *State
}

// Snapshot is the state of a run that is under way.
type Snapshot interface {
	io.WriterTo
	// Clone returns a State that shares no memory with the run.
	Clone() *State
}

// Point is the solution at one time of the grid.
type Point struct {
	Index int // in bdf.time_steps
	K     dense.Mat
	X     lowrank.LDL // only with SaveSolution
}

// Progress is mess.Progress.
type Progress struct {
	Solver      string
	Step, Steps int
	Time        float64
	Rank        int
	Residual    float64
	Share       float64
	Pass        int
}

// StepStats is mess.StepStats. Checkpoints store it by its field names.
type StepStats struct {
	Residual, BackwardError, Change float64
	Iterations, Rank, LinSolves     int
	Seconds                         float64
}

// ChosenStep is mess.ChosenStep. Checkpoints store it by its field names.
type ChosenStep struct {
	Time, Length    float64
	Order, Rejected int
}

// Result describes the pass that stands. Its lists are in the order of solving.
type Result struct {
	Steps                         []StepStats
	Chosen                        []ChosenStep
	Solvers                       []string
	Error                         float64 // NaN without EstimateError
	CheckSeconds, EstimateSeconds float64
}

// Failure is the error of a run that misses its tolerance.
type Failure struct{ error }

func (f Failure) Unwrap() error { return f.error }

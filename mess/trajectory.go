package mess

import (
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/opts"
)

// Trajectory is the solution of a differential equation.
type Trajectory struct {
	// Points are the saved points, first grid time first. There are none if
	// Hooks.Save took them.
	Points []Point
	// Steps has one entry for each grid time that was reached, but for the one at
	// which X is given, first time first.
	Steps []StepStats
	// Chosen lists the steps that bdf.rel_tol led to, first time first.
	Chosen []ChosenStep
	// Error estimates the largest relative error of a saved K as a solution of the
	// differential equation. It is NaN without bdf.estimate_error.
	Error float64
	// CheckSeconds is the time of the coarser integrations that bdf.rel_tol compared
	// this one with, and EstimateSeconds that of the finer one that gave Error.
	CheckSeconds, EstimateSeconds float64
	// Solver names the inner solvers that ran, joined by "+".
	Solver string
	// LinearSolver is that of Solution.
	LinearSolver string
	Converged    bool
	// Equilibrated is that of Solution.
	Equilibrated bool
	// Options are the options in effect, defaults filled in.
	Options *opts.Options
}

// Point is the solution of a differential equation at one grid time.
type Point struct {
	Index int // 0-based position in bdf.time_steps
	Time  float64
	// K is the feedback: R⁻¹BᵀXE for type T and Q⁻¹CXEᵀ for type N.
	K *mat.Dense
	// L and D give X = L D Lᵀ, with at least one column. They are nil without
	// bdf.save_solution.
	L, D *mat.Dense
	// With a reference or a forcing, the best input is u = −K x + Feedforward, and the cost
	// to go is (Ex)ᵀX(Ex) + 2·Costateᵀ(Ex) + ConstantCost. Those two come with L and D.
	Feedforward, Costate *mat.Dense
	ConstantCost         float64
}

// StepStats describes the step that computed the solution at one grid time.
// The counts include all steps since the grid time before, rejected ones too.
type StepStats struct {
	Residual float64 // relative residual of the step's algebraic equation
	// BackwardError is that of Solution, or a bound on it.
	BackwardError float64
	Change        float64 // relative change of X in the inner solver's last iteration
	Iterations    int
	Rank          int
	LinSolves     int // shifted sparse solves, each with a block of right-hand sides
	Seconds       float64
}

// ChosenStep is a step that a run with bdf.rel_tol took.
type ChosenStep struct {
	Time, Length float64 // where it ends, and how long it is
	Order        int
	Rejected     int // attempts before it
}

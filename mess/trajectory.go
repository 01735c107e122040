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
	// Steps has one entry for each grid time but the last, first time first.
	// After a failed step it ends at the same time but starts later, at the
	// earliest time reached.
	Steps []StepStats
	// Solver names the inner solvers that ran, joined by "+".
	Solver    string
	Converged bool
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
}

// StepStats describes the step that computed the solution at one grid time.
// The counts include the start-up steps that led to it.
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

package mess

import "gonum.org/v1/gonum/mat"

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
	Residual   float64 // relative residual of the step's algebraic equation
	Change     float64 // relative change of X in the inner solver's last iteration
	Iterations int
	Rank       int
	LinSolves  int // shifted sparse solves, each with a block of right-hand sides
	Seconds    float64
}

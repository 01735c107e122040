package mess

import (
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/opts"
)

// Solution is what LRADI, LRNM and LRRADI return. The comments give the names
// that M.E.S.S. has in its struct out. A matrix that does not apply is nil.
type Solution struct {
	// The solution is Z D Zᵀ if D is set, else Z Y⁻¹ Zᵀ if Y is set, else Z Zᵀ.
	// With both, Y is the inverse of D. A zero solution has one zero column in
	// Z; a run for the feedback alone has no Z.
	Z, D, Y *mat.Dense
	// K is the feedback: R⁻¹BᵀXE for type T and Q⁻¹CXEᵀ for type N.
	K *mat.Dense
	// With a reference or a forcing, the best input is u = −K x + Feedforward (feedforward).
	// The cost over a time T is CostRate·T (cost_rate), plus the fall in that time
	// of (Ex)ᵀX(Ex) + 2·Costateᵀ(Ex) (costate). In discrete time T counts steps.
	Feedforward, Costate *mat.Dense
	CostRate             float64

	Iterations int // niter
	// Residuals (res) has the relative residual after each iteration. The last is
	// recomputed from X; it is an extra one if only the iteration's met the tolerance.
	Residuals []float64
	Changes   []float64 // rc: nil where rel_diff_tol is 0
	Res0      float64   // res0
	// BackwardError is the relative change of the factor of X, and of the constant
	// term, that would explain the last residual.
	BackwardError float64
	// Error estimates the relative error of K or, for LRADI, of X. It is computed where rounding
	// keeps the residual far above the tolerance, so that it says little. Otherwise it is 0.
	Error float64
	// Equilibrated says that the model was solved in units of its own. BackwardError, and all
	// Residuals but the last, are then those in these units; everything else is in the caller's.
	Equilibrated bool

	// The final residual of LRADI and LRRADI is ResFactor ResCenter ResFactorᵀ.
	// A nil ResCenter is the identity.
	ResFactor *mat.Dense // res_fact
	ResCenter *mat.Dense

	Shifts       []complex128 // p: the shift of each iteration
	ShiftSeconds float64      // timesh

	ADI []ADIRun // adi: one for each step of LRNM

	// Solver names the methods that ran, in order and joined by "+", such as
	// "radi" or "radi+dense".
	Solver string
	// LinearSolver names what solved the shifted systems: "direct", "iterative" or "iterative+direct".
	LinearSolver string
	Converged    bool
	Reason       string        // why the iteration stopped
	LinSolves    int           // shifted block solves; a complex pair counts once
	Options      *opts.Options // the options in effect
}

// ADIRun describes the ADI iteration within one Newton step.
type ADIRun struct {
	Iterations      int       // niter
	Residuals       []float64 // res
	Changes         []float64 // rc
	RiccatiResidual float64   // Riccati_res
	LineSearch      bool      // linesearch
	Restart         bool      // restart

	// With nm.store_solfac, the solution of the step's Lyapunov equation, as in
	// a Solution.
	Z, D *mat.Dense
	// With nm.store_debug, that equation's residual ResFactor ResCenter ResFactorᵀ
	// (res_fact), and the transposes of the feedback of its solution (Knew) and
	// of the change that this makes (DeltaK).
	ResFactor, ResCenter, KNew, DeltaK *mat.Dense
}

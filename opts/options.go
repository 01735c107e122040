// Package opts holds the solvers' options. They are M-M.E.S.S.'s opts struct
// field for field, so that an existing JSON or MAT form of it can be loaded.
//
// Start from [Default]. A field documented as automatic leaves the choice to the
// solver while it has its zero value, and is a firm limit otherwise.
package opts

import "gonum.org/v1/gonum/mat"

// Options is the opts struct. Its tags are the one declaration from which
// defaults, validation and the stored forms derive.
type Options struct {
	// Norm measures residuals and changes.
	Norm Norm `opt:"norm"`
	// LDLT asks for X = Z D Zᵀ instead of X = Z Zᵀ.
	LDLT bool `opt:"LDL_T"`
	// CheckpointSeconds is the time between checkpoints of a BDF run; 0 for none.
	CheckpointSeconds float64 `opt:"checkpoint_seconds,never" default:"60" min:"0"`
	// LinearSolver says how shifted systems are solved. It changes time and memory, not the accuracy.
	LinearSolver string `opt:"linear_solver" default:"auto" values:"auto direct iterative"`

	BDF    BDF    `opt:"bdf"`
	NM     NM     `opt:"nm"`
	ADI    ADI    `opt:"adi"`
	RADI   RADI   `opt:"radi"`
	Shifts Shifts `opt:"shifts"`
	RI     RI     `opt:"ri"`

	confirmed [len(tolerances)]bool // given, and equal to the default

	states, feedbackRows int // see Expect
}

// Norm is a matrix norm.
type Norm int

// The norms that M.E.S.S. calls 'fro' and 2.
const (
	Frobenius Norm = iota
	Spectral
)

// Values of [BDF.Solver].
const (
	SolverAuto    = "auto"
	SolverNM      = "nm"
	SolverRADI    = "radi"
	SolverRecycle = "recycle"
)

// Values of [Options.LinearSolver].
const (
	LinearAuto      = "auto"
	LinearDirect    = "direct"
	LinearIterative = "iterative"
)

// Values of [BDF.Direction].
const (
	Backward = "backward"
	Forward  = "forward"
)

// BDF controls the time integration.
type BDF struct {
	// TimeSteps is the grid, first time first.
	TimeSteps []float64 `opt:"time_steps"`
	// Step is the order of the method.
	Step int `opt:"step" default:"1" min:"1" max:"6"`
	// StartupIter is how often the first step is halved for orders above 2.
	StartupIter int `opt:"startup_iter" default:"8" min:"0" max:"40"`
	// Solver names the solver of each step's algebraic equation.
	Solver string `opt:"solver" default:"auto" values:"auto nm radi recycle"`
	// WarmStart starts SolverNM and SolverRADI from the previous step's solution.
	WarmStart bool `opt:"warm_start"`
	// SaveSolution keeps L and D as well as K.
	SaveSolution bool `opt:"save_solution"`
	// SaveSteps lists the 1-based grid indices to keep; empty for all.
	SaveSteps []int `opt:"save_steps" min:"1"`
	// TruncTol is the relative size of the eigenvalues of X that are dropped
	// after a step. Automatic: n·eps.
	TruncTol  float64 `opt:"trunc_tol,auto" min:"0" max:"1"`
	TruncInfo int     `opt:"trunc_info" min:"0"`
	Info      int     `opt:"info" min:"0"`

	// RelTol, unless 0, is the wanted relative error of K as a solution of the
	// differential equation. Steps, order and inner tolerances then follow from
	// it, and TimeSteps only lists the times to report.
	RelTol float64 `opt:"rel_tol" min:"0" max:"1"`
	// EstimateError asks for an estimate of that error, from a finer integration.
	EstimateError bool `opt:"estimate_error"`
	// Direction is Forward for an equation whose given value is at the first time.
	Direction string `opt:"direction" default:"backward" values:"backward forward"`
	// Periodic says that TimeSteps spans one period, and asks for the stabilizing periodic solution.
	Periodic bool `opt:"periodic"`
}

// Values of [NM.Inexact].
const (
	InexactOff         = ""
	InexactLinear      = "linear"
	InexactSuperlinear = "superlinear"
	InexactQuadratic   = "quadratic"
)

// NM controls the Newton-Kleinman iteration.
type NM struct {
	// MaxIter limits the Newton steps. Automatic; M.E.S.S. takes 20.
	MaxIter int `opt:"maxiter,auto" min:"1"`
	// ResTol and RelDiffTol stop the iteration by relative residual and by
	// relative change; 0 turns a test off.
	ResTol     float64 `opt:"res_tol" default:"1e-12" min:"0"`
	RelDiffTol float64 `opt:"rel_diff_tol" min:"0"`
	// K0 is a stabilizing initial feedback, shaped like the result's K.
	K0 *mat.Dense `opt:"K0,feedback"`
	// LineSearch damps the steps that do not lower the residual enough.
	LineSearch bool `opt:"linesearch"`
	// Inexact names the rule that loosens the inner tolerance, and Tau is its factor.
	Inexact string  `opt:"inexact,off" values:"linear superlinear quadratic"`
	Tau     float64 `opt:"tau" default:"1" min:"0"`
	// AccumulateRes has no effect when false.
	AccumulateRes bool `opt:"accumulateRes" default:"true" always:"the Riccati residual always comes from the inner iteration's factors"`
	// StoreSolFac and StoreDebug keep each inner iteration's solution factors,
	// and its residual factor and feedback update.
	StoreSolFac bool `opt:"store_solfac"`
	StoreDebug  bool `opt:"store_debug"`
	// TruncTol is the tolerance of the final compression. Automatic: n·eps.
	TruncTol   float64    `opt:"trunc_tol,auto" min:"0" max:"1"`
	TruncInfo  int        `opt:"trunc_info" min:"0"`
	Info       int        `opt:"info" min:"0"`
	Projection Projection `opt:"projection"`
}

// Projection controls the Galerkin acceleration of the Newton iteration.
type Projection struct {
	// Freq is the number of Newton steps between projections; 0 for none.
	Freq int `opt:"freq" min:"0"`
}

// ADI controls the low-rank ADI iteration, alone or inside a Newton step.
type ADI struct {
	// MaxIter limits the ADI steps. Automatic; M.E.S.S. takes 100.
	MaxIter int `opt:"maxiter,auto" min:"1"`
	// ResTol and RelDiffTol stop the iteration by relative residual and by
	// relative change; 0 turns a test off.
	ResTol     float64 `opt:"res_tol" default:"1e-14" min:"0"`
	RelDiffTol float64 `opt:"rel_diff_tol" min:"0"`
	// ComputeSolFac returns the solution's factors.
	ComputeSolFac bool `opt:"compute_sol_fac" default:"true"`
	// AccumulateK and AccumulateDeltaK return the feedback and its update.
	AccumulateK      bool `opt:"accumulateK"`
	AccumulateDeltaK bool `opt:"accumulateDeltaK"`
	Info             int  `opt:"info" min:"0"`
}

// RADI controls the RADI iteration.
type RADI struct {
	// MaxIter limits the RADI steps. Automatic; M.E.S.S. takes 100.
	MaxIter int `opt:"maxiter,auto" min:"1"`
	// ResTol and RelDiffTol stop the iteration by relative residual and by
	// relative change; 0 turns a test off.
	ResTol     float64 `opt:"res_tol" default:"1e-12" min:"0"`
	RelDiffTol float64 `opt:"rel_diff_tol" min:"0"`
	// Z0 and Y0 give the initial solution Z0 Y0⁻¹ Z0ᵀ, W0 and T0 its residual
	// W0 T0 W0ᵀ, and K0 its feedback.
	Z0 *mat.Dense `opt:"Z0,column"`
	Y0 *mat.Dense `opt:"Y0"`
	W0 *mat.Dense `opt:"W0,column"`
	T0 *mat.Dense `opt:"T0"`
	K0 *mat.Dense `opt:"K0,feedback"`
	// ComputeRes derives the initial residual from Z0 and Y0.
	ComputeRes bool `opt:"compute_res" default:"true"`
	// ComputeSolFac returns the solution's factors.
	ComputeSolFac bool `opt:"compute_sol_fac" default:"true"`
	// GetZZt returns X = Z Zᵀ instead of X = Z Y⁻¹ Zᵀ.
	GetZZt bool `opt:"get_ZZt" default:"true"`
	// TruncTol is the tolerance of the final compression. Automatic: n·eps.
	TruncTol  float64 `opt:"trunc_tol,auto" min:"0" max:"1"`
	TruncInfo int     `opt:"trunc_info" min:"0"`
	Info      int     `opt:"info" min:"0"`
}

// RI controls the solution of an H∞ equation. What it leaves at zero is as in RADI.
type RI struct {
	// MaxIter limits the steps, of which there are two: without the disturbances, and with them.
	MaxIter int `opt:"maxiter,auto" min:"1"`
	// ResTol and RelDiffTol stop RADI, with and without the disturbances.
	ResTol     float64 `opt:"res_tol,auto" min:"0"`
	RelDiffTol float64 `opt:"rel_diff_tol" min:"0"`
	// Z0 is a factor of the solution without the disturbances, or of a guess at it.
	Z0 *mat.Dense `opt:"Z0,column"`
	// StoreLQG keeps that solution and its feedback.
	StoreLQG bool `opt:"store_lqg"`
	// TruncTol is the tolerance of the final compression.
	TruncTol  float64 `opt:"trunc_tol,auto" min:"0" max:"1"`
	TruncInfo int     `opt:"trunc_info" min:"0"`
	Info      int     `opt:"info" min:"0"`
}

// Values of [Shifts.Method]. Loading turns M.E.S.S.'s other spellings into these.
const (
	MethodAuto        = ""
	MethodHeuristic   = "heur"
	MethodWachspress  = "wachspress"
	MethodProjection  = "projection"
	MethodHamiltonian = "gen-ham-opti"
	MethodPrecomputed = "precomputed"
)

// Shifts controls the choice of ADI and RADI shifts.
type Shifts struct {
	// Method names the strategy. Automatic.
	Method string `opt:"method,auto" values:"heur=heuristic=penzl wachspress projection gen-ham-opti precomputed"`
	// P holds given shifts, with negative real parts and in conjugate pairs.
	P []complex128 `opt:"p"`
	// NumDesired is the number of shifts to compute. NumRitz and NumHRitz are the
	// numbers of Arnoldi steps with the operator and with its inverse. All automatic.
	NumDesired int `opt:"num_desired,auto" min:"1"`
	NumRitz    int `opt:"num_Ritz,auto" min:"0"`
	NumHRitz   int `opt:"num_hRitz,auto" min:"0"`
	// B0 is Arnoldi's n×1 start vector; nil for all ones.
	B0 *mat.Dense `opt:"b0,column,vector"`
	// Wachspress is "T" for as many shifts as the tolerance needs, "N" for NumDesired.
	Wachspress string `opt:"wachspress" default:"T" values:"T N"`
	// Period is the number of Newton steps that share their shifts.
	Period int `opt:"period" default:"1" min:"1"`
	// History is the number of columns that Hamiltonian shifts project on. Automatic.
	History int `opt:"history,auto" min:"1"`
	// Truncate drops the Ritz values above it or below its reciprocal; 0 for none.
	Truncate float64 `opt:"truncate,off,never" min:"1"`
	// Banned lists shifts to avoid, within the relative distance BannedTol.
	Banned    []complex128 `opt:"banned"`
	BannedTol float64      `opt:"banned_tol" default:"1e-4" min:"0"`
	Info      int          `opt:"info" min:"0"`
}

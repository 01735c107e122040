package algebraic

import (
	"time"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// Result is the outcome of an iteration on a Riccati or Lyapunov equation.
type Result struct {
	X lowrank.LDL
	// K is the p×n feedback of a run that has no X. Otherwise it is empty, and
	// Problem.Feedback gives it.
	K dense.Mat
	// FeedbackOnly says that X was not formed, or lacks its initial part.
	FeedbackOnly bool

	Method    string // what ran, if a safeguard had a say
	Converged bool
	Reason    string // why the iteration stopped

	Iterations int // a pair of complex shifts counts twice
	Solves     int // shifted block solves; a pair of complex shifts counts once

	Residuals []float64 // after each iteration, over Res0
	Changes   []float64 // relative change of each iteration
	Res0      float64   // the norm that residuals are relative to

	Backward float64 // the backward error of X, once a safeguard has measured it
	// Error estimates the relative error of K or, without inputs, of X. A safeguard sets it
	// where the residual says little; elsewhere it is 0.
	Error float64

	Remainder lowrank.LDL // the final residual, where the method keeps it in factors
	Shifts    []complex128
	ShiftTime time.Duration

	Inner []Inner // the ADI runs of a Newton iteration
}

// Inner describes the ADI run of one Newton step.
type Inner struct {
	Iterations         int
	Residuals, Changes []float64
	RiccatiResidual    float64 // relative residual of the outer equation at its end
	LineSearch         bool
	Restart            bool

	// What the full step leads to, where the options ask to keep it.
	X, Remainder lowrank.LDL // the solution and the residual of the Lyapunov equation
	K, DeltaK    dense.Mat   // the feedback and its change
}

// Residual returns the last relative residual, or 0 if there is none.
func (r Result) Residual() float64 { return last(r.Residuals) }

// Change returns the last relative change, or 0 if there is none.
func (r Result) Change() float64 { return last(r.Changes) }

func last(history []float64) float64 {
	if len(history) == 0 {
		return 0
	}
	return history[len(history)-1]
}

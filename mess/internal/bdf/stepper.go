package bdf

import (
	"context"
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/lowrank"
)

// Stepper solves the steps of a schedule in turn. It keeps the past solutions
// in whatever form suits it.
type Stepper interface {
	// Advance solves one step. After an error, Past is what it was before.
	Advance(ctx context.Context, step Step) (Outcome, error)
	// Solution returns the newest solution, compressed.
	Solution() lowrank.LDL
	// Feedback returns R⁻¹BᵀXMᵀ for the newest solution, in new memory.
	Feedback() dense.Mat
	// Past returns the solutions that later steps need, newest first.
	Past() []lowrank.LDL
}

// Outcome describes a solved step.
type Outcome struct {
	Solver     string
	Converged  bool
	Reason     string  // why not
	Residual   float64 // relative to the constant term
	Backward   float64 // the backward error, or a bound on it
	Negative   float64 // Negativity of X; may be 0 where it is known not to be clearly negative
	Change     float64 // relative change of X in the last iteration
	Iterations int
	Solves     int
	Rank       int
}

// ClearlyNegative is the Negativity beyond that which the error of a sound step causes.
const ClearlyNegative = 0.01

// Negativity returns the size of the most negative eigenvalue over that of the largest.
func Negativity(eigenvalues []float64) float64 {
	var low, high float64
	for _, v := range eigenvalues {
		low, high = max(low, -v), max(high, v, -v)
	}
	return low / max(high, math.SmallestNonzeroFloat64)
}

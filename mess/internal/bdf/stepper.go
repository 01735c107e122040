package bdf

import (
	"context"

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
	Change     float64 // relative change of X in the last iteration
	Iterations int
	Solves     int
	Rank       int
}

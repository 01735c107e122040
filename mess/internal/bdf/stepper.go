package bdf

import (
	"cmp"
	"context"
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// Stepper solves the steps of a schedule in turn. It keeps the past solutions
// X₀, X₁, ..., newest first, in whatever form suits it. Weights w stand for the
// blend Σ w[j]·Xⱼ, such as an interpolant or a divided difference.
type Stepper interface {
	// Advance solves one step. After an error, Past is what it was before.
	Advance(ctx context.Context, step Step) (Outcome, error)
	// Retract forgets the newest solution. It does not bring back those that
	// the step's Keep and Thin have dropped.
	Retract()
	// Solution returns a blend, compressed, with L in new memory.
	Solution(w []float64) lowrank.LDL
	// Feedback returns the feedback of a blend under c, in new memory.
	Feedback(c system.Instant, w []float64) dense.Mat
	// Norm returns the Frobenius norm of a blend.
	Norm(w []float64) float64
	// Past returns the solutions that later steps need, newest first. They are
	// valid until the next Advance, and neighbours may share one L.
	Past() []lowrank.LDL
}

// Tolerances are those of a Stepper, for the steps that bring none of their own.
type Tolerances struct {
	Tol      float64 // relative residual of each step
	TruncTol float64 // relative size of the eigenvalues that Solution drops
	Spectral bool    // residuals in the 2-norm, not the Frobenius norm
}

// Of returns the tolerance of a step.
func (t Tolerances) Of(step Step) float64 { return cmp.Or(step.Tol, t.Tol) }

// Strict is Of for a solver that is no projection.
func (t Tolerances) Strict(step Step) float64 { return cmp.Or(step.StrictTol, t.Of(step)) }

// Newest is the blend that is the newest solution alone.
var Newest = []float64{1}

// Blend returns Σ w[j]·past[j], not compressed.
func Blend(w []float64, past []lowrank.LDL) lowrank.LDL {
	terms := make([]lowrank.LDL, len(w))
	for j, weight := range w {
		terms[j] = past[j].Scale(weight)
	}
	return lowrank.Sum(terms...)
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

// Package structured provides descriptor and second-order systems as system.Dynamics.
//
// All of them rest on one reduction. A system's rows and columns are sorted into
//
//	states       x   those in which the mass matrix has entries,
//	algebraic    z   those that an invertible block of the other matrix ties to x,
//	constraints  λ   the rest: equations on x alone, and their multipliers.
//
// Solvers see only x. A shifted solve factors the whole bordered matrix, a product
// solves for z, and a projection solves with the mass matrix and the constraints.
// So nothing dense is formed. A first-order system is that reduction of (F, M).
// A second-order one is that of its stiffness, damping and mass, and its shifted
// matrix is the quadratic in these.
//
// A largest matching in the pattern of the block without mass tells the algebraic
// unknowns from the multipliers. If the system then proves singular, inverse iteration
// finds the redundant constraints, and as many multipliers are dropped with them. If the matched block
// is still singular, its dependent rows and columns become constraints and multipliers. Eliminating
// the rest then leaves them a block that is zero by cancellation, and is treated as zero.
package structured

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/system"
)

// Structure is a system as it acts on its states.
type Structure struct {
	system.Dynamics
	// Solution and Residual give the user's row for each row of X, and for each of
	// a residual. They are nil if the results are to have the model's rows.
	Solution, Residual []int
	// Singular returns the error for an M that is singular at time t.
	Singular func(t float64) error
	// Omission, if set, names what the latest Instant c leaves out of the user's
	// system, or is empty. Its ports were given as b and out, and it may be transposed.
	Omission func(b, out linop.Matrix, c system.Instant, transposed bool) string
	// Feedthrough, if set, returns what the latest Instant leaves out of bᵀ(sM − F)⁻¹out
	// for the user's ports b and out, or the zero Mat if that is nothing.
	Feedthrough func(b, out linop.Matrix) dense.Mat
}

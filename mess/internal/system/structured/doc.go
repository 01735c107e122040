// Package structured provides descriptor and second-order systems as system.Models.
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
package structured

import (
	"fmt"

	"github.com/gomess/gomess/mess/internal/system"
)

// Report is what a caller must know of a model beyond system.Model.
type Report struct {
	// Solution and Residual give the user's row for each row of X, and for each of
	// a residual. They are nil if the results are to have the model's rows.
	Solution, Residual []int
	// Warnings name what the model leaves out of the user's system.
	Warnings []string
}

func dataErrorf(field, format string, args ...any) error {
	return &system.DataError{Field: field, Cause: fmt.Sprintf(format, args...)}
}

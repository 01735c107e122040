// Package pencil is the operator interface of the solvers: products with two
// matrices F and M, and solves with F + pM.
package pencil

import (
	"errors"

	"github.com/gomess/gomess/mess/internal/dense"
)

// ErrSingular reports a matrix that is singular to working precision.
var ErrSingular = errors.New("matrix is singular to working precision")

// Pencil is a pair of n×n matrices F and M. Its methods leave their arguments
// unchanged and return new matrices.
type Pencil interface {
	// Size returns n.
	Size() int
	// MulF returns F·x.
	MulF(x dense.Mat) dense.Mat
	// MulM returns M·x.
	MulM(x dense.Mat) dense.Mat
	// Solve returns (F + pM)⁻¹b. The shift p may be zero.
	Solve(p float64, b dense.Mat) (dense.Mat, error)
	// SolveComplex returns the real and imaginary parts of (F + pM)⁻¹b.
	SolveComplex(p complex128, b dense.Mat) (re, im dense.Mat, err error)
	// SolveM returns M⁻¹b.
	SolveM(b dense.Mat) (dense.Mat, error)
	// Symmetric reports whether both F and M are known to be symmetric.
	Symmetric() bool
}

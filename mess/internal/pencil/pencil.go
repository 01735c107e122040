// Package pencil is the operator interface of the solvers: products with two
// matrices F and M, and solves with F + pM.
package pencil

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
)

// ErrSingular reports a matrix that is singular to working precision.
var ErrSingular = factor.ErrSingular

// Pencil is a pair of n×n matrices F and M. Its methods leave their arguments
// unchanged and, but for Project, return new matrices.
//
// Constraints may confine the range of X to a subspace 𝒰, and so residuals to
// M𝒰. F and M are then maps from 𝒰 to M𝒰: products take vectors in 𝒰, and solves
// return vectors in 𝒰 and see only Project(b). M need be invertible only as such a map.
type Pencil interface {
	// Size returns n.
	Size() int
	// MulF returns F·x, without the forces of the constraints.
	MulF(x dense.Mat) dense.Mat
	// MulM returns M·x.
	MulM(x dense.Mat) dense.Mat
	// Solve returns (F + pM)⁻¹b. The shift p may be zero.
	Solve(p float64, b dense.Mat) (dense.Mat, error)
	// SolveComplex returns the real and imaginary parts of (F + pM)⁻¹b.
	SolveComplex(p complex128, b dense.Mat) (re, im dense.Mat, err error)
	// SolveM returns the x in 𝒰 with M·x = Project(b).
	SolveM(b dense.Mat) (dense.Mat, error)
	// Project returns the part of b in M𝒰, along the forces of the constraints.
	// Without constraints that is b itself, not a copy.
	Project(b dense.Mat) dense.Mat
	// Dim returns the dimension of 𝒰, which is n without constraints.
	Dim() int
	// FactorCost estimates how many columns can be solved for in the time that
	// a new real shift costs. It depends on the structure alone.
	FactorCost() float64
	// Symmetric reports whether both F and M are known to be symmetric on 𝒰.
	Symmetric() bool
	// Dissipative reports whether the pencil is known to lose energy, and so to be
	// stable. For a Symmetric one, F is then negative definite and M positive definite.
	Dissipative() bool
}

// Confine returns the part of x in 𝒰. Vectors that are random, or scaled up
// from what an orthogonalization left, need it before a product.
func Confine(p Pencil, x dense.Mat) (dense.Mat, error) {
	if p.Dim() == p.Size() {
		return x, nil
	}
	return p.SolveM(p.MulM(x))
}

// Basis returns an orthonormal basis of 𝒰, for dense methods on a small pencil.
func Basis(p Pencil) (dense.Mat, error) {
	eye := dense.Eye(p.Size())
	if p.Dim() == p.Size() {
		return eye, nil
	}
	u, err := Confine(p, eye)
	if err != nil {
		return u, err
	}
	return dense.Orth(u, 0).ColRange(0, p.Dim()), nil
}

// Package pencil is the operator interface of the solvers: products with two
// matrices F and M, and solves with F + pM.
package pencil

import (
	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/factor"
)

// ErrSingular reports a matrix that is singular to working precision.
var ErrSingular = factor.ErrSingular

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

// FactorCost estimates how many columns can be solved for in the time that a
// new real shift costs. It depends on the structure of p alone.
func FactorCost(p Pencil) float64 {
	switch p := p.(type) {
	case *updated:
		return FactorCost(p.Pencil)
	case *pair:
		return p.family.factorCost(shifted(p.f.terms, 1, p.m.terms))
	}
	return 0
}

// Dissipative reports whether F is known to be negative definite and M positive
// definite, both symmetric. That makes the pencil stable.
func Dissipative(p Pencil) bool {
	q, ok := p.(*pair)
	return ok && q.Symmetric() && q.family.sign(q.m.terms) > 0 && q.family.sign(q.f.terms) < 0
}

package pencil

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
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
	// Size returns n, and Dim the dimension of 𝒰, which is n without constraints.
	Size() int
	Dim() int
	// Project returns the part of b in M𝒰, along the forces of the constraints.
	// Without constraints that is b itself, not a copy.
	Project(b dense.Mat) dense.Mat
	// Symmetric reports whether both F and M are known to be symmetric on 𝒰.
	Symmetric() bool
	// Dissipative reports whether the pencil is known to lose energy, and so to be
	// stable. For a Symmetric one, F is then negative definite and M positive definite.
	Dissipative() bool

	// MulF returns F·x, without the forces of the constraints, and MulM returns M·x.
	MulF(x dense.Mat) dense.Mat
	MulM(x dense.Mat) dense.Mat
	// Rows returns (f·F + m·M)·x, for a caller that reads it once, a band at a time. Where
	// the rows of the matrices are at hand it is never held whole. x must not change meanwhile.
	Rows(f, m float64, x dense.Mat) linop.Rows

	// Solve returns (F + pM)⁻¹b. The shift p may be zero.
	Solve(p float64, b dense.Mat) (dense.Mat, error)
	// SolveInto sets x to alpha times that, if it can without further memory. x may be b.
	SolveInto(p float64, x dense.Mat, alpha float64, b dense.Mat) error
	// SolveComplex returns the real and imaginary parts of (F + pM)⁻¹b.
	SolveComplex(p complex128, b dense.Mat) (re, im dense.Mat, err error)
	// SolveM returns the x in 𝒰 with M·x = Project(b).
	SolveM(b dense.Mat) (dense.Mat, error)

	// Cost estimates the work of solves with a new shift, by the method that would serve it.
	Cost() Cost
	// Factored reports whether a solve with F + pM would now be spared Cost().Shift.
	Factored(p complex128) bool
	// Expect says that solves with these real shifts are to come in turn, and more than
	// once. As far as there is room, they are prepared side by side, and kept.
	Expect(shifts []float64) Held

	// T returns the pencil (Fᵀ, Mᵀ), which shares the factorizations of this one.
	T() Pencil
	// Within returns the pencil whose solves may leave a residual of tol,
	// relative to each column of b. One that factors returns itself. Without
	// this call, solves are as accurate as rounding allows.
	Within(tol float64) Pencil
}

// InnerTol returns the argument of Within for a step of ADI or RADI whose residual is still to fall
// by the factor goal. A solve that leaves tol makes the true residual differ from the iteration's by
// up to 4·tol times its present norm, so the tolerance may grow as that falls (Kürschner and Freitag,
// Inexact methods for the low rank solution to large scale Lyapunov equations, BIT 60 (2020)).
// The differences of all steps then add up to a few hundredths of the final residual.
func InnerTol(goal float64) float64 { return min(goal, 1) / 100 }

// Iterates reports whether p solves by an iteration, and so only to a residual that is small in norm.
func Iterates(p Pencil) bool { return p.Within(1) != p }

// Rough returns p for an iteration whose true residual does not matter: whatever
// that asks of Within, its solves may leave tol.
func Rough(p Pencil, tol float64) Pencil { return rough{p, tol} }

type rough struct {
	Pencil
	tol float64
}

func (p rough) Within(tol float64) Pencil { return p.Pencil.Within(max(tol, p.tol)) }

// Cost is the work of solving with a pencil, roughly in the multiplications of a triangular solve.
type Cost struct {
	Shift  float64 // to prepare for a new real shift
	Column float64 // to solve for one column after that
}

// Ratio returns how many columns can be solved for in the time that a new shift costs.
func (c Cost) Ratio() float64 { return c.Shift / c.Column }

// Held are the factorizations for the leading shifts that a pencil was told to expect.
// While a caller holds them they serve that pencil, even if the model has moved on in time.
type Held []*factor.Factor

// RowsF returns F·x by bands.
func RowsF(p Pencil, x dense.Mat) linop.Rows { return p.Rows(1, 0, x) }

// RowsM returns M·x by bands.
func RowsM(p Pencil, x dense.Mat) linop.Rows { return p.Rows(0, 1, x) }

// AddM adds alpha·M·x to y.
func AddM(p Pencil, y dense.Mat, alpha float64, x dense.Mat) { RowsM(p, x)(y, 0, alpha, 1) }

// RowsByProducts implements Rows for a pencil whose rows are not at hand.
func RowsByProducts(p Pencil, f, m float64, x dense.Mat) linop.Rows {
	return sumOfRows(f, m, func() linop.Rows { return linop.RowsOf(p.MulF(x)) }, func() linop.Rows { return linop.RowsOf(p.MulM(x)) })
}

// sumOfRows returns f·rowsF() + m·rowsM(), without asking for a term that is zero.
func sumOfRows(f, m float64, rowsF, rowsM func() linop.Rows) linop.Rows {
	switch {
	case m == 0:
		return rowsF().Times(f)
	case f == 0:
		return rowsM().Times(m)
	}
	a, b := rowsF(), rowsM()
	return func(dst dense.Mat, first int, alpha, beta float64) {
		a(dst, first, alpha*f, beta)
		b(dst, first, alpha*m, 1)
	}
}

// SolveAndCopy implements SolveInto for a pencil that solves in memory of its own.
func SolveAndCopy(p Pencil, shift float64, x dense.Mat, alpha float64, b dense.Mat) error {
	y, err := p.Solve(shift, b)
	if err == nil {
		y.Scale(alpha)
		x.CopyFrom(y)
	}
	return err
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

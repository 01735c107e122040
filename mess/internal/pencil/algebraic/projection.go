package algebraic

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/linalg/mateq"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// Projection is a pencil restricted to a subspace, in a basis in which M is
// the identity. For X = Basis Y Basisᵀ, a Problem becomes
//
//	F Y + Y Fᵀ − Y (Basisᵀ G Basis) Y + Testᵀ W Test = 0.
type Projection struct {
	Basis  dense.Mat
	MBasis dense.Mat // M Basis
	Test   dense.Mat // Testᵀ M Basis = I
	F      dense.Mat // Testᵀ F Basis
}

// Project restricts op to the range of the orthonormal u. Where M is symmetric
// and positive definite on it, the test space is the same range, which keeps a
// symmetric or dissipative F so. Otherwise it is the range of M u.
func Project(op pencil.Pencil, u dense.Mat) Projection {
	p := Projection{Basis: u.Clone(), MBasis: op.MulM(u)}
	r, galerkin := definiteRoot(dense.MulTN(u, p.MBasis))
	if galerkin {
		dense.Trsm(false, true, false, false, r, p.MBasis)
		p.Test = p.Basis
	} else {
		p.MBasis, r = dense.QR(p.MBasis)
		p.Test = p.MBasis
	}
	dense.Trsm(false, true, false, false, r, p.Basis)
	p.F = mulTN(pencil.RowsF(op, p.Basis), p.Basis.Cols, p.Test).T()
	return p
}

// definiteRoot returns the Cholesky factor of m if m is symmetric to rounding
// and positive definite.
func definiteRoot(m dense.Mat) (r dense.Mat, ok bool) {
	skew := m.T()
	skew.AddScaled(-1, m)
	if skew.Norm() > 64*dense.Eps*m.Norm() {
		return dense.Mat{}, false
	}
	return dense.Cholesky(m)
}

// Galerkin returns the stabilizing solution of the equation projected onto the
// range of the orthonormal u, or for a Lyapunov equation its only one.
func (p Problem) Galerkin(u dense.Mat) (lowrank.LDL, error) {
	small := Project(p.Op, u)
	w := lowrank.LDL{L: dense.MulTN(small.Test, p.W.L), D: p.W.D}.Dense()
	if p.Inputs() == 0 {
		y, err := mateq.Lyapunov(small.F, w)
		return lowrank.LDL{L: small.Basis, D: y}, err
	}
	y, err := mateq.Riccati(small.F, p.ProjectG(small.Basis), w)
	return lowrank.LDL{L: small.Basis, D: y}, err
}

// GalerkinOn is Galerkin on the range of x.
func (p Problem) GalerkinOn(x lowrank.LDL) (lowrank.LDL, error) {
	u, err := pencil.Confine(p.Op, x.L)
	if err != nil {
		return x, err
	}
	return p.Galerkin(dense.Orth(u, 1e-13))
}

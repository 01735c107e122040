package riccati

import (
	"github.com/gomess/gomess/mess/internal/dense"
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
	p.F = dense.MulTN(p.Test, op.MulF(p.Basis))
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

package algebraic

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// MaxAmplification is the factor by which a truncation may change M X Mᵀ or the feedback
// more than it changes X. Well-conditioned models stay within it.
const MaxAmplification = 1e3

// Truncate returns x compressed, with diagonal D by falling magnitude. It drops
// the eigenvalues below tol times the largest, and L is orthonormal, unless that
// would harm M X Mᵀ or the feedback. Then it drops only what is as small in
// those, and in F X Fᵀ, as it is in X.
func (p Problem) Truncate(x lowrank.LDL, tol float64) lowrank.LDL {
	plain := x.Compress(tol)
	if x.Rank() == 0 {
		return plain
	}
	z := dense.Gaussian(x.L.Rows, 2)
	whole, lost := p.mulXMt(x, z), p.mulXMt(plain, z)
	lost.AddScaled(-1, whole)
	harms := func(view func(dense.Mat) dense.Mat) bool {
		return view(lost).Norm() > MaxAmplification*max(tol, dense.Eps)*view(whole).Norm()
	}
	inputs := func(v dense.Mat) dense.Mat { return linop.Apply(p.B.T(), v) }
	if !harms(p.Op.MulM) && !harms(inputs) {
		return plain
	}
	return x.CompressJointly(tol, p.Op.MulM(x.L), inputs(x.L), p.Op.MulF(x.L))
}

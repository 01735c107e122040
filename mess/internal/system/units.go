package system

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// Scale is a diagonal matrix of powers of two, so that scaling is exact. Nil is the identity.
type Scale []float64

// Units hold the size of each row of X, and of each row of the residual and of
// Kᵀ. A row in the solvers' units is the user's over its size.
type Units struct{ Solution, Residual Scale }

// Scaled reports whether the solvers' units differ from the user's.
func (u Units) Scaled() bool { return u.Solution != nil }

// Mul returns s·x, which is x itself for the identity.
func (s Scale) Mul(x dense.Mat) dense.Mat {
	if s == nil || x.Rows == 0 {
		return x
	}
	x = x.Clone()
	x.ScaleRows(s)
	return x
}

// Inverse returns s⁻¹.
func (s Scale) Inverse() Scale {
	if s == nil {
		return nil
	}
	inverse := make(Scale, len(s))
	for i, v := range s {
		inverse[i] = 1 / v
	}
	return inverse
}

package linop

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// SymmetricPart returns (m + mᵀ)/2, or m itself if it is symmetric.
func SymmetricPart(m Matrix) Matrix {
	if m.Symmetric() {
		return m
	}
	return Combine([]float64{0.5, 0.5}, []Matrix{m, m.T()})
}

// InverseSym inverts a symmetric matrix, and reports whether it is regular. Rows
// and columns are scaled first, so that entries of very different sizes are not
// taken for a singular matrix.
func InverseSym(w Matrix) (Matrix, bool) {
	if c, ok := Scalar(w); ok {
		n, _ := w.Dims()
		return Combine([]float64{1 / c}, []Matrix{Identity(n)}), c != 0
	}
	a := w.Dense()
	scale := make([]float64, a.Rows)
	for i := range scale {
		norm := a.RowRange(i, i+1).Norm()
		if norm == 0 {
			return nil, false
		}
		scale[i] = 1 / math.Sqrt(norm)
	}
	a.ScaleRows(scale)
	a.ScaleCols(scale)
	lu, err := dense.FactorLU(a)
	if err != nil || lu.RCond() < dense.Eps {
		return nil, false
	}
	inv := dense.Diag(scale)
	lu.Solve(inv)
	inv.ScaleRows(scale)
	inv.Symmetrize()
	return FromDense(inv), true
}

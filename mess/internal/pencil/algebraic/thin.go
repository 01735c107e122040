package algebraic

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// Thin returns the sum of the terms without the columns that it can do without,
// at a relative loss of tol. That takes two products, where Truncate takes a QR
// factorization and an eigendecomposition; but terms of opposite sign do not cancel.
func (p Problem) Thin(terms []lowrank.LDL, tol float64) lowrank.LDL {
	var blocks []dense.Mat
	var weights []float64
	for _, x := range terms {
		if !x.D.IsDiagonal() {
			x = x.Compress(0)
		}
		blocks, weights = append(blocks, x.L), append(weights, x.D.Diagonal()...)
	}
	q, ok := p.thinning(blocks, weights, tol)
	if !ok {
		return lowrank.Sum(terms...)
	}
	z := dense.Stale(p.Op.Size(), q.Z.Cols)
	for first, band := range bands(blocks) {
		dense.Gemm(false, false, 1, band, q.Z, 0, z.RowRange(first, first+band.Rows))
	}
	return lowrank.Signed{Z: z, Sign: q.Sign}.LDL()
}

// thinning returns the few combinations of the columns of L, the blocks side by
// side, that are a signed factor of X = L diag(weights) Lᵀ. It fails unless X is finite.
func (p Problem) thinning(blocks []dense.Mat, weights []float64, tol float64) (q lowrank.Signed, ok bool) {
	roots, sign := make([]float64, len(weights)), make([]float64, len(weights))
	for j, w := range weights {
		roots[j], sign[j] = math.Sqrt(math.Abs(w)), math.Copysign(1, w)
	}
	gram := gramOf(blocks, roots)
	if p.massAmplifies(blocks, roots) { // then what is small in X may be large in M X Mᵀ
		images := make([]dense.Mat, len(blocks))
		for i, block := range blocks {
			images[i] = p.Op.MulM(block)
		}
		seen := gramOf(images, roots)
		gram.AddScaled(gram.Norm()/seen.Norm(), seen)
	}
	if !gram.Finite() {
		return q, false
	}
	q, _, _ = lowrank.RowSpace(gram, sign, tol*gram.Norm()/2, len(sign))
	q.Z.ScaleRows(roots)
	return q, true
}

// gramOf returns ZᵀZ for Z = L diag(roots).
func gramOf(blocks []dense.Mat, roots []float64) dense.Mat {
	gram := dense.New(len(roots), len(roots))
	for _, band := range bands(blocks) {
		dense.GemmSym(true, false, 1, band, band, 1, gram)
	}
	gram.ScaleRows(roots)
	gram.ScaleCols(roots)
	return gram
}

// massAmplifies reports whether M is far larger on random vectors than on Z Zᵀ.
func (p Problem) massAmplifies(blocks []dense.Mat, roots []float64) bool {
	noise := dense.Gaussian(p.Op.Size(), 1)
	typical := dense.New(noise.Rows, 1)
	for _, block := range blocks {
		c := dense.MulTN(block, noise)
		c.ScaleRows(roots)
		c.ScaleRows(roots)
		dense.Gemm(false, false, 1, block, c, 1, typical)
		roots = roots[block.Cols:]
	}
	gain := func(v dense.Mat) float64 { return p.Op.MulM(v).Norm() / v.Norm() }
	return gain(noise) > math.Sqrt(MaxAmplification)*gain(typical)
}

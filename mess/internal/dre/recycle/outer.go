package recycle

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// pairs is the symmetric matrix Σ aⱼbⱼᵀ + bⱼaⱼᵀ, with the columns a₁, b₁, a₂, b₂, ...
// The pairs come roughly by falling size.
type pairs struct{ dense.Mat }

// set fills in the pairs from the first on.
func (p pairs) set(first int, a, b dense.Mat) {
	for i := range p.Rows {
		row, second := p.Row(i)[2*first:], b.Row(i)
		for j, v := range a.Row(i) {
			row[2*j], row[2*j+1] = v, second[j]
		}
	}
}

// swapped returns a copy with the two columns of each pair exchanged, so that the matrix is p·swappedᵀ.
func (p pairs) swapped() dense.Mat {
	order := make([]int, p.Cols)
	for j := range order {
		order[j] = j ^ 1
	}
	return p.SelectCols(order)
}

// significant returns the norm, if the pairs are orthogonal, and the number of
// columns that are left without the last pairs that stay below level together.
func (p pairs) significant(level float64) (norm float64, cols int) {
	lengths := p.ColumnNorms()
	for j := p.Cols; j > 0; j -= 2 {
		norm = math.Hypot(norm, math.Sqrt2*lengths[j-2]*lengths[j-1])
		if !(norm <= level) {
			cols = max(cols, j)
		}
	}
	return norm, cols
}

// outerResidual returns the number of pairs in the outer residual of y, down to
// level, and a function that fills w with those from first on, at full size.
func (e *equation) outerResidual(y dense.Mat, level float64) (count int, fill func(w pairs, first int)) {
	// The sketch of h·S shows its dominant right singular vectors. TᵀU stands for U in their norm.
	sketch := dense.MulNT(rangePart(e.cq), testPart(e.source))
	dense.Gemm(false, false, e.h, rangePart(e.image), y, 1, sketch)
	weighted := dense.MulNT(testPart(e.u), sketch)
	right := dense.Orth(weighted, dense.Relative(level/math.Sqrt(rangeRows), slices.Max(weighted.ColumnNorms())))
	right = right.ColRange(0, min(right.Cols, maxPairs))
	left := right.Clone()
	e.mass.Solve(left)
	right = dense.MulTN(testPart(e.u), right) // S ≈ S·right·leftᵀ

	c := e.instant
	source := c.Source().Scale(e.h)
	outside := source.L.Clone()
	outside.AddScaled(-1, c.Op.MulM(e.basis.lift(testPart(e.source))))
	corner := lowrank.LDL{L: outside, D: source.D}.CompressAbs(level)
	halves := dense.Mul(corner.L, corner.Scale(0.5).D)

	yr := dense.Mul(y, right)
	yr.Scale(e.h)
	u, v := c.Update()
	op := pencil.Updated(c.Op, u, v)
	inside := dense.Mul(testPart(e.image), yr)
	mixing := dense.Mul(source.D, dense.MulTN(testPart(e.source), right))
	return corner.Rank() + right.Cols, func(w pairs, first int) {
		// The pairs of C⊥ Q C⊥ᵀ go first, and then those of S Uᵀ.
		end := first + w.Cols/2
		lo, hi := min(first, corner.Rank()), min(end, corner.Rank())
		w.set(0, corner.L.ColRange(lo, hi), halves.ColRange(lo, hi))
		j0, j1 := first-lo, end-hi
		k := j1 - j0
		long := e.basis.lift(dense.HCat(yr.ColRange(j0, j1), inside.ColRange(j0, j1), left.ColRange(j0, j1)))
		side := op.MulF(long.ColRange(0, k))
		pencil.AddM(op, side, -1, long.ColRange(k, 2*k))
		dense.Gemm(false, false, 1, outside, mixing.ColRange(j0, j1), 1, side)
		w.set(hi-lo, side, op.MulM(long.ColRange(2*k, long.Cols)))
	}
}

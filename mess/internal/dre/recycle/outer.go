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

// newPairs returns those of a symmetric matrix.
func newPairs(x lowrank.LDL) pairs {
	p, halves := pairs{dense.Stale(x.L.Rows, 2*x.Rank())}, dense.Mul(x.L, x.Scale(0.5).D)
	for i := range p.Rows {
		row, second := p.Row(i), halves.Row(i)
		for j, v := range x.L.Row(i) {
			row[2*j], row[2*j+1] = v, second[j]
		}
	}
	return p
}

// swapped returns a copy with the two columns of each pair exchanged, so that the matrix is p·swappedᵀ.
func (p pairs) swapped() dense.Mat {
	order := make([]int, p.Cols)
	for j := range order {
		order[j] = j ^ 1
	}
	return p.SelectCols(order)
}

// sizes returns the norm of each pair, if its columns are orthogonal.
func (p pairs) sizes() []float64 {
	lengths, sizes := p.ColumnNorms(), make([]float64, p.Cols/2)
	for j := range sizes {
		sizes[j] = math.Sqrt2 * lengths[2*j] * lengths[2*j+1]
	}
	return sizes
}

// significant returns the norm of orthogonal pairs with the given sizes, and how many
// are left without the last ones that stay below level together.
func significant(sizes []float64, level float64) (norm float64, count int) {
	for j, size := range slices.Backward(sizes) {
		if norm = math.Hypot(norm, size); !(norm <= level) {
			count = max(count, j+1)
		}
	}
	return norm, count
}

// outer is the outer residual corner + Σ aⱼ(U βⱼ)ᵀ + (U βⱼ)aⱼᵀ. The sum is h·(S Uᵀ + U Sᵀ).
type outer struct {
	corner lowrank.LDL // h·C⊥ Q C⊥ᵀ
	beta   dense.Mat
	// side returns the columns aⱼ from lo to hi.
	side func(lo, hi int) dense.Mat
}

// outerResidual returns that of y, down to level.
func (e *equation) outerResidual(y dense.Mat, level float64) outer {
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

	yr := dense.Mul(y, right)
	yr.Scale(e.h)
	u, v := c.Update()
	op := pencil.Updated(c.Op, u, v)
	inside := dense.Mul(testPart(e.image), yr)
	mixing := dense.Mul(source.D, dense.MulTN(testPart(e.source), right))
	return outer{corner, left, func(lo, hi int) dense.Mat {
		k := hi - lo
		long := e.basis.lift(dense.HCat(yr.ColRange(lo, hi), inside.ColRange(lo, hi)))
		side := op.MulF(long.ColRange(0, k))
		pencil.AddM(op, side, -1, long.ColRange(k, 2*k))
		dense.Gemm(false, false, 1, outside, mixing.ColRange(lo, hi), 1, side)
		return side
	}}
}

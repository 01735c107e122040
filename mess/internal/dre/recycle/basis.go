package recycle

import (
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// basis holds the orthonormal V of X = V Y Vᵀ, the test space T, and the sketches.
type basis struct {
	trial  *columns
	test   testSpace
	sketch sketches
	// Between two restarts columns are only added. The version counts every change.
	restarts, version int
	// rotation took V to the start of restart number rotated. drift sums the squared
	// errors that projections have missed by following rotations.
	rotation dense.Mat
	rotated  int
	drift    float64
	work     *bdf.Work
}

// testSpace gives the orthonormal T against which the equation is tested.
type testSpace interface {
	vectors() dense.Mat
	// follow catches up with a V of which only the leading columns have not changed.
	follow(op pencil.Pencil, v dense.Mat, unchanged int)
}

// galerkin is T = V, which keeps symmetry and dissipation. It needs a positive definite VᵀMV.
type galerkin struct{ trial *columns }

func (g galerkin) vectors() dense.Mat                 { return g.trial.Mat }
func (galerkin) follow(pencil.Pencil, dense.Mat, int) {}

// petrov is a T that spans M V, for the M of the time at which each column came.
type petrov struct{ *columns }

func (p petrov) vectors() dense.Mat { return p.Mat }

func (p petrov) follow(op pencil.Pencil, v dense.Mat, unchanged int) {
	for p.Cols = unchanged; p.Cols < v.Cols; {
		x := op.MulM(v.ColRange(p.Cols, min(p.Cols+blockWidth, v.Cols)))
		for range 2 {
			p.deflate(x)
			x, _ = dense.QR(x)
		}
		p.append(x)
	}
}

func newBasis(n int, work *bdf.Work) *basis {
	v := newColumns(n, work)
	return &basis{trial: v, test: galerkin{v}, sketch: newSketches(n), work: work}
}

func (b *basis) dim() int       { return b.trial.Cols }
func (b *basis) v() dense.Mat   { return b.trial.Mat }
func (b *basis) galerkin() bool { return b.test == galerkin{b.trial} }

// lift returns V·x.
func (b *basis) lift(x dense.Mat) dense.Mat {
	b.work.Add(b.trial.Rows, x.Rows, x.Cols)
	return dense.Mul(b.v(), x)
}

// reduce returns [Γ Ψ Ω T]ᵀx, the reduction of x, with the first k columns of T.
func (b *basis) reduce(x dense.Mat, k int) dense.Mat {
	reduction := dense.New(sketchRows+k, x.Cols)
	b.sketch.apply(reduction, x)
	dense.Gemm(true, false, 1, b.test.vectors().ColRange(0, k), x, 0, testPart(reduction))
	b.work.Add(x.Rows, 2*normRows+k, x.Cols)
	return reduction
}

// include adds the range of x, but for what is rounding in x.
func (b *basis) include(op pencil.Pencil, x lowrank.LDL) error {
	// A column counts by its share in x.
	lengths := x.L.ColumnNorms()
	weights := x.D.Clone()
	weights.ScaleRows(lengths)
	shares := weights.ColumnNorms()
	weights.ScaleCols(lengths)
	noise := roundoff * weights.Norm()
	for first := 0; first < x.Rank(); first += blockWidth {
		block := x.L.ColRange(first, min(first+blockWidth, x.Rank())).Clone()
		block.ScaleCols(shares[first : first+block.Cols])
		b.trial.deflate(block)
		b.trial.deflate(block)
		if size := block.Norm(); size > noise {
			if err := b.extend(op, dense.Orth(block, noise/size)); err != nil {
				return err
			}
		}
	}
	return nil
}

// extend adds the range of x, whose columns are roughly orthonormal and orthogonal to V.
func (b *basis) extend(op pencil.Pencil, x dense.Mat) error {
	x, err := pencil.Confine(op, x)
	if err != nil {
		return err
	}
	x, err = b.trial.complement(x)
	if err != nil {
		return err
	}
	b.trial.append(x)
	b.test.follow(op, b.v(), b.dim()-x.Cols)
	b.version++
	return nil
}

// shrink replaces V by V·keep, for an orthonormal keep. Rounding in that product changes
// a residual by the given share of its target. Projections may follow by small
// products for as long as all that they miss so is negligible.
func (b *basis) shrink(op pencil.Pencil, keep dense.Mat, rounding float64) {
	b.trial.multiply(keep)
	b.renew(op)
	b.drift += rounding * rounding
	if b.galerkin() && math.Sqrt(b.drift) <= restartShare {
		b.rotation, b.rotated = keep, b.restarts
	} else {
		b.drift = 0
	}
}

// renew outdates all that was derived from V or T.
func (b *basis) renew(op pencil.Pencil) {
	b.test.follow(op, b.v(), 0)
	b.restarts++
	b.version++
}

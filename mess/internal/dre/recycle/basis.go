package recycle

import (
	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// basis holds the orthonormal V of X = V Y Vᵀ, and the orthonormal T against
// which the equation is tested.
//
// T is V for as long as VᵀMV is positive definite, which keeps symmetry and
// dissipation. Otherwise the basis is oblique: T spans M V, for the M of the
// time at which each column came.
type basis struct {
	trial, test columns // test is unused unless oblique
	oblique     bool
	sketch      sketches
	// Columns are only ever added within one era. The version counts every change.
	era, version int
	// turn, if it has rows, takes the last era's V to the start of this one's.
	turn  dense.Mat
	drift float64 // the squared rounding errors that projections have missed by following turns
	work  *bdf.Work
}

func newBasis(n int, work *bdf.Work) *basis {
	return &basis{trial: newColumns(n, work), test: newColumns(n, work), sketch: newSketches(n), work: work}
}

func (b *basis) dim() int     { return b.trial.Cols }
func (b *basis) v() dense.Mat { return b.trial.Mat }

func (b *basis) t() dense.Mat {
	if b.oblique {
		return b.test.Mat
	}
	return b.trial.Mat
}

// expand returns V·x.
func (b *basis) expand(x dense.Mat) dense.Mat {
	b.work.Add(b.trial.Rows, x.Rows, x.Cols)
	return dense.Mul(b.v(), x)
}

// measure sets dst to the sketch of x, followed by as many rows of Tᵀx as it has room for.
func (b *basis) measure(dst, x dense.Mat) {
	b.sketch.apply(dst.RowRange(0, sketchRows), x)
	b.work.Add(x.Rows, 2*checkRows, x.Cols)
	b.project(tested(dst), x)
}

// project sets dst to the leading rows of Tᵀx.
func (b *basis) project(dst, x dense.Mat) {
	dense.Gemm(true, false, 1, b.t().ColRange(0, dst.Rows), x, 0, dst)
	b.work.Add(x.Rows, dst.Rows, x.Cols)
}

// measured returns all that measure can tell of x. known, if it has rows, is that for an earlier basis.
func (b *basis) measured(x, known dense.Mat) dense.Mat {
	dst := dense.New(sketchRows+b.dim(), x.Cols)
	if known.Rows == 0 {
		b.measure(dst, x)
		return dst
	}
	dst.RowRange(0, sketchRows).CopyFrom(known.RowRange(0, sketchRows))
	b.project(tested(dst), x)
	return dst
}

// extend adds the range of x, whose columns are roughly orthonormal and orthogonal to V.
func (b *basis) extend(op pencil.Pencil, x dense.Mat) error {
	x, err := pencil.Confine(op, x)
	if err != nil {
		return err
	}
	if x, err = b.trial.complement(x); err != nil {
		return err
	}
	b.trial.append(x)
	b.version++
	b.completeTest(op)
	return nil
}

// turnOblique gives the basis test vectors of its own.
func (b *basis) turnOblique(op pencil.Pencil) {
	b.oblique = true
	b.restart(op)
}

// shrink replaces V by V·keep, for an orthonormal keep. Rounding in that product
// changes a residual by the given share of its target. Projections may follow
// by small products for as long as all that they miss so is negligible.
func (b *basis) shrink(op pencil.Pencil, keep dense.Mat, rounding float64) {
	const negligible = 0.1
	b.trial.multiply(keep)
	b.restart(op)
	if b.drift += rounding * rounding; b.oblique || b.drift > negligible*negligible {
		b.drift = 0
	} else {
		b.turn = keep
	}
}

func (b *basis) restart(op pencil.Pencil) {
	b.era++
	b.version++
	b.test.Cols, b.turn = 0, dense.Mat{}
	b.completeTest(op)
}

func (b *basis) completeTest(op pencil.Pencil) {
	for b.oblique && b.test.Cols < b.dim() {
		x := op.MulM(b.v().ColRange(b.test.Cols, min(b.test.Cols+blockWidth, b.dim())))
		for range 2 {
			b.test.deflate(x)
			x, _ = dense.QR(x)
		}
		b.test.append(x)
	}
}

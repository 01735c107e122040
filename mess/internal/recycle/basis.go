package recycle

import (
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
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
	sketch      sketch
	// Columns are only ever added within one era. The version counts every change.
	era, version int
	// turn, if it has rows, takes the last era's V to the start of this one's.
	turn  dense.Mat
	drift float64 // the squared rounding errors that projections have missed by following turns
	work  *effort
}

func newBasis(n int, work *effort) *basis {
	return &basis{trial: newColumns(n, work), test: newColumns(n, work), sketch: newSketch(n), work: work}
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
	b.work.add(b.trial.Rows, x.Rows, x.Cols)
	return dense.Mul(b.v(), x)
}

// measure sets dst to the sketch of x, followed by as many rows of Tᵀx as it has room for.
func (b *basis) measure(dst, x dense.Mat) {
	b.sketch.apply(dst.RowRange(0, sketchRows), x)
	dense.Gemm(true, false, 1, b.t().ColRange(0, dst.Rows-sketchRows), x, 0, dst.RowRange(sketchRows, dst.Rows))
	b.work.add(x.Rows, dst.Rows-searchRows, x.Cols)
}

// measured returns all that measure can tell of x.
func (b *basis) measured(x dense.Mat) dense.Mat {
	dst := dense.New(sketchRows+b.dim(), x.Cols)
	b.measure(dst, x)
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

// columns is a tall orthonormal matrix that grows and shrinks in place.
type columns struct {
	dense.Mat
	work *effort
}

func newColumns(n int, work *effort) columns { return columns{dense.Mat{Rows: n}, work} }

func (c *columns) append(x dense.Mat) {
	cols := c.Cols + x.Cols
	if cols > c.Stride {
		// An odd number of cache lines a row keeps rows from sharing cache sets.
		wider := dense.New(c.Rows, (cols+cols/4+15)&^15+8)
		wider.ColRange(0, c.Cols).CopyFrom(c.Mat)
		c.Mat = wider
	}
	c.Cols = cols
	c.ColRange(cols-x.Cols, cols).CopyFrom(x)
}

// multiply replaces the matrix by its product with x, a band of rows at a time.
func (c *columns) multiply(x dense.Mat) {
	const height = 2048
	product := dense.New(min(height, c.Rows), x.Cols)
	for i := 0; i < c.Rows; i += height {
		band := c.RowRange(i, min(i+height, c.Rows))
		part := product.RowRange(0, band.Rows)
		dense.Gemm(false, false, 1, band, x, 0, part)
		band.ColRange(0, x.Cols).CopyFrom(part)
	}
	c.work.add(c.Rows, x.Rows, x.Cols)
	c.Cols = x.Cols
}

// deflate removes from x its part in the columns, and returns that part's coordinates.
func (c *columns) deflate(x dense.Mat) dense.Mat {
	coords := dense.MulTN(c.Mat, x)
	dense.Gemm(false, false, -1, c.Mat, coords, 1, x)
	c.work.add(c.Rows, 2*c.Cols, x.Cols)
	return coords
}

// complement makes x, which is nearly so, orthonormal and orthogonal to the
// columns. It drops what turns out to lie in them, and destroys x.
func (c *columns) complement(x dense.Mat) (dense.Mat, error) {
	for x.Cols > 0 {
		c.deflate(x)
		directions, lengths, err := principal(x, 0.1)
		if err != nil {
			return x, err
		}
		x = dense.Mul(x, divided(directions, lengths))
		if len(lengths) > 0 && lengths[len(lengths)-1] > 0.5*max(1, lengths[0]) {
			break // so little cancelled that one pass was enough
		}
	}
	return x, nil
}

// principal returns the right singular vectors of a tall x and its singular
// values above floor, largest first. It goes by the Gram matrix, and so leaves
// out those below resolution times the largest.
func principal(x dense.Mat, floor float64) (vectors dense.Mat, values []float64, err error) {
	gram := dense.New(x.Cols, x.Cols)
	dense.GemmSym(true, false, 1, x, x, 0, gram)
	eig, err := dense.FactorSym(gram, 0)
	if err != nil {
		return vectors, nil, err
	}
	var which []int
	for j := len(eig.Values) - 1; j >= 0; j-- {
		value := math.Sqrt(eig.Values[j])
		if !(value > floor) || len(values) > 0 && value < resolution*values[0] {
			break
		}
		which, values = append(which, j), append(values, value)
	}
	return eig.Vectors(which), values, nil
}

// resolution is the range of singular values that a Gram matrix gives to a few digits.
const resolution = 2e-7

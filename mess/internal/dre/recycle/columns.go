package recycle

import (
	"math"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// columns is a tall orthonormal matrix that grows and shrinks in place.
type columns struct {
	dense.Mat
	work *bdf.Work
}

func newColumns(n int, work *bdf.Work) columns { return columns{dense.Mat{Rows: n}, work} }

func (c *columns) append(x dense.Mat) {
	cols := c.Cols + x.Cols
	if cols > c.Stride {
		c.widen((cols+15)&^15 + 8) // an odd number of cache lines keeps rows from sharing cache sets
	}
	c.Cols = cols
	c.ColRange(cols-x.Cols, cols).CopyFrom(x)
}

// widen moves the rows apart, in place if there is room. Room that is never
// touched takes no memory, whereas a copy would double it for a moment.
func (c *columns) widen(stride int) {
	const usual = 384 // columns that most bases stay below
	data := c.Data
	if len(data) < c.Rows*stride {
		affordable := memory.Available() / 4 / float64(8*c.Rows)
		data = dense.Stale(c.Rows, max(stride, int(min(float64(max(usual, 2*stride)), float64(c.Rows), affordable)))).Data
	}
	for i := c.Rows - 1; i >= 0 && c.Cols > 0; i-- {
		copy(data[i*stride:], c.Row(i))
	}
	c.Data, c.Stride = data, stride
}

// multiply replaces the matrix by its product with x.
func (c *columns) multiply(x dense.Mat) {
	c.work.Add(c.Rows, x.Rows, x.Cols)
	c.Cols = mixed(c.Mat, x).Cols
}

// deflate removes from x its part in the columns, and returns that part's coordinates.
func (c *columns) deflate(x dense.Mat) dense.Mat {
	coords := dense.MulTN(c.Mat, x)
	dense.Gemm(false, false, -1, c.Mat, coords, 1, x)
	c.work.Add(c.Rows, 2*c.Cols, x.Cols)
	return coords
}

// complement makes x, which is nearly so, orthonormal and orthogonal to the
// columns. It drops what turns out to lie in them, and destroys x.
func (c *columns) complement(x dense.Mat) (dense.Mat, error) {
	const maxPasses = 4 // two are enough, but for rounding
	for pass := 0; pass < maxPasses && x.Cols > 0; pass++ {
		c.deflate(x)
		directions, lengths, err := principal(gram(x), 0.1)
		if err != nil {
			return x, err
		}
		x = mixed(x, divided(directions, lengths))
		if len(lengths) > 0 && lengths[len(lengths)-1] > 0.5*max(1, lengths[0]) {
			break // so little cancelled that one pass was enough
		}
	}
	return x, nil
}

func gram(x dense.Mat) dense.Mat { return lowrank.Signed{Z: x}.Gram() }

// principal returns the right singular vectors of a tall matrix and its singular
// values above floor, largest first. It goes by the Gram matrix, and so leaves
// out those below resolution times the largest.
func principal(gram dense.Mat, floor float64) (vectors dense.Mat, values []float64, err error) {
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

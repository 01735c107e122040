package recycle

import (
	"math"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// columns is a tall orthonormal matrix that grows and shrinks in place.
type columns struct {
	dense.Mat
	work *bdf.Work
}

func newColumns(n int, work *bdf.Work) *columns { return &columns{dense.Mat{Rows: n}, work} }

func (c *columns) append(x dense.Mat) {
	cols := c.Cols + x.Cols
	if cols > c.Stride {
		c.widen(roundUp(cols, 2*cacheLine) + cacheLine) // an odd number of lines keeps rows from sharing cache sets
	}
	c.Cols = cols
	c.ColRange(cols-x.Cols, cols).CopyFrom(x)
}

// widen moves the rows apart, in place if there is room. Room that is never
// touched takes no memory, whereas a copy would double it for a moment.
func (c *columns) widen(stride int) {
	data := c.Data
	if len(data) < c.Rows*stride {
		const bytes, share = 8, 0.25 // of a number, and of the free memory
		affordable := share * memory.Available() / float64(bytes*c.Rows)
		wanted := min(max(usualColumns, 2*stride), c.Rows)
		data = dense.Stale(c.Rows, max(stride, int(min(float64(wanted), affordable)))).Data
	}
	for i := c.Rows - 1; i >= 0 && c.Cols > 0; i-- {
		copy(data[i*stride:], c.Row(i))
	}
	c.Data, c.Stride = data, stride
}

// multiply replaces the matrix by its product with x.
func (c *columns) multiply(x dense.Mat) {
	c.work.Add(c.Rows, x.Rows, x.Cols)
	c.Cols = mulInPlace(c.Mat, x).Cols
}

// deflate removes from x its part in the columns.
func (c *columns) deflate(x dense.Mat) {
	dense.Gemm(false, false, -1, c.Mat, dense.MulTN(c.Mat, x), 1, x)
	c.work.Add(c.Rows, 2*c.Cols, x.Cols)
}

// complement makes x, which is nearly so, orthonormal and orthogonal to the columns.
// It drops what turns out to lie in them, and destroys x. A pass that keeps half of
// each length is accurate, and twice is enough.
func (c *columns) complement(x dense.Mat) (dense.Mat, error) {
	const dependent = 0.1 // what a pass leaves of a direction that is dropped
	for pass := 0; pass < 2 && x.Cols > 0; pass++ {
		c.deflate(x)
		mix, lengths, err := orthonormalizer(gram(x), dependent)
		if err != nil {
			return x, err
		}
		x = mulInPlace(x, mix)
		if x.Cols > 0 && lengths[x.Cols-1] > 0.5*max(1, lengths[0]) {
			break
		}
	}
	return x, nil
}

// orthonormalizer takes xᵀx, and returns the singular values of x above floor, largest first,
// and the mix for which x·mix are their left vectors. It leaves out those beyond the resolution.
func orthonormalizer(gram dense.Mat, floor float64) (mix dense.Mat, values []float64, err error) {
	eig, err := dense.FactorSym(gram, 0)
	if err != nil {
		return mix, nil, err
	}
	var which []int
	var inverses []float64
	for j := len(eig.Values) - 1; j >= 0 && math.Sqrt(eig.Values[j]) > floor; j-- {
		value := math.Sqrt(eig.Values[j])
		floor = max(floor, resolution*value)
		which = append(which, j)
		values = append(values, value)
		inverses = append(inverses, 1/value)
	}
	mix = eig.Vectors(which)
	mix.ScaleCols(inverses)
	return mix, values, nil
}

// mulInPlace returns a·x in the memory of a, for an x that is no wider than tall.
func mulInPlace(a, x dense.Mat) dense.Mat {
	result := a.ColRange(0, x.Cols)
	dense.EachBand(a.Rows, func(b dense.Band) {
		product := b.Buffer(x.Cols)
		dense.Gemm(false, false, 1, b.Of(a), x, 0, product)
		b.Of(result).CopyFrom(product)
	})
	return result
}

func gram(x dense.Mat) dense.Mat { return lowrank.Signed{Z: x}.Gram() }

// gramOfRows is gram for an x of the given shape, which is never held whole.
func gramOfRows(x linop.Rows, rows, cols int) dense.Mat {
	return dense.SumOfBands(rows, cols, cols, func(b dense.Band) {
		band := b.Buffer(cols)
		x.Fill(band, b.First)
		dense.GemmSym(true, false, 1, band, band, 1, b.Sum)
	})
}

// evenWidth returns the width that divides cols into the fewest blocks of at most
// the usual size, nearly equal and in whole vector registers.
func evenWidth(rows, cols, usual int) int {
	most := min(max(blockValues/rows, blockWidth/2), usual)
	blocks := max(roundUp(cols, most)/most, 1)
	return roundUp(roundUp(cols, blocks)/blocks, cacheLine)
}

func roundUp(x, unit int) int { return (x + unit - 1) / unit * unit }

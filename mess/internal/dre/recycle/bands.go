package recycle

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// mixed returns a·x in the memory of a, for an x that is no wider than tall.
func mixed(a, x dense.Mat) dense.Mat {
	result := a.ColRange(0, x.Cols)
	dense.EachBand(a.Rows, func(b dense.Band) {
		product := b.Buffer(x.Cols)
		dense.Gemm(false, false, 1, b.Of(a), x, 0, product)
		b.Of(result).CopyFrom(product)
	})
	return result
}

// gramOf returns xᵀx for an x of the given shape, which is never held whole.
func gramOf(x linop.Rows, rows, cols int) dense.Mat {
	return dense.SumOfBands(rows, cols, cols, func(b dense.Band) {
		band := b.Buffer(cols)
		x.Fill(band, b.First)
		dense.GemmSym(true, false, 1, band, band, 1, b.Sum)
	})
}

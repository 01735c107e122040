package recycle

import (
	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/par"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// Work on a tall matrix goes by bands of rows, which saves a copy of it.

// mixed returns a·x in the memory of a, for an x that is no wider than tall.
func mixed(a, x dense.Mat) dense.Mat {
	eachBand(a.Rows, x.Cols, func(_ int, product dense.Mat, first int) {
		band := a.RowRange(first, first+product.Rows)
		dense.Gemm(false, false, 1, band, x, 0, product)
		band.ColRange(0, x.Cols).CopyFrom(product)
	})
	return a.ColRange(0, x.Cols)
}

// gramOf returns xᵀx for an x of the given shape, which is never held whole.
func gramOf(x pencil.Rows, rows, cols int) dense.Mat {
	return sumOfBands(rows, cols, cols, func(sum, band dense.Mat, first int) {
		x(band, first)
		dense.GemmSym(true, false, 1, band, band, 1, sum)
	})
}

// sumOfBands is eachBand for an f that adds to a sum with cols rows and the given width.
func sumOfBands(rows, cols, width int, f func(sum, band dense.Mat, first int)) dense.Mat {
	sums := make([]dense.Mat, par.Threads())
	for i := range sums {
		sums[i] = dense.New(cols, width)
	}
	eachBand(rows, cols, func(thread int, band dense.Mat, first int) { f(sums[thread], band, first) })
	for _, sum := range sums[1:] {
		sums[0].AddScaled(1, sum)
	}
	return sums[0]
}

// eachBand calls f with memory for each band of a matrix of the given shape.
func eachBand(rows, cols int, f func(thread int, band dense.Mat, first int)) {
	const height = 512
	threads := min(par.Threads(), 1+rows/height)
	par.For(threads, func(thread int) {
		var memory dense.Mat
		for first, end := par.Split(rows, threads, thread); first < end; first += height {
			f(thread, memory.Reshape(min(height, end-first), cols), first)
		}
	})
}

package riccati

import (
	"iter"

	"github.com/gomess/gomess/mess/internal/dense"
)

// Bands yields the first row and the contents of successive bands of at most
// height rows of the blocks side by side, which saves a copy of them all. The
// bands share one buffer.
func Bands(blocks []dense.Mat, height int) iter.Seq2[int, dense.Mat] {
	return func(yield func(int, dense.Mat) bool) {
		rows, cols := blocks[0].Rows, 0
		for _, b := range blocks {
			cols += b.Cols
		}
		buffer := dense.Stale(min(height, rows), cols)
		for i := 0; i < rows; i += height {
			band := buffer.RowRange(0, min(height, rows-i))
			dense.Gather(band, blocks, i)
			if !yield(i, band) {
				return
			}
		}
	}
}

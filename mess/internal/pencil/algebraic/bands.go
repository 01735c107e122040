package algebraic

import (
	"iter"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// bandHeight is that of the bands that are visited in order.
const bandHeight = 2 * dense.BandHeight

// bands yields the first row and the contents of successive bands of the blocks
// side by side. The bands share one buffer.
func bands(blocks []dense.Mat) iter.Seq2[int, dense.Mat] {
	cols := 0
	for _, b := range blocks {
		cols += b.Cols
	}
	return bandsOf(func(dst dense.Mat, first int) { dense.Gather(dst, blocks, first) }, blocks[0].Rows, cols, bandHeight)
}

// bandsOf is bands for any matrix of the given shape.
func bandsOf(fill func(dst dense.Mat, first int), rows, cols, height int) iter.Seq2[int, dense.Mat] {
	return func(yield func(int, dense.Mat) bool) {
		buffer := dense.Stale(min(height, rows), cols)
		for first := 0; first < rows; first += height {
			band := buffer.RowRange(0, min(height, rows-first))
			if fill(band, first); !yield(first, band) {
				return
			}
		}
	}
}

// ResidualNorm returns the norm of Residual(x), without holding its factor.
func (p Problem) ResidualNorm(x lowrank.LDL, spectral bool) float64 {
	n, k := x.L.Rows, x.Rank()
	cols := 2*k + p.W.Rank()
	height := max(4*bandHeight, 16*cols)
	if k == 0 || n <= height {
		return p.Residual(x).Norm(spectral)
	}
	fl, ml := pencil.RowsF(p.Op, x.L), pencil.RowsM(p.Op, x.L)
	factor := func(dst dense.Mat, first int) {
		fl.Fill(dst.ColRange(0, k), first)
		ml.Fill(dst.ColRange(k, 2*k), first)
		dst.ColRange(2*k, cols).CopyFrom(p.W.L.RowRange(first, first+dst.Rows))
	}
	// The triangular factors of the bands, stacked, have the norm of the whole.
	stack := dense.New((n+height-1)/height*cols, cols)
	for first, band := range bandsOf(factor, n, cols, height) {
		r, top := dense.RFactor(band), first/height*cols
		stack.RowRange(top, top+r.Rows).CopyFrom(r)
	}
	return lowrank.LDL{L: stack, D: p.residualCentre(x)}.Norm(spectral)
}

// mulXMt returns X Mᵀ z.
func (p Problem) mulXMt(x lowrank.LDL, z dense.Mat) dense.Mat {
	return dense.Mul(x.L, dense.Mul(x.D, mulTN(pencil.RowsM(p.Op, x.L), x.Rank(), z)))
}

// mulTN returns aᵀz for an a with the given number of columns.
func mulTN(a linop.Rows, cols int, z dense.Mat) dense.Mat {
	return dense.SumOfBands(z.Rows, cols, z.Cols, func(b dense.Band) {
		band := b.Buffer(cols)
		a.Fill(band, b.First)
		dense.Gemm(true, false, 1, band, b.Of(z), 1, b.Sum)
	})
}

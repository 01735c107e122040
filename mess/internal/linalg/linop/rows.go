package linop

import "github.com/gomess/gomess/mess/internal/linalg/dense"

// Rows stands for a tall matrix: it sets dst to alpha times the rows from first on,
// plus beta times dst. For beta 0, dst is not read.
type Rows func(dst dense.Mat, first int, alpha, beta float64)

// Fill sets dst to the rows from first on.
func (r Rows) Fill(dst dense.Mat, first int) { r(dst, first, 1, 0) }

// Times returns c·r.
func (r Rows) Times(c float64) Rows {
	return func(dst dense.Mat, first int, alpha, beta float64) { r(dst, first, c*alpha, beta) }
}

// RowsOf returns the rows of a matrix that is held whole.
func RowsOf(whole dense.Mat) Rows {
	return func(dst dense.Mat, first int, alpha, beta float64) {
		if beta == 0 {
			dst.Zero()
		} else if beta != 1 {
			dst.Scale(beta)
		}
		dst.AddScaled(alpha, whole.RowRange(first, first+dst.Rows))
	}
}

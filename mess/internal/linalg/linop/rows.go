package linop

import "github.com/gomess/gomess/mess/internal/linalg/dense"

// Rows stands for a tall matrix: it sets dst to alpha times the rows from first on,
// plus beta times dst. For beta 0, dst is not read.
type Rows func(dst dense.Mat, first int, alpha, beta float64)

// Fill sets dst to the rows from first on.
func (r Rows) Fill(dst dense.Mat, first int) { r(dst, first, 1, 0) }

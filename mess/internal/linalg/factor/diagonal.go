package factor

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// Diagonal factors the real diagonal matrix with the given entries.
func Diagonal(d []float64) (*Factor, error) {
	inverse := make(diagonalInverse, len(d))
	for i, v := range d {
		if v-v != 0 {
			return nil, ErrNotFinite
		}
		if inverse[i] = 1 / v; inverse[i]-inverse[i] != 0 {
			return nil, ErrSingular
		}
	}
	f := &Factor{inverse: inverse}
	if len(d) > 0 && slices.Min(d) > 0 {
		f.sign = 1
	} else if len(d) > 0 && slices.Max(d) < 0 {
		f.sign = -1
	}
	return f, nil
}

type diagonalInverse []float64

func (d diagonalInverse) bytes() int { return 8 * len(d) }

func (d diagonalInverse) apply(x dense.Mat, alpha float64, b dense.Mat) {
	x.CopyFrom(b)
	if x.ScaleRows(d); alpha != 1 {
		x.Scale(alpha)
	}
}

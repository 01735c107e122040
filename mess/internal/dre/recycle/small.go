package recycle

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// combined returns Σ coefs[i]·terms[i], which may be a term itself.
func combined(coefs []float64, terms []dense.Mat) dense.Mat {
	if len(coefs) == 1 && coefs[0] == 1 {
		return terms[0]
	}
	sum := dense.Stale(terms[0].Rows, terms[0].Cols)
	dense.Combine(sum, coefs, terms)
	return sum
}

// truncated returns the eigenvalues of y above a relative cutoff, with their vectors.
func truncated(y dense.Mat, cutoff float64) lowrank.LDL {
	return lowrank.LDL{L: dense.Eye(y.Rows), D: y}.Compress(cutoff)
}

// padded returns x cut or filled with zeros to the given shape; x itself if it
// has that shape.
func padded(x dense.Mat, rows, cols int) dense.Mat {
	if x.Rows == rows && x.Cols == cols {
		return x
	}
	y := dense.New(rows, cols)
	r, c := min(rows, x.Rows), min(cols, x.Cols)
	y.Slice(0, r, 0, c).CopyFrom(x.Slice(0, r, 0, c))
	return y
}

// congruent returns s x sᵀ for a symmetric x.
func congruent(s, x dense.Mat) dense.Mat {
	y := dense.New(s.Rows, s.Rows)
	dense.GemmSym(false, true, 1, dense.Mul(s, x), s, 0, y)
	return y
}

// norm2 estimates the spectral norm of a from below, by the power method.
func norm2(a dense.Mat) float64 {
	x, y := factor.Noise(1, a.Cols).Data, make([]float64, a.Rows)
	var square float64
	for range powerSteps {
		length := math.Sqrt(dense.DotVec(x, x))
		if length == 0 {
			return 0
		}
		for i := range y {
			y[i] = dense.DotVec(a.Row(i), x) / length
		}
		square = dense.DotVec(y, y)
		clear(x)
		for i, v := range y {
			dense.Axpy(v, a.Row(i), x)
		}
	}
	return math.Sqrt(square)
}

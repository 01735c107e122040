package recycle

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
)

// combined returns Σ coefs[i]·terms[i]: in *store, unless it is the only term.
func combined(store *dense.Mat, coefs []float64, terms []dense.Mat) dense.Mat {
	if len(coefs) == 1 && coefs[0] == 1 {
		return terms[0]
	}
	dense.Combine(store.Reshape(terms[0].Rows, terms[0].Cols), coefs, terms)
	return *store
}

// divided divides the columns of x by the lengths, and returns it.
func divided(x dense.Mat, lengths []float64) dense.Mat {
	inverses := make([]float64, len(lengths))
	for j, length := range lengths {
		inverses[j] = 1 / length
	}
	x.ScaleCols(inverses)
	return x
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
	for range 6 {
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

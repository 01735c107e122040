package recycle

import (
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
)

// effort counts floating-point operations.
type effort float64

// add counts an m×n×k product.
func (e *effort) add(m, n, k int) { *e += 2 * effort(m) * effort(n) * effort(k) }

// relative returns a/b, with 0/0 = 0.
func relative(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a / b
}

// combined returns Σ coefs[i]·terms[i]: in *store, unless it is the only term.
func combined(store *dense.Mat, coefs []float64, terms []dense.Mat) dense.Mat {
	if len(coefs) == 1 && coefs[0] == 1 {
		return terms[0]
	}
	dense.Combine(reshape(store, terms[0].Rows, terms[0].Cols), coefs, terms)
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

// reshape gives *x the shape, in its own memory where that suffices. The
// entries are undefined.
func reshape(x *dense.Mat, rows, cols int) dense.Mat {
	size := rows * cols
	if cap(x.Data) < size {
		x.Data = make([]float64, size, size+size/2)
	}
	*x = dense.Mat{Rows: rows, Cols: cols, Stride: max(cols, 1), Data: x.Data[:size]}
	return *x
}

// congruent returns s x sᵀ for a symmetric x.
func congruent(s, x dense.Mat) dense.Mat {
	y := dense.New(s.Rows, s.Rows)
	dense.GemmSym(false, true, 1, dense.Mul(s, x), s, 0, y)
	return y
}

// scatter returns a fixed number in [−1, 1) that looks random in i.
func scatter(i int) float64 {
	z := uint64(i+1) * 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return float64(int64(z^z>>31)) / (1 << 63)
}

func scattered(rows, cols int) dense.Mat {
	x := dense.New(rows, cols)
	for i := range x.Data {
		x.Data[i] = scatter(i)
	}
	return x
}

// norm2 estimates the spectral norm of a from below, by the power method.
func norm2(a dense.Mat) float64 {
	x, y := scattered(1, a.Cols).Data, make([]float64, a.Rows)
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

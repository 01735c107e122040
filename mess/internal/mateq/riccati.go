package mateq

import (
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
)

// ErrNoStabilizing reports a Riccati equation without a stabilizing solution.
var ErrNoStabilizing = errors.New("the Riccati equation has no stabilizing solution")

// Riccati returns the stabilizing x of f·x + x·fᵀ − x·g·x + w = 0.
func Riccati(f, g, w dense.Mat) (dense.Mat, error) {
	n := f.Rows
	h := dense.New(2*n, 2*n)
	h.Slice(0, n, 0, n).CopyFrom(f.T())
	h.Slice(0, n, n, 2*n).AddScaled(-1, g)
	h.Slice(n, 2*n, 0, n).AddScaled(-1, w)
	h.Slice(n, 2*n, n, 2*n).AddScaled(-1, f)
	for it := 0; ; it++ {
		inv, err := dense.Inverse(h)
		if err != nil || it == 100 {
			return dense.Mat{}, ErrNoStabilizing
		}
		c := math.Sqrt(inv.Norm() / h.Norm())
		inv.Scale(0.5 / c)
		inv.AddScaled(c/2, h)
		h.AddScaled(-1, inv)
		change := h.Norm()
		if h = inv; change <= 1e-8*h.Norm() {
			break
		}
	}
	h.AddDiag(1)
	q, r := dense.QR(h.ColRange(n, 2*n))
	x := dense.MulTN(q, h.ColRange(0, n))
	dense.Trsm(true, true, false, false, r, x)
	x.Scale(-1)
	x.Symmetrize()
	for range 2 {
		closed, res := f.Clone(), w.Clone()
		dense.Gemm(false, false, -1, x, g, 1, closed)
		dense.Gemm(false, false, 1, closed, x, 1, res)
		dense.Gemm(false, true, 1, x, f, 1, res)
		dx, err := Lyapunov(closed, res)
		if err != nil {
			return dense.Mat{}, ErrNoStabilizing
		}
		x.AddScaled(1, dx)
	}
	return x, nil
}

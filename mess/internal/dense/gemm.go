package dense

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

func tr(t bool) blas.Transpose {
	if t {
		return blas.Trans
	}
	return blas.NoTrans
}

// Gemm sets c to alpha·op(a)·op(b) + beta·c.
func Gemm(transA, transB bool, alpha float64, a, b Mat, beta float64, c Mat) {
	if c.empty() {
		return
	}
	if a.empty() {
		if beta == 0 {
			c.Zero()
		}
		c.Scale(beta)
		return
	}
	blas64.Gemm(tr(transA), tr(transB), alpha, a.Gonum().RawMatrix(), b.Gonum().RawMatrix(), beta, c.Gonum().RawMatrix())
}

// GemmSerial is Gemm on the calling thread.
func GemmSerial(transA, transB bool, alpha float64, a, b Mat, beta float64, c Mat) {
	Gemm(transA, transB, alpha, a, b, beta, c)
}

// GemmSym is Gemm for a result known to be symmetric.
func GemmSym(transA, transB bool, alpha float64, a, b Mat, beta float64, c Mat) {
	Gemm(transA, transB, alpha, a, b, beta, c)
	c.Symmetrize()
}

// Mul returns a·b.
func Mul(a, b Mat) Mat {
	c := New(a.Rows, b.Cols)
	Gemm(false, false, 1, a, b, 0, c)
	return c
}

// MulTN returns aᵀ·b.
func MulTN(a, b Mat) Mat {
	c := New(a.Cols, b.Cols)
	Gemm(true, false, 1, a, b, 0, c)
	return c
}

// MulNT returns a·bᵀ.
func MulNT(a, b Mat) Mat {
	c := New(a.Rows, b.Rows)
	Gemm(false, true, 1, a, b, 0, c)
	return c
}

func triangular(f func(blas.Side, blas.Transpose, float64, blas64.Triangular, blas64.General), left, upper, trans, unit bool, t, b Mat) {
	if b.empty() {
		return
	}
	side, tri := blas.Right, blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: t.Rows, Stride: t.Stride, Data: t.Data}
	if left {
		side = blas.Left
	}
	if upper {
		tri.Uplo = blas.Upper
	}
	if unit {
		tri.Diag = blas.Unit
	}
	f(side, tr(trans), 1, tri, b.Gonum().RawMatrix())
}

// Trsm overwrites b with op(t)⁻¹·b if left, else b·op(t)⁻¹.
func Trsm(left, upper, trans, unit bool, t, b Mat) {
	triangular(blas64.Trsm, left, upper, trans, unit, t, b)
}

// Trmm overwrites b with op(t)·b if left, else b·op(t).
func Trmm(left, upper, trans, unit bool, t, b Mat) {
	triangular(blas64.Trmm, left, upper, trans, unit, t, b)
}

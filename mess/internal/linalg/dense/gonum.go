package dense

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	blasgonum "gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/lapack/gonum"
)

// lapackImpl supplies the routines whose cost is of lower order.
var lapackImpl gonum.Implementation

// init puts this package's kernels under gonum's mat and LAPACK. A program that
// chooses a BLAS of its own, before or after, keeps it.
func init() {
	if _, isDefault := blas64.Implementation().(blasgonum.Implementation); isDefault {
		blas64.Use(fastBLAS{})
	}
}

// fastBLAS is gonum's BLAS with the routines replaced that carry LAPACK's work.
type fastBLAS struct{ blasgonum.Implementation }

// view wraps BLAS arguments, for a matrix that is r×c once transposed as asked.
func view(trans blas.Transpose, r, c int, data []float64, stride int) Mat {
	if trans != blas.NoTrans {
		r, c = c, r
	}
	if stride < c {
		panic("blas: bad leading dimension")
	}
	return Mat{r, c, stride, data}.RowRange(0, r)
}

// Dgemm is Gemm.
func (fastBLAS) Dgemm(tA, tB blas.Transpose, m, n, k int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	Gemm(tA != blas.NoTrans, tB != blas.NoTrans, alpha, view(tA, m, k, a, lda), view(tB, k, n, b, ldb), beta, view(blas.NoTrans, m, n, c, ldc))
}

// Dgemv is Gemm with one column.
func (f fastBLAS) Dgemv(tA blas.Transpose, m, n int, alpha float64, a []float64, lda int, x []float64, incX int, beta float64, y []float64, incY int) {
	if incX <= 0 || incY <= 0 || m == 0 || n == 0 {
		f.Implementation.Dgemv(tA, m, n, alpha, a, lda, x, incX, beta, y, incY)
		return
	}
	if tA != blas.NoTrans {
		m, n = n, m
	}
	f.Dgemm(tA, blas.NoTrans, m, 1, n, alpha, a, lda, x, incX, beta, y, incY)
}

// Dger is Gemm with an inner dimension of one.
func (f fastBLAS) Dger(m, n int, alpha float64, x []float64, incX int, y []float64, incY int, a []float64, lda int) {
	if incX <= 0 || incY <= 0 {
		f.Implementation.Dger(m, n, alpha, x, incX, y, incY, a, lda)
		return
	}
	f.Dgemm(blas.NoTrans, blas.Trans, m, n, 1, alpha, x, incX, y, incY, 1, a, lda)
}

// Dtrsm is Trsm.
func (fastBLAS) Dtrsm(side blas.Side, uplo blas.Uplo, tA blas.Transpose, diag blas.Diag, m, n int, alpha float64, a []float64, lda int, b []float64, ldb int) {
	triangularBLAS(Trsm, side, uplo, tA, diag, alpha, a, lda, view(blas.NoTrans, m, n, b, ldb))
}

// Dtrmm is Trmm.
func (fastBLAS) Dtrmm(side blas.Side, uplo blas.Uplo, tA blas.Transpose, diag blas.Diag, m, n int, alpha float64, a []float64, lda int, b []float64, ldb int) {
	triangularBLAS(Trmm, side, uplo, tA, diag, alpha, a, lda, view(blas.NoTrans, m, n, b, ldb))
}

func triangularBLAS(op func(left, upper, trans, unit bool, t, b Mat), side blas.Side, uplo blas.Uplo, tA blas.Transpose, diag blas.Diag, alpha float64, a []float64, lda int, b Mat) {
	if alpha == 0 || b.empty() {
		b.Zero()
		return
	}
	order := b.Cols
	if side == blas.Left {
		order = b.Rows
	}
	b.Scale(alpha)
	op(side == blas.Left, uplo == blas.Upper, tA != blas.NoTrans, diag == blas.Unit, view(tA, order, order, a, lda), b)
}

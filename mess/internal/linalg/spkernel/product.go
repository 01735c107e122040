// Package spkernel holds the inner loops of sparse products, factorizations
// and triangular solves. All of them run along the rows of a row-major block,
// so that in a solve the SIMD lanes hold different right-hand sides.
//
// The assembly versions trust the index arrays: callers pass only ones that
// they built themselves.
package spkernel

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../stubs_amd64.go -pkg spkernel

// An isa is an instruction set, given as the number of lanes in a vector.
type isa int

const (
	portable isa = 1
	avx2     isa = 4
	avx512   isa = 8
)

// Product computes y = alpha·A·x + beta·y on width columns, for the rows of A
// that ptr delimits in idx and val. The rows of x and y are ldx and ldy apart.
// If beta is zero, y is not read.
func Product(ptr []int, idx []int32, val []float64, alpha float64, x []float64, ldx int, beta float64, y []float64, ldy, width int) {
	if productSIMD(ptr, idx, val, alpha, x, ldx, beta, y, ldy, width) {
		return
	}
	for i := range len(ptr) - 1 {
		out := y[i*ldy:][:width]
		if beta == 0 {
			clear(out)
		} else if beta != 1 {
			for j := range out {
				out[j] *= beta
			}
		}
		gather(out, alpha, val[ptr[i]:], idx[ptr[i]:ptr[i+1]], x, ldx)
	}
}

// Place sets row idx[i] of y to val[i] times row i of x, on width columns.
func Place(idx []int32, val, x []float64, ldx int, y []float64, ldy, width int) {
	if len(idx) == 0 || width == 0 || placeSIMD(idx, val, x, ldx, y, ldy, width) {
		return
	}
	for i, to := range idx {
		out := y[int(to)*ldy:][:width]
		for j, v := range x[i*ldx:][:width] {
			out[j] = val[i] * v
		}
	}
}

// Subtract computes c −= aᵀb, where a is depth×rows and b is depth×width. It
// is meant for matrices too small to repay the packing of a general product.
func Subtract(rows, width, depth int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	if rows == 0 || width == 0 || depth == 0 || subtractSIMD(rows, width, depth, a, lda, b, ldb, c, ldc) {
		return
	}
	for i := range rows {
		for k := range depth {
			axpy(-a[k*lda+i], b[k*ldb:], c[i*ldc:][:width])
		}
	}
}

// SubtractComplex is Subtract for complex matrices. It conjugates nothing.
func SubtractComplex(rows, width, depth int, a []complex128, lda int, b []complex128, ldb int, c []complex128, ldc int) {
	if rows == 0 || width == 0 || depth == 0 || subtractComplexSIMD(rows, width, depth, a, lda, b, ldb, c, ldc) {
		return
	}
	for i := range rows {
		out := c[i*ldc:][:width]
		for k := range depth {
			coef := a[k*lda+i]
			for j, v := range b[k*ldb:][:width] {
				out[j] -= coef * v
			}
		}
	}
}

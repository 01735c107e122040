// Package spkernel holds the inner loops of sparse products and triangular
// solves. All of them run along the rows of a row-major block, so that SIMD
// lanes hold different right-hand sides.
//
// The assembly versions check no bounds: callers pass only index arrays that
// they built themselves.
package spkernel

// Product computes y = alpha·A·x + beta·y on width columns, for the rows of A
// that ptr delimits in idx and val. The rows of x and y are ldx and ldy apart.
// If beta is zero, y is not read.
func Product(ptr []int, idx []int32, val []float64, alpha float64, x []float64, ldx int, beta float64, y []float64, ldy, width int) {
	for i := range len(ptr) - 1 {
		out := y[i*ldy:][:width]
		if beta == 0 {
			clear(out)
		} else if beta != 1 {
			for j := range out {
				out[j] *= beta
			}
		}
		for k := ptr[i]; k < ptr[i+1]; k++ {
			a := alpha * val[k]
			for j, v := range x[int(idx[k])*ldx:][:width] {
				out[j] += a * v
			}
		}
	}
}

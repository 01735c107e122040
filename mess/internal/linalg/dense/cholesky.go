package dense

import "math"

// Cholesky returns the upper triangular r with a = rᵀr, reading the upper
// triangle of a. ok is false if a is not numerically positive definite.
func Cholesky(a Mat) (r Mat, ok bool) {
	a.mustBe(a.Rows, a.Rows)
	r = a.Clone()
	ok = cholesky(r)
	r.zeroLower()
	return r, ok
}

// cholesky factors in place, by halves so that nearly all work is in products.
func cholesky(a Mat) bool {
	n := a.Rows
	if n <= 16 {
		return choleskyUnblocked(a)
	}
	h := half(n)
	a11, a12, a22 := a.Slice(0, h, 0, h), a.Slice(0, h, h, n), a.Slice(h, n, h, n)
	if !cholesky(a11) {
		return false
	}
	Trsm(true, true, true, false, a11, a12)
	Gemm(true, false, -1, a12, a12, 1, a22)
	return cholesky(a22)
}

func choleskyUnblocked(a Mat) bool {
	for k := range a.Rows {
		row := a.Row(k)
		if !(row[k] > 0) || math.IsInf(row[k], 1) {
			return false
		}
		pivot := math.Sqrt(row[k])
		row[k] = pivot
		for j := k + 1; j < a.Rows; j++ {
			row[j] /= pivot
		}
		for i := k + 1; i < a.Rows; i++ {
			Axpy(-row[i], row[i:], a.Row(i)[i:])
		}
	}
	return true
}

// half splits n > 8 near its middle, at a multiple of the widest vector.
func half(n int) int { return (n/2 + 7) &^ 7 }

// zeroLower clears the elements below the diagonal.
func (m Mat) zeroLower() {
	for i := 1; i < m.Rows; i++ {
		clear(m.Row(i)[:min(i, m.Cols)])
	}
}

package dense

func factorQR(a Mat) (f Mat, tau []float64, r Mat) {
	f = a.Clone()
	k := min(a.Rows, a.Cols)
	tau, r = make([]float64, k), New(k, a.Cols)
	if k > 0 {
		withWork(func(w []float64, n int) { lapackImpl.Dgeqrf(f.Rows, f.Cols, f.Data, f.Stride, tau, w, n) })
	}
	for i := range k {
		copy(r.Row(i)[i:], f.Row(i)[i:])
	}
	return f, tau, r
}

// QR returns the thin QR factorization of a.
func QR(a Mat) (q, r Mat) {
	f, tau, r := factorQR(a)
	q = f.ColRange(0, len(tau)).Clone()
	if !q.empty() {
		withWork(func(w []float64, n int) { lapackImpl.Dorgqr(q.Rows, q.Cols, q.Cols, q.Data, q.Stride, tau, w, n) })
	}
	return q, r
}

// RFactor returns the triangular factor of QR.
func RFactor(a Mat) Mat {
	_, _, r := factorQR(a)
	return r
}

// Orth returns an orthonormal basis of the range of a, less the directions below tol times the largest.
func Orth(a Mat, tol float64) Mat {
	q, r := QR(a)
	u, s, _, err := SVD(r)
	if err != nil {
		return q
	}
	k := 0
	for k < len(s) && s[k] > tol*s[0] {
		k++
	}
	return Mul(q, u.ColRange(0, k))
}

// Package lanes holds the inner loops of multigrid. They work in single precision on
// eight vectors side by side, so that a row of them fills one SIMD register, and one
// pass over a sparse matrix serves them all.
//
// The assembly versions trust the index arrays, and count subnormal numbers as zero.
package lanes

import "unsafe"

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../stubs_amd64.go -pkg lanes

// Width is the number of lanes.
const Width = 8

// Row holds one entry of each vector. A complex vector takes two neighbouring lanes.
type Row = [Width]float32

// Sparse holds compressed rows: row i has the entries from Ptr[i] to Ptr[i+1].
type Sparse struct {
	Ptr []int
	Idx []int32
	Val []float32
}

// Rows returns the rows from lo to hi.
func (a Sparse) Rows(lo, hi int) Sparse { return Sparse{a.Ptr[lo : hi+1], a.Idx, a.Val} }

// Vectorized reports whether the kernels use SIMD instructions on this processor.
func Vectorized() bool { return simd }

// Forward sets y[i] = beta·b[i] + (A·x)[i] for rising i. The three may overlap, as in a
// triangular solve. b must be finite even if beta is zero.
func Forward(y []Row, beta float32, b []Row, a Sparse, x []Row) {
	if len(y) > 0 && !sweepSIMD(a, &beta, 0, &y[0], &b[0], x, 1) {
		for i := range y {
			y[i] = a.addRow(i, beta, &b[i], x)
		}
	}
}

// Backward sets y[i] = d[k]·y[i] + (A·x)[k] for falling i, where k counts from the last row of y.
func Backward(y []Row, d []float32, a Sparse, x []Row) {
	last := len(y) - 1
	if len(y) > 0 && !sweepSIMD(a, &d[0], 1, &y[last], &y[last], x, -1) {
		for k := range y {
			y[last-k] = a.addRow(k, d[k], &y[last-k], x)
		}
	}
}

// addRow returns beta·b + (A·x)[i].
func (a Sparse) addRow(i int, beta float32, b *Row, x []Row) Row {
	s0, s1, s2, s3, s4, s5, s6, s7 := beta*b[0], beta*b[1], beta*b[2], beta*b[3], beta*b[4], beta*b[5], beta*b[6], beta*b[7]
	val := a.Val[a.Ptr[i]:a.Ptr[i+1]]
	for k, j := range a.Idx[a.Ptr[i]:][:len(val)] {
		v, r := val[k], &x[j]
		s0, s1, s2, s3 = s0+v*r[0], s1+v*r[1], s2+v*r[2], s3+v*r[3]
		s4, s5, s6, s7 = s4+v*r[4], s5+v*r[5], s6+v*r[6], s7+v*r[7]
	}
	return Row{s0, s1, s2, s3, s4, s5, s6, s7}
}

// Residual sets y = b − A·x, where a holds the rows of a square A from first on, and sums
// their sums. It adds up sums[i]·x[i] and the a[i,j]·(x[j] − x[i]), which stays accurate
// where x is nearly constant and large entries of A cancel. y may be b.
func Residual(y, b []Row, a Sparse, sums []float32, x []Row, first int) {
	if len(y) > 0 && !differenceSIMD(y, b, a, sums, x, first) {
		for i := range y {
			for l, v := range a.differenceRow(i, sums[i], &x[first+i], x) {
				y[i][l] = b[i][l] - v
			}
		}
	}
}

// Product sets y = A·x, in the way of Residual.
func Product(y []Row, a Sparse, sums []float32, x []Row, first int) {
	if len(y) > 0 && !differenceSIMD(y, nil, a, sums, x, first) {
		for i := range y {
			y[i] = a.differenceRow(i, sums[i], &x[first+i], x)
		}
	}
}

func (a Sparse) differenceRow(i int, sum float32, c *Row, x []Row) Row {
	s0, s1, s2, s3, s4, s5, s6, s7 := sum*c[0], sum*c[1], sum*c[2], sum*c[3], sum*c[4], sum*c[5], sum*c[6], sum*c[7]
	val := a.Val[a.Ptr[i]:a.Ptr[i+1]]
	for k, j := range a.Idx[a.Ptr[i]:][:len(val)] {
		v, r := val[k], &x[j]
		s0, s1, s2, s3 = s0+v*(r[0]-c[0]), s1+v*(r[1]-c[1]), s2+v*(r[2]-c[2]), s3+v*(r[3]-c[3])
		s4, s5, s6, s7 = s4+v*(r[4]-c[4]), s5+v*(r[5]-c[5]), s6+v*(r[6]-c[6]), s7+v*(r[7]-c[7])
	}
	return Row{s0, s1, s2, s3, s4, s5, s6, s7}
}

// Weights are those of y, of x, and of x with neighbouring lanes exchanged.
type Weights = [3]Row

// Combine sets z to the weighted sum of y and x, lane by lane. z may be either.
func Combine(z, y, x []Row, w *Weights) {
	if len(z) > 0 && !combineSIMD(z, y[:len(z)], x[:len(z)], w) {
		for i := range z {
			u, v := &y[i], x[i]
			for l := range Width {
				z[i][l] = w[0][l]*u[l] + w[1][l]*v[l] + w[2][l]*v[l^1]
			}
		}
	}
}

// Dot returns the inner products of the lanes of x with those of y, and with their neighbours in y.
func Dot(x, y []Row) (sums [2]Row) {
	if len(x) > 0 && !dotSIMD(x, y[:len(x)], &sums) {
		for i := range x {
			for l, v := range &x[i] {
				sums[0][l] += v * y[i][l]
				sums[1][l] += v * y[i][l^1]
			}
		}
	}
	return sums
}

// Axpy adds alpha·x to y.
func Axpy(alpha float32, x, y []float32) {
	whole := len(x) / Width
	rows := func(v []float32) []Row { return unsafe.Slice((*Row)(unsafe.Pointer(unsafe.SliceData(v))), whole) }
	var w Weights
	for l := range Width {
		w[0][l], w[1][l] = 1, alpha
	}
	y = y[:len(x)]
	Combine(rows(y), rows(y), rows(x), &w)
	for i := whole * Width; i < len(x); i++ {
		y[i] += alpha * x[i]
	}
}

// Round sets y to x times the weights of its lanes.
func Round(y []Row, weights *[Width]float64, x [][Width]float64) {
	if len(y) > 0 && !roundSIMD(y, weights, x[:len(y)]) {
		for i := range y {
			for l, w := range weights {
				y[i][l] = float32(w * x[i][l])
			}
		}
	}
}

// AddWide adds x times the weights of its lanes to y. It returns the squared norms of the lanes of diag(d)·x.
func AddWide(y [][Width]float64, weights *[Width]float64, x []Row, d []float32) (squares Row) {
	if len(y) > 0 && !addWideSIMD(y, weights, x[:len(y)], d[:len(y)], &squares) {
		for i := range y {
			for l, v := range &x[i] {
				y[i][l] += weights[l] * float64(v)
				squares[l] += (d[i] * v) * (d[i] * v)
			}
		}
	}
	return squares
}

package spkernel

// The loops below keep eight columns in scalar registers.

// gather adds to y alpha times the combination of the rows idx of x with
// coefficients val.
func gather(y []float64, alpha float64, val []float64, idx []int32, x []float64, ld int) {
	val = val[:len(idx)]
	j := 0
	for ; j+8 <= len(y); j += 8 {
		out := (*[8]float64)(y[j:])
		s0, s1, s2, s3, s4, s5, s6, s7 := out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7]
		for k, i := range idx {
			a, row := alpha*val[k], (*[8]float64)(x[int(i)*ld+j:])
			s0, s1, s2, s3 = s0+a*row[0], s1+a*row[1], s2+a*row[2], s3+a*row[3]
			s4, s5, s6, s7 = s4+a*row[4], s5+a*row[5], s6+a*row[6], s7+a*row[7]
		}
		*out = [8]float64{s0, s1, s2, s3, s4, s5, s6, s7}
	}
	if j < len(y) {
		for k, i := range idx {
			axpy(alpha*val[k], x[int(i)*ld+j:], y[j:])
		}
	}
}

// scatter subtracts from the rows idx of x the multiples val of y.
func scatter(y, val []float64, idx []int32, x []float64, ld int) {
	val = val[:len(idx)]
	j := 0
	for ; j+8 <= len(y); j += 8 {
		in := (*[8]float64)(y[j:])
		y0, y1, y2, y3, y4, y5, y6, y7 := in[0], in[1], in[2], in[3], in[4], in[5], in[6], in[7]
		for k, i := range idx {
			a, row := -val[k], (*[8]float64)(x[int(i)*ld+j:])
			row[0], row[1], row[2], row[3] = row[0]+a*y0, row[1]+a*y1, row[2]+a*y2, row[3]+a*y3
			row[4], row[5], row[6], row[7] = row[4]+a*y4, row[5]+a*y5, row[6]+a*y6, row[7]+a*y7
		}
	}
	if j < len(y) {
		for k, i := range idx {
			axpy(-val[k], y[j:], x[int(i)*ld:][j:len(y)])
		}
	}
}

func axpy(a float64, x, y []float64) {
	for j, v := range x[:len(y)] {
		y[j] += a * v
	}
}

// eliminateComplex subtracts a multiple of x from y. Both hold their real parts first.
func eliminateComplex(a, x, y []float64) {
	half := len(x) / 2
	re, im, xIm, yRe, yIm := a[0], a[1], x[half:][:half], y[:half], y[half:][:half]
	for j, u := range x[:half] {
		v := xIm[j]
		yRe[j] -= re*u - im*v
		yIm[j] -= re*v + im*u
	}
}

// scaleComplex multiplies such an x by a.
func scaleComplex(a, x []float64) {
	half := len(x) / 2
	for j, u := range x[:half] {
		v := x[half+j]
		x[j], x[half+j] = a[0]*u-a[1]*v, a[0]*v+a[1]*u
	}
}

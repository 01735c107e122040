package kernel

// Dot returns Σ x[i]·y[i] over the length of x.
func Dot(x, y []float64) float64 { return dot(x, y[:len(x)]) }

func dotPortable(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

// Dot4 returns the inner products of x with four rows of a, stride apart.
func Dot4(a []float64, stride int, x []float64) (s0, s1, s2, s3 float64) {
	_ = a[3*stride:][:len(x)]
	return dot4(a, stride, x)
}

func dot4Portable(a []float64, stride int, x []float64) (s0, s1, s2, s3 float64) {
	a0, a1, a2, a3 := a[:len(x)], a[stride:][:len(x)], a[2*stride:][:len(x)], a[3*stride:][:len(x)]
	for i, v := range x {
		s0, s1, s2, s3 = s0+v*a0[i], s1+v*a1[i], s2+v*a2[i], s3+v*a3[i]
	}
	return s0, s1, s2, s3
}

// Axpy adds a·x to the first len(x) elements of y.
func Axpy(a float64, x, y []float64) { axpy(a, x, y[:len(x)]) }

func axpyPortable(a float64, x, y []float64) {
	for i, v := range x {
		y[i] += a * v
	}
}

// Scale multiplies x by a.
func Scale(a float64, x []float64) { scale(a, x) }

func scalePortable(a float64, x []float64) {
	for i := range x {
		x[i] *= a
	}
}

// Mul multiplies each y[i] by x[i], over the length of y.
func Mul(x, y []float64) { mul(x[:len(y)], y) }

func mulPortable(x, y []float64) {
	for i, v := range x {
		y[i] *= v
	}
}

// Rot replaces x and y by c·x + s·y and c·y − s·x.
func Rot(x, y []float64, c, s float64) { rot(x, y[:len(x)], c, s) }

func rotPortable(x, y []float64, c, s float64) {
	for i, u := range x {
		x[i], y[i] = c*u+s*y[i], c*y[i]-s*u
	}
}

// Reflect3 multiplies the matrix with rows x, y, z from the left by I − tau·v·vᵀ, v = (1, v1, v2).
func Reflect3(x, y, z []float64, tau, v1, v2 float64) {
	reflect3(x, y[:len(x)], z[:len(x)], tau, v1, v2)
}

func reflect3Portable(x, y, z []float64, tau, v1, v2 float64) {
	for i := range x {
		sum := tau * (x[i] + v1*y[i] + v2*z[i])
		x[i], y[i], z[i] = x[i]-sum, y[i]-v1*sum, z[i]-v2*sum
	}
}

// SymRow does row i's share of two operations on a symmetric matrix of which
// the lower triangle is stored: A ← A − u·wᵀ − w·uᵀ, then p ← p + A·v.
// The row ends at the diagonal. One pass for both halves the memory traffic.
func SymRow(row, u, w, v, p []float64) {
	i := len(row) - 1
	row[i] -= 2 * u[i] * w[i]
	sum := symRow(row[:i], u, w, v, p[:i], u[i], w[i], v[i])
	p[i] += sum + row[i]*v[i]
}

func symRowPortable(row, u, w, v, p []float64, ui, wi, vi float64) (sum float64) {
	for j, a := range row {
		a = a - ui*w[j] - wi*u[j]
		row[j] = a
		sum += a * v[j]
		p[j] += a * vi
	}
	return sum
}

// Secular returns Σ z[i]²/δᵢ and Σ z[i]²/δᵢ², where δᵢ = (d[i] − origin) − offset.
func Secular(d, z []float64, origin, offset float64) (sum, slope float64) {
	return secular(d, z[:len(d)], origin, offset)
}

func secularPortable(d, z []float64, origin, offset float64) (sum, slope float64) {
	for i, pole := range d {
		t := z[i] / ((pole - origin) - offset)
		sum, slope = sum+t*z[i], slope+t*t
	}
	return sum, slope
}

// Transpose sets dst[j*dstRow+i] to src[i*srcRow+j] for i < rows and j < cols.
// The two must not overlap.
func Transpose(dst []float64, dstRow int, src []float64, srcRow, rows, cols int) {
	if rows <= 0 || cols <= 0 {
		return
	}
	_, _ = dst[(cols-1)*dstRow:][rows-1], src[(rows-1)*srcRow:][cols-1]
	const band = 32 // rows whose cache lines stay loaded while the columns pass
	for i := 0; i < rows; {
		n := rows - i
		if n >= 2*band {
			n = band
		}
		transpose(dst[i:], dstRow, src[i*srcRow:], srcRow, n, cols)
		i += n
	}
}

func transposePortable(dst []float64, dstRow int, src []float64, srcRow, rows, cols int) {
	for j := range cols {
		out := dst[j*dstRow:][:rows]
		for i := range out {
			out[i] = src[i*srcRow+j]
		}
	}
}

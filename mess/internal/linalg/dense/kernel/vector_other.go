//go:build !amd64

package kernel

func transpose(dst []float64, dstRow int, src []float64, srcRow, rows, cols int) {
	transposePortable(dst, dstRow, src, srcRow, rows, cols)
}

func dot(x, y []float64) float64 { return dotPortable(x, y) }

func dot4(a []float64, stride int, x []float64) (s0, s1, s2, s3 float64) {
	return dot4Portable(a, stride, x)
}

func axpy(a float64, x, y []float64) { axpyPortable(a, x, y) }

func scale(a float64, x []float64) { scalePortable(a, x) }

func mul(x, y []float64) { mulPortable(x, y) }

func rot(x, y []float64, c, s float64) { rotPortable(x, y, c, s) }

func reflect3(x, y, z []float64, tau, v1, v2 float64) { reflect3Portable(x, y, z, tau, v1, v2) }

func symRow(row, u, w, v, p []float64, ui, wi, vi float64) float64 {
	return symRowPortable(row, u, w, v, p, ui, wi, vi)
}

func secular(d, z []float64, origin, offset float64) (sum, slope float64) {
	return secularPortable(d, z, origin, offset)
}

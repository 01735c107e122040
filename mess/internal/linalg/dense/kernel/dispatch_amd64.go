package kernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

// supported lists the instruction sets that the processor has, best first.
func supported() []instructionSet {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return []instructionSet{portable}
	case !x.HasAVX512F || !x.HasAVX512DQ || !x.HasAVX512VL || !x.HasBMI2:
		return []instructionSet{avx2, portable}
	default:
		return []instructionSet{avx512, avx2, portable}
	}
}

func at(x []float64) *float64 { return unsafe.SliceData(x) }

func (b *Block) strip(i, rows int) {
	// A transposed A is prefetched two cache lines to the right; a plain one a strip below, row by row.
	ahead, aheadStep := 128, 0
	if b.AStep == 1 {
		ahead, aheadStep = 8*rows*b.ARow, 8*b.ARow
	}
	switch a, c := &b.A[i*b.ARow], &b.C[i*b.CRow]; active {
	case avx512:
		stripAVX512(a, at(b.B), c, rows, b.Cols, b.Depth, 8*b.ARow, 8*b.AStep, 8*b.BStep, 8*b.BTile, 8*b.CRow, ahead, aheadStep, b.Alpha, b.Beta)
	case avx2:
		stripAVX2(a, at(b.B), c, rows, b.Cols, b.Depth, 8*b.ARow, 8*b.AStep, 8*b.BStep, 8*b.BTile, 8*b.CRow, ahead, aheadStep, b.Alpha, b.Beta)
	default:
		b.stripPortable(i, rows)
	}
}

// transpose covers ragged edges with blocks that overlap their neighbours.
func transpose(dst []float64, dstRow int, src []float64, srcRow, rows, cols int) {
	if active == portable || rows < 4 || cols < 4 {
		transposePortable(dst, dstRow, src, srcRow, rows, cols)
		return
	}
	for next := 0; next < cols; next += 4 {
		j := min(next, cols-4)
		transposeAVX2(&dst[j*dstRow], &src[j], rows/4, 8*dstRow, 8*srcRow)
		if i := rows - 4; rows%4 != 0 {
			transposeAVX2(&dst[j*dstRow+i], &src[i*srcRow+j], 1, 8*dstRow, 8*srcRow)
		}
	}
}

func dot(x, y []float64) float64 {
	switch active {
	case avx512:
		return dotAVX512(at(x), at(y), len(x))
	case avx2:
		return dotAVX2(at(x), at(y), len(x))
	default:
		return dotPortable(x, y)
	}
}

func dot4(a []float64, stride int, x []float64) (s0, s1, s2, s3 float64) {
	switch active {
	case avx512:
		return dot4AVX512(at(a), at(x), len(x), stride)
	case avx2:
		return dot4AVX2(at(a), at(x), len(x), stride)
	default:
		return dot4Portable(a, stride, x)
	}
}

func axpy(a float64, x, y []float64) {
	switch active {
	case avx512:
		axpyAVX512(at(x), at(y), len(x), a)
	case avx2:
		axpyAVX2(at(x), at(y), len(x), a)
	default:
		axpyPortable(a, x, y)
	}
}

func scale(a float64, x []float64) {
	switch active {
	case avx512:
		scaleAVX512(at(x), len(x), a)
	case avx2:
		scaleAVX2(at(x), len(x), a)
	default:
		scalePortable(a, x)
	}
}

func mul(x, y []float64) {
	switch active {
	case avx512:
		mulAVX512(at(x), at(y), len(x))
	case avx2:
		mulAVX2(at(x), at(y), len(x))
	default:
		mulPortable(x, y)
	}
}

func rot(x, y []float64, c, s float64) {
	switch active {
	case avx512:
		rotAVX512(at(x), at(y), len(x), c, s)
	case avx2:
		rotAVX2(at(x), at(y), len(x), c, s)
	default:
		rotPortable(x, y, c, s)
	}
}

func reflect3(x, y, z []float64, tau, v1, v2 float64) {
	switch active {
	case avx512:
		reflect3AVX512(at(x), at(y), at(z), len(x), tau, v1, v2)
	case avx2:
		reflect3AVX2(at(x), at(y), at(z), len(x), tau, v1, v2)
	default:
		reflect3Portable(x, y, z, tau, v1, v2)
	}
}

func symRow(row, u, w, v, p []float64, ui, wi, vi float64) float64 {
	switch active {
	case avx512:
		return symRowAVX512(at(row), at(u), at(w), at(v), at(p), len(row), ui, wi, vi)
	case avx2:
		return symRowAVX2(at(row), at(u), at(w), at(v), at(p), len(row), ui, wi, vi)
	default:
		return symRowPortable(row, u, w, v, p, ui, wi, vi)
	}
}

func secular(d, z []float64, origin, offset float64) (sum, slope float64) {
	switch active {
	case avx512:
		return secularAVX512(at(d), at(z), len(d), origin, offset)
	case avx2:
		return secularAVX2(at(d), at(z), len(d), origin, offset)
	default:
		return secularPortable(d, z, origin, offset)
	}
}

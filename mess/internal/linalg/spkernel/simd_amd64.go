package spkernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

var active = detect()

func detect() isa {
	switch {
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return avx512
	case cpu.X86.HasAVX2 && cpu.X86.HasFMA:
		return avx2
	}
	return portable
}

// stripVectors is the number of vectors of a row that a kernel holds in registers.
const stripVectors = 8

// laneMasks[8-k:] starts with k set lanes.
var laneMasks = [16]int64{-1, -1, -1, -1, -1, -1, -1, -1}

// strip returns the vectors that cover the start of width columns, and the
// lanes used in the last one.
func strip(width int) (vectors, lanes int) {
	shift := 2 + uint(active>>3) // log₂ of the lanes
	width = min(width, stripVectors<<shift)
	full := (width - 1) >> shift
	return full + 1, width - full<<shift
}

func productSIMD(ptr []int, idx []int32, val []float64, alpha float64, x []float64, ldx int, beta float64, y []float64, ldy, width int) bool {
	rows := len(ptr) - 1
	if active == portable || rows == 0 || width == 0 || len(idx) == 0 {
		return false
	}
	_ = y[(rows-1)*ldy+width-1]
	for j := 0; j < width; j += stripVectors * int(active) {
		vectors, lanes := strip(width - j)
		if active == avx512 {
			productAVX512(vectors, &laneMasks[8-lanes], rows, &y[j], ldy, &x[j], ldx, &ptr[0], &idx[0], &val[0], len(idx)-1, alpha, beta)
		} else {
			productAVX2(vectors, lanes, rows, &y[j], ldy, &x[j], ldx, &ptr[0], &idx[0], &val[0], len(idx)-1, alpha, beta)
		}
	}
	return true
}

func placeSIMD(idx []int32, val, x []float64, ldx int, y []float64, ldy, width int) bool {
	if active == portable {
		return false
	}
	rows := len(idx)
	_, _ = x[(rows-1)*ldx+width-1], val[rows-1]
	for j := 0; j < width; j += stripVectors * int(active) {
		vectors, lanes := strip(width - j)
		if active == avx512 {
			placeAVX512(vectors, &laneMasks[8-lanes], rows, &y[j], ldy, &x[j], ldx, &idx[0], &val[0], rows-1)
		} else {
			placeAVX2(vectors, lanes, rows, &y[j], ldy, &x[j], ldx, &idx[0], &val[0], rows-1)
		}
	}
	return true
}

func subtractSIMD(rows, width, depth int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) bool {
	if active == portable {
		return false
	}
	_, _, _ = a[(depth-1)*lda+rows-1], b[(depth-1)*ldb+width-1], c[(rows-1)*ldc+width-1]
	for j := 0; j < width; j += stripVectors * int(active) {
		vectors, lanes := strip(width - j)
		if active == avx512 {
			subtractAVX512(vectors, &laneMasks[8-lanes], rows, &c[j], ldc, &b[j], ldb, &a[0], lda, depth)
		} else {
			subtractAVX2(vectors, lanes, rows, &c[j], ldc, &b[j], ldb, &a[0], lda, depth)
		}
	}
	return true
}

// subtractComplexSIMD serves AVX-512 processors with the AVX2 kernel too.
func subtractComplexSIMD(rows, width, depth int, a []complex128, lda int, b []complex128, ldb int, c []complex128, ldc int) bool {
	const stripWidth = 8
	if active == portable {
		return false
	}
	_, _, _ = a[(depth-1)*lda+rows-1], b[(depth-1)*ldb+width-1], c[(rows-1)*ldc+width-1]
	first := func(z *complex128) *float64 { return (*float64)(unsafe.Pointer(z)) }
	for j := 0; j < width; j += stripWidth {
		count := min(width-j, stripWidth)
		subtractComplexAVX2((count+1)/2, 4-2*(count%2), rows, first(&c[j]), 2*ldc, first(&b[j]), 2*ldb, first(&a[0]), 2*lda, depth)
	}
	return true
}

func (s *Sweep) forwardSIMD(x []float64, width int) bool {
	if s.Complex {
		return s.run(forwardComplexAVX512, forwardComplexAVX2, 0, x, width)
	}
	return s.run(forwardAVX512, forwardAVX2, 0, x, width)
}

func (s *Sweep) backwardSIMD(x []float64, width int) bool {
	if s.Complex {
		return s.run(backwardComplexAVX512, backwardComplexAVX2, len(s.Blocks)-1, x, width)
	}
	return s.run(backwardAVX512, backwardAVX2, len(s.Blocks)-1, x, width)
}

type sweepKernel func(vectors int, block *byte, count int, index *int32, value, x *float64)

func (s *Sweep) run(wide, narrow sweepKernel, first int, x []float64, width int) bool {
	if active == portable || len(s.Blocks) == 0 {
		return false
	}
	if width != Width(width, s.Complex) {
		panic("spkernel: unsupported width")
	}
	if s.Complex {
		width *= 2
	}
	if active == avx2 {
		wide = narrow
	}
	wide(width/int(active), (*byte)(unsafe.Pointer(&s.Blocks[first])), len(s.Blocks), &s.Index[0], &s.Value[0], &x[0])
	return true
}

package factor

import (
	"math"
	"unsafe"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/par"
	"github.com/gomess/gomess/mess/internal/linalg/spkernel"
)

// scalar is an entry of a front. This file holds all that depends on its type;
// the compiler resolves the tests of the type.
type scalar interface{ float64 | complex128 }

// parts returns 1 for real and 2 for complex numbers.
func parts[T scalar]() int { return int(unsafe.Sizeof(*new(T)) / 8) }

// view returns the memory of x as numbers of another type.
func view[To, From scalar](x []From) []To {
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(x))), len(x)*parts[From]()/parts[To]())
}

// put stores entry k of R·A·C, where r and c scale its row and column.
func put[T scalar](to *T, s *system, k int, r, c float64) {
	if parts[T]() == 1 {
		*(*float64)(unsafe.Pointer(to)) = r * s.re[k] * c
	} else {
		*(*complex128)(unsafe.Pointer(to)) = complex(r*s.re[k]*c, r*s.im[k]*c)
	}
}

// largest returns the largest magnitude of a real or imaginary part in x.
func largest[T scalar](x []T) float64 {
	var bits uint64
	for _, v := range view[float64](x) {
		bits = max(bits, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(bits >> 1)
}

// leastPivot keeps the reciprocal of a pivot finite.
const leastPivot = 0x1p-1000

// negligible is the size below which an entry of a unit triangular factor is
// dropped. Entries decay with distance in a mesh, and products of such small
// ones are subnormal, which many processors handle a hundred times slower.
const negligible = 0x1p-400

// tiny reports whether 0 < |u| < negligible, in one well-predicted comparison.
func tiny(u float64) bool {
	return math.Float64bits(u)<<1-1 < math.Float64bits(negligible)<<1-1
}

// divide sets dst = scale·src, less the negligible entries, which it zeroes in
// both. It returns largest(src).
func divide[T scalar](dst, src []T, scale T) float64 {
	if parts[T]() == 2 {
		return divideComplex(view[complex128](dst), view[complex128](src), *(*complex128)(unsafe.Pointer(&scale)))
	}
	return divideReal(view[float64](dst), view[float64](src), *(*float64)(unsafe.Pointer(&scale)))
}

func divideReal(dst, src []float64, scale float64) float64 {
	var bits uint64
	dst = dst[:len(src)]
	for j, v := range src {
		u := v * scale
		if tiny(u) {
			u, src[j] = 0, 0
		}
		dst[j], bits = u, max(bits, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(bits >> 1)
}

func divideComplex(dst, src []complex128, scale complex128) float64 {
	var bits uint64
	dst = dst[:len(src)]
	for j, v := range src {
		u := v * scale
		if tiny(larger(real(u), imag(u))) {
			u, src[j] = 0, 0
		}
		dst[j], bits = u, max(bits, math.Float64bits(real(v))<<1, math.Float64bits(imag(v))<<1)
	}
	return math.Float64frombits(bits >> 1)
}

// subtractSmall is spkernel.Subtract for either type.
func subtractSmall[T scalar](rows, width, depth int, a []T, lda int, b []T, ldb int, c []T, ldc int) {
	if parts[T]() == 1 {
		spkernel.Subtract(rows, width, depth, view[float64](a), lda, view[float64](b), ldb, view[float64](c), ldc)
	} else {
		spkernel.SubtractComplex(rows, width, depth, view[complex128](a), lda, view[complex128](b), ldb, view[complex128](c), ldc)
	}
}

// A product of more multiplications than this repays the packing of dense.Gemm.
const packedWork = 1 << 16

// subtract computes c −= aᵀb, where a is depth×rows, b is depth×width, and the
// rows of all three are ld apart.
func subtract[T scalar](rows, width, depth int, a, b, c []T, ld int) {
	switch p := parts[T](); {
	case depth < 8*p*p || rows*width*depth < packedWork:
		subtractSmall(rows, width, depth, a, ld, b, ld, c, ld)
	case p == 1:
		dense.Gemm(true, false, -1, realMatrix(depth, rows, a, ld), realMatrix(depth, width, b, ld), 1, realMatrix(rows, width, c, ld))
	default:
		subtractComplex(rows, width, depth, view[complex128](a), view[complex128](b), view[complex128](c), ld)
	}
}

// realMatrix views x as a matrix with a column for each part of its columns.
func realMatrix[T scalar](rows, cols int, x []T, ld int) dense.Mat {
	return dense.Mat{Rows: rows, Cols: cols * parts[T](), Stride: ld * parts[T](), Data: view[float64](x)}
}

// subtractComplex is subtract by way of the real product, which has for each
// column of a one row from its real and one from its imaginary part.
func subtractComplex(rows, width, depth int, a, b, c []complex128, ld int) {
	const band = 96
	par.For((rows+band-1)/band, func(t int) {
		first, count := t*band, min(band, rows-t*band)
		memory := workspaces.Get().(*dense.Mat)
		defer workspaces.Put(memory)
		product, weights := view[complex128](aligned(memory, 4*count*width)), []complex128{1, 1i}
		dense.GemmSerial(true, false, 1, realMatrix(depth, count, a[first:], ld), realMatrix(depth, width, b, ld), 0, realMatrix(2*count, width, product, width))
		for i := range count {
			spkernel.SubtractComplex(1, width, 2, weights, 1, product[2*i*width:], width, c[(first+i)*ld:], ld)
		}
	})
}

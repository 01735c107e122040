package dense

import (
	"math/bits"
	"sync"
	"unsafe"
)

// lineLength is the number of elements in a cache line, and in the widest vector.
const lineLength = 8

// scratch is reusable memory that starts on a cache line and holds stale values.
type scratch struct{ data []float64 }

// scratchPools[i] holds buffers of 2^i elements.
var scratchPools [bits.UintSize]sync.Pool

func getScratch(n int) *scratch {
	class := bits.Len(uint(max(n, 512) - 1))
	if s, ok := scratchPools[class].Get().(*scratch); ok {
		return s
	}
	return &scratch{aligned(1 << class)}
}

func (s *scratch) release() { scratchPools[bits.Len(uint(len(s.data)-1))].Put(s) }

// scratchMat returns an r×c matrix of stale values with aligned rows, and the memory to release.
func scratchMat(r, c int) (Mat, *scratch) {
	stride := paddedStride(c)
	s := getScratch(r * stride)
	return Mat{r, c, stride, s.data[:r*stride]}, s
}

// newAligned is New with rows that start on cache lines.
func newAligned(r, c int) Mat {
	stride := paddedStride(c)
	return Mat{r, c, stride, aligned(r * stride)}
}

// paddedStride returns an odd number of cache lines, so that a column spreads over all cache sets.
func paddedStride(cols int) int { return roundUp(cols, lineLength) | lineLength }

func aligned(n int) []float64 {
	x := New(n+lineLength-1, 1).Data
	skip := -uintptr(unsafe.Pointer(&x[0])) / 8 % lineLength
	return x[skip:][:n:n]
}

func ceilDiv(n, d int) int { return (n + d - 1) / d }
func roundUp(n, d int) int { return ceilDiv(n, d) * d }

// evenBlock returns the size, a multiple of unit, that cuts n into the fewest equal blocks of about limit or less.
func evenBlock(n, limit, unit int) int {
	if n <= limit {
		return n
	}
	return roundUp(ceilDiv(n, ceilDiv(n, limit)), unit)
}

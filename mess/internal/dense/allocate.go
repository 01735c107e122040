package dense

import (
	"strings"
	"unsafe"
)

// New returns an r×c matrix of zeros.
func New(r, c int) Mat {
	return Mat{Rows: r, Cols: c, Stride: c, Data: make([]float64, r*c)}
}

// Stale returns an r×c matrix of arbitrary values, for a caller that sets them
// all. Clearing is a pass over memory that one thread would make alone.
func Stale(r, c int) Mat {
	const worthwhile = 1 << 12
	if r*c < worthwhile {
		return New(r, c)
	}
	// A Builder is the standard library's one source of memory that is not cleared.
	var b strings.Builder
	b.Grow(8 * r * c)
	b.WriteByte(0)
	return Mat{Rows: r, Cols: c, Stride: c, Data: unsafe.Slice((*float64)(unsafe.Pointer(unsafe.StringData(b.String()))), r*c)}
}

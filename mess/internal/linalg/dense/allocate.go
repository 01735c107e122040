package dense

import (
	"fmt"
	"strings"
	"unsafe"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// small is the number of elements below which an allocation needs no thought.
const small = 1 << 12

// require panics with a *memory.Error unless an r×c matrix fits. Nearly all the
// memory of a solver passes here, and its entry point recovers.
func require(r, c int) {
	if size := float64(r) * float64(c); size >= small {
		what := func() string { return fmt.Sprintf("a further block of %dx%d", r, c) }
		par.Afford(8*size, what)
		memory.Require(8*size, what)
	}
}

// New returns an r×c matrix of zeros.
func New(r, c int) Mat {
	require(r, c)
	if r*c < small {
		return Mat{Rows: r, Cols: c, Stride: c, Data: make([]float64, r*c)}
	}
	return Mat{Rows: r, Cols: c, Stride: c, Data: par.Charged(memory.InHugePages(make([]float64, r*c)))}
}

// Stale returns an r×c matrix of arbitrary values, for a caller that sets them
// all. Clearing is a pass over memory that one thread would make alone.
func Stale(r, c int) Mat {
	if r*c < small {
		return New(r, c)
	}
	require(r, c)
	// A Builder is the standard library's one source of memory that is not cleared.
	var b strings.Builder
	b.Grow(8 * r * c)
	b.WriteByte(0)
	data := unsafe.Slice((*float64)(unsafe.Pointer(unsafe.StringData(b.String()))), r*c)
	return Mat{Rows: r, Cols: c, Stride: c, Data: par.Charged(memory.InHugePages(data))}
}

// Reshape gives m the shape, in its own memory where that suffices, and returns it.
// The entries are arbitrary, and the rows are whole cache lines apart.
func (m *Mat) Reshape(r, c int) Mat {
	stride := roundUp(max(c, 1), lineLength)
	if cap(m.Data) < r*stride {
		m.Data = nil // the collector may need it first
		m.Data = Stale(r, stride+stride/8).Data
	}
	*m = Mat{Rows: r, Cols: c, Stride: stride, Data: m.Data[:r*stride]}
	return *m
}

package multigrid

import (
	"sync"
	"unsafe"
	"weak"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lanes"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// allocate returns n arbitrary values that start on a cache line. They come from package
// dense, which keeps to the memory that is free.
func allocate[T float32 | float64 | int32 | lanes.Row | wideRow](n int) []T {
	const line = 64
	words := dense.Stale((n*int(unsafe.Sizeof(*new(T)))+7)/8+line/8+1, 1).Data
	skip := -uintptr(unsafe.Pointer(&words[0])) % line / 8
	return unsafe.Slice((*T)(unsafe.Pointer(&words[skip])), n)
}

// wideRow is a lanes.Row in double precision.
type wideRow = [lanes.Width]float64

// flat returns the entries of rows in turn.
func flat(rows []wideRow) []float64 { return unsafe.Slice(&rows[0][0], len(rows)*lanes.Width) }

func single(values []float64) []float32 {
	rounded := make([]float32, len(values))
	for i, v := range values {
		rounded[i] = float32(v)
	}
	return rounded
}

// eachChunk calls f, on any thread, for runs of rows that stay in the cache.
func eachChunk(rows int, f func(lo, hi int)) {
	sumOfChunks(rows, func(lo, hi int, _ *[2]wideRow) { f(lo, hi) })
}

// sumOfChunks is eachChunk for an f that adds to sums. Their order depends on rows alone.
func sumOfChunks(rows int, f func(lo, hi int, sums *[2]wideRow)) (total [2]wideRow) {
	partial := make([][2]wideRow, 1+rows/leastBlock)
	par.For(len(partial), func(i int) {
		var sums [2]wideRow
		first, end := par.Split(rows, len(partial), i)
		for lo := first; lo < end; lo += chunk {
			f(lo, min(lo+chunk, end), &sums)
		}
		partial[i] = sums
	})
	for _, sums := range partial {
		for l := range lanes.Width {
			total[0][l] += sums[0][l]
			total[1][l] += sums[1][l]
		}
	}
	return total
}

// workspace holds the vectors of one solve, each made on first use.
type workspace struct {
	solution []wideRow
	vectors  [][]lanes.Row
	levels   [][3][]lanes.Row
}

// spares holds workspaces between solves, until the next collection.
type spares struct {
	mu   sync.Mutex
	idle []weak.Pointer[workspace]
}

func (s *spares) get(rows int) *workspace {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.idle) > 0 {
		w := s.idle[0].Value()
		if s.idle = s.idle[1:]; w != nil {
			return w
		}
	}
	return &workspace{solution: allocate[wideRow](rows)}
}

func (s *spares) put(w *workspace) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.idle = append(s.idle, weak.Make(w))
}

// vector returns the ith vector of the finest level.
func (w *workspace) vector(i int) []lanes.Row {
	for len(w.vectors) <= i {
		w.vectors = append(w.vectors, allocate[lanes.Row](len(w.solution)))
	}
	return w.vectors[i]
}

// between returns the vectors that a cycle needs between level depth, with so many rows, and the next.
func (w *workspace) between(depth, rows, coarseRows int) (residual, coarseB, coarseX []lanes.Row) {
	if len(w.levels) == depth {
		w.levels = append(w.levels, [3][]lanes.Row{allocate[lanes.Row](rows), allocate[lanes.Row](coarseRows), allocate[lanes.Row](coarseRows)})
	}
	v := w.levels[depth]
	return v[0], v[1], v[2]
}

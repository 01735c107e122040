package factor

import (
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/par"
	"github.com/gomess/gomess/mess/internal/spkernel"
)

// Factor factors the matrix with the given values in the analysed pattern. The
// caller must not change them afterwards. The flag symmetric promises that the
// matrix equals its transpose; LDLᵀ is then used wherever it proves stable.
func (a *Analysis) Factor(values []float64, symmetric bool) (*Factor, error) {
	s := newSystem(a.pattern, values)
	if symmetric {
		if inv, sign := a.factorLDL(s); inv != nil {
			return s.certify(inv, sign)
		}
	}
	if err := s.equilibrate(); err != nil {
		return nil, err
	}
	for _, threshold := range pivotThresholds {
		if inv := a.factorLU(s, threshold); inv != nil {
			if f, err := s.certify(inv, 0); !errors.Is(err, errUnstable) {
				return f, err
			}
		}
	}
	return nil, ErrSingular
}

// contribution is the Schur complement that a front leaves to its parent.
type contribution struct {
	values     []float64 // row-major; the upper triangle alone if symmetric
	rows, cols []int32   // the delayed pivots, which come first
}

// worker is the memory of one thread.
type worker struct {
	front, panel []float64
	rows, cols   []int32
	places       []int32
	stack        []float64      // the values of pending
	pending      []contribution // those whose parent is in the same task
	children     []contribution
	handoffs     []contribution // the others, shared by all workers
}

var workers = sync.Pool{New: func() any { return new(worker) }}

// run calls eliminate on every front, children first, until it fails. Its
// first argument numbers the task, on which start is called beforehand.
func (a *Analysis) run(start func(task int), eliminate func(task int, w *worker, f *front) bool) bool {
	var failed atomic.Bool
	handoffs := make([]contribution, a.handoffs)
	for i := 1; i < len(a.waves) && !failed.Load(); i++ {
		par.For(a.waves[i]-a.waves[i-1], func(t int) {
			t += a.waves[i-1]
			start(t)
			w := workers.Get().(*worker)
			w.stack, w.pending, w.handoffs = w.stack[:0], w.pending[:0], handoffs
			for _, id := range a.tasks[t].fronts {
				w.receive(a, &a.fronts[id])
				if !eliminate(t, w, &a.fronts[id]) {
					failed.Store(true)
					break
				}
			}
			w.handoffs = nil
			clear(w.children[:cap(w.children)])
			workers.Put(w)
		})
	}
	return !failed.Load()
}

// receive sets children to the contributions to f. They last until send.
func (w *worker) receive(a *Analysis, f *front) {
	w.children = resize(w.children, len(f.children))
	for k := len(f.children) - 1; k >= 0; k-- {
		if h := a.fronts[f.children[k]].handoff; h >= 0 {
			w.children[k], w.handoffs[h] = w.handoffs[h], contribution{}
			continue
		}
		top := len(w.pending) - 1
		w.children[k], w.pending = w.pending[top], w.pending[:top]
		w.stack = w.stack[:len(w.stack)-len(w.children[k].values)]
	}
}

// send registers the contribution of f and returns its values, to be filled in.
func (w *worker) send(f *front, size int, rows, cols []int32) []float64 {
	c := contribution{rows: rows, cols: cols}
	if f.handoff >= 0 {
		c.values = make([]float64, size)
		w.handoffs[f.handoff] = c
	} else if size > 0 {
		top := len(w.stack)
		w.stack = slices.Grow(w.stack, size)[:top+size]
		c.values = w.stack[top:]
		w.pending = append(w.pending, c)
	}
	return c.values
}

// resize returns a slice of length n with arbitrary contents.
func resize[T any](s []T, n int) []T {
	if n > cap(s) {
		return make([]T, n, n+n/4)
	}
	return s[:n]
}

// newFront returns a zero m×m matrix in the worker's memory.
func (w *worker) newFront(m int) []float64 {
	w.front = resize(w.front, m*m)
	clear(w.front)
	return w.front
}

// A product of more multiplications than this repays the packing of dense.Gemm.
const packedWork = 1 << 16

// subtract computes c −= aᵀb, where a is depth×rows, b is depth×width, and the
// rows of all three are ld apart.
func subtract(rows, width, depth int, a, b, c []float64, ld int) {
	if depth < 8 || rows*width*depth < packedWork {
		spkernel.Subtract(rows, width, depth, a, ld, b, ld, c, ld)
		return
	}
	dense.Gemm(true, false, -1,
		dense.Mat{Rows: depth, Cols: rows, Stride: ld, Data: a},
		dense.Mat{Rows: depth, Cols: width, Stride: ld, Data: b},
		1, dense.Mat{Rows: rows, Cols: width, Stride: ld, Data: c})
}

// record appends to s the first count rows of a trapezoid with the given
// columns, whose rows are ld apart.
func record(s *spkernel.Sweep, index []int32, count int, values []float64, ld int) {
	base := len(s.Index)
	s.Index = append(s.Index, index...)
	for first := 0; first < count; first += spkernel.MaxPivots {
		pivots := min(spkernel.MaxPivots, count-first)
		s.Blocks = append(s.Blocks, spkernel.Block{
			Pivots: int32(pivots), Len: int32(len(index) - first), Index: base + first, Value: len(s.Value),
		})
		for r := first; r < first+pivots; r++ {
			s.Value = append(s.Value, values[r*ld+first:r*ld+len(index)]...)
		}
	}
}

// negligible is the size below which an entry of a unit triangular factor is
// dropped. Entries decay with distance in a mesh, and products of such small
// ones are subnormal, which many processors handle a hundred times slower.
const negligible = 0x1p-400

// divide sets dst = scale·src, less the negligible entries, which it zeroes in both.
func divide(dst, src []float64, scale float64) {
	dst = dst[:len(src)]
	for j, v := range src {
		u := v * scale
		if tiny(u) {
			u, src[j] = 0, 0
		}
		dst[j] = u
	}
}

// tiny reports whether 0 < |u| < negligible, in one well-predicted comparison.
func tiny(u float64) bool {
	return math.Float64bits(u)<<1-1 < math.Float64bits(negligible)<<1-1
}

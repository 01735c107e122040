package factor

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/par"
	"github.com/gomess/gomess/mess/internal/linalg/spkernel"
)

// Factor factors the matrix with the values re + i·im in the analysed pattern;
// im is nil for a real one. The caller must not change them afterwards. The
// flag symmetric promises that the matrix equals its transpose; LDLᵀ is then
// used wherever it proves stable.
func (a *Analysis) Factor(re, im []float64, symmetric bool) (*Factor, error) {
	s := &system{Pattern: a.pattern, re: re, im: im}
	if im == nil {
		return factorSparse[float64](a, s, symmetric)
	}
	return factorSparse[complex128](a, s, symmetric)
}

func factorSparse[T scalar](a *Analysis, s *system, symmetric bool) (*Factor, error) {
	if (symmetric || a.hollow != nil) && s.scaleByDiagonal(a.diagonal) && symmetric {
		requireFactors[T](a, 1)
		if inv := factorLDL[T](a, s); inv != nil {
			sign := 0
			if s.im == nil {
				sign = commonSign(inv.pieces)
			}
			if sign == 0 {
				s.normalizeRows()
			}
			if f, err := s.certify(inv, sign); !errors.Is(err, errUnstable) {
				return f, err
			}
		}
	}
	if a.hollow == nil {
		s.colScale, s.saddle = nil, false // a small diagonal may be why LDLᵀ failed
	}
	if err := s.equilibrate(); err != nil {
		return nil, err
	}
	requireFactors[T](a, 2)
	for _, threshold := range pivotThresholds {
		if inv := factorLU[T](a, s, threshold); inv != nil {
			if f, err := s.certify(inv, 0); !errors.Is(err, errUnstable) {
				return f, err
			}
		}
	}
	return nil, ErrSingular
}

// contribution is the Schur complement that a front leaves to its parent.
type contribution[T scalar] struct {
	values     []T     // row-major; the upper triangle alone if symmetric
	rows, cols []int32 // the delayed pivots, which come first; no cols if symmetric
}

// worker is the memory of one thread.
type worker[T scalar] struct {
	front, panel []T
	rows, cols   []int32
	places       []int32
	upper, lower spkernel.Sweep    // of the current task, whose size is known only at its end
	stack        []T               // the values of pending
	pending      []contribution[T] // those whose parent is in the same task
	children     []contribution[T]
	handoffs     []contribution[T] // the others, shared by all workers
}

// workers holds the real and the complex ones.
var workers = [2]sync.Pool{
	{New: func() any { return new(worker[float64]) }},
	{New: func() any { return new(worker[complex128]) }},
}

// run calls eliminate on every front, children first, until it fails. It
// returns what that recorded in the worker's sweeps, for each task.
func run[T scalar](a *Analysis, eliminate func(w *worker[T], f *front) bool) (upper, lower []spkernel.Sweep, ok bool) {
	var failed atomic.Bool
	upper, lower = make([]spkernel.Sweep, len(a.tasks)), make([]spkernel.Sweep, len(a.tasks))
	handoffs, pool := make([]contribution[T], a.handoffs), &workers[parts[T]()-1]
	for i := 1; i < len(a.waves) && !failed.Load(); i++ {
		par.For(a.waves[i]-a.waves[i-1], func(t int) {
			t += a.waves[i-1]
			w := pool.Get().(*worker[T])
			w.stack, w.pending, w.handoffs = w.stack[:0], w.pending[:0], handoffs
			w.upper.Value = dense.Stale(a.tasks[t].values, parts[T]()).Data[:0]
			for _, id := range a.tasks[t].fronts {
				par.Check()
				w.receive(a, &a.fronts[id])
				if failed.Load() || !eliminate(w, &a.fronts[id]) {
					failed.Store(true)
					break
				}
			}
			upper[t], lower[t], w.handoffs = take[T](&w.upper), take[T](&w.lower), nil
			clear(w.children[:cap(w.children)])
			pool.Put(w)
		})
	}
	return upper, lower, !failed.Load()
}

// take empties s into a sweep that holds no spare memory.
func take[T scalar](s *spkernel.Sweep) spkernel.Sweep {
	kept := spkernel.Sweep{Blocks: slices.Clone(s.Blocks), Index: slices.Clone(s.Index), Value: s.Value, Complex: parts[T]() == 2}
	if s.Blocks, s.Index, s.Value = s.Blocks[:0], s.Index[:0], nil; len(kept.Value) < cap(kept.Value) { // it was not planned so
		s.Value = kept.Value[:0]
		kept.Value = append(allocate[float64](0, len(kept.Value)), kept.Value...)
	}
	return kept
}

// receive sets children to the contributions to f. They last until send.
func (w *worker[T]) receive(a *Analysis, f *front) {
	w.children = resize(w.children, len(f.children))
	for k := len(f.children) - 1; k >= 0; k-- {
		if h := a.fronts[f.children[k]].handoff; h >= 0 {
			w.children[k], w.handoffs[h] = w.handoffs[h], contribution[T]{}
			continue
		}
		top := len(w.pending) - 1
		w.children[k], w.pending = w.pending[top], w.pending[:top]
		w.stack = w.stack[:len(w.stack)-len(w.children[k].values)]
	}
}

// send registers the contribution of f, with the pivots that it delays, and
// returns its values, to be filled in.
func (w *worker[T]) send(f *front, size int, rows, cols []int32) []T {
	var c contribution[T]
	if len(rows) > 0 {
		c.rows, c.cols = slices.Clone(rows), slices.Clone(cols)
	}
	if f.handoff >= 0 {
		c.values = allocate[T](size, size)
		w.handoffs[f.handoff] = c
	} else if size > 0 {
		top := len(w.stack)
		w.stack = grow(w.stack, size)[:top+size]
		c.values = w.stack[top:]
		w.pending = append(w.pending, c)
	}
	return c.values
}

// scatterAdd adds the first values to row at the given places, and returns the others.
func scatterAdd[T scalar](row []T, places []int32, values []T) []T {
	for k, v := range values[:len(places)] {
		row[places[k]] += v
	}
	return values[len(places):]
}

// resize returns a slice of length n with arbitrary contents.
func resize[T any](s []T, n int) []T {
	if n > cap(s) {
		return allocate[T](n, n+n/4)
	}
	return s[:n]
}

// grow makes room for n more elements. It doubles where append would add a quarter.
func grow[T any](s []T, n int) []T {
	if len(s)+n > cap(s) {
		return append(allocate[T](0, len(s)+max(n, cap(s))), s...)
	}
	return s
}

// permuted returns the elements of x in the given order.
func permuted[T any](x []T, order []int32) []T {
	y := make([]T, len(order))
	for k, i := range order {
		y[k] = x[i]
	}
	return y
}

// record appends to s the first count rows of a trapezoid with the given
// columns, whose rows are ld apart.
func record[T scalar](s *spkernel.Sweep, index []int32, count int, values []T, ld int) {
	if count == 0 {
		return
	}
	base := len(s.Index)
	s.Index, s.Value = append(s.Index, index...), grow(s.Value, recorded(count, len(index))*parts[T]())
	for first := 0; first < count; first += spkernel.MaxPivots {
		pivots := min(spkernel.MaxPivots, count-first)
		s.Blocks = append(s.Blocks, spkernel.Block{
			Pivots: int32(pivots), Len: int32(len(index) - first), Index: base + first, Value: len(s.Value) / parts[T](),
		})
		for r := first; r < first+pivots; r++ {
			s.Value = append(s.Value, view[float64](values[r*ld+first:r*ld+len(index)])...)
		}
	}
}

// recorded returns the number of entries that record stores for so many rows and columns.
func recorded(count, cols int) (entries int) {
	for first := 0; first < count; first += spkernel.MaxPivots {
		entries += min(spkernel.MaxPivots, count-first) * (cols - first)
	}
	return entries
}

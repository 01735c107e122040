package factor

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// maxGrowth bounds what a pivot adds to an entry of the scaled matrix, relative
// to one or to its row, whichever is larger. No pivot of a definite matrix fails that.
const maxGrowth = 10

// spareDelays is the number of pivots that any front may delay. One that delays
// more than that and half its planned order is taken to need pivots off the diagonal.
const spareDelays = 16

// factorLDL factors the symmetric R·A·R with pivots from its diagonal. One that
// is too small is delayed to the parent. It returns nil if they pile up, or if
// one is left over at a root.
func factorLDL[T scalar](a *Analysis, s *system) *sparseInverse {
	scale := permuted(s.rowScale, a.order)
	sweeps, _, ok := run(a, func(w *worker[T], f *front) bool {
		t := w.assembleTriangle(a, f, s, scale)
		t.factor()
		record(&w.upper, t.index, t.done, t.u, t.m)
		return w.sendTriangle(f, &t)
	})
	if !ok {
		return nil
	}
	return newInverse(a, s, nil, sweeps, a.order)
}

// commonSign returns the sign of the real pivots, or 0 if they differ.
func commonSign(pieces []piece) int {
	var seen [2]int
	for i := range pieces {
		s := &pieces[i].upper
		for _, b := range s.Blocks {
			for r := range int(b.Pivots) {
				seen[math.Float64bits(s.Value[b.Value+r*int(b.Len)+r])>>63] = 1
			}
		}
	}
	return seen[0] - seen[1]
}

// triangle is the upper half of a symmetric front of order m. An eliminated row
// of a is that of D·Lᵀ, and the same row of u is that of Lᵀ, with D⁻¹ on the diagonal.
type triangle[T scalar] struct {
	m      int
	a, u   []T
	index  []int32 // the unknowns, in their current order
	summed int     // the leading rows that are complete, and may hold pivots
	done   int     // those eliminated so far
}

// assembleTriangle sums a front. The pivots that its children delayed come
// after its own, which may fill their diagonal.
func (w *worker[T]) assembleTriangle(a *Analysis, f *front, s *system, scale []float64) triangle[T] {
	w.rows = append(w.rows[:0], f.index[:f.pivots]...)
	for _, c := range w.children {
		w.rows = append(w.rows, c.rows...)
	}
	summed := len(w.rows)
	w.rows = append(w.rows, f.rest()...)
	m, next := len(w.rows), int32(f.pivots)
	own, delayed := next, int32(summed)-next
	place := func(planned int32) int32 {
		if delayed > 0 && planned >= own {
			return planned + delayed
		}
		return planned
	}
	w.panel, w.front = resize(w.panel, summed*m), resize(w.front, m*m)
	t := triangle[T]{m: m, a: w.front, u: w.panel, index: w.rows, summed: summed}
	clearUpper(t.a, m)
	for _, e := range f.entries[:f.upper] {
		put(&t.a[int(e.row)*m+int(place(e.col))], s, e.source, scale[f.index[e.row]], scale[f.index[e.col]])
	}
	for k, c := range w.children {
		places, from := a.fronts[f.children[k]].relative, c.values
		if delayed > 0 {
			w.places = w.places[:0]
			for range c.rows {
				w.places = append(w.places, next)
				next++
			}
			for _, p := range places {
				w.places = append(w.places, place(p))
			}
			places = w.places
		}
		for i, p := range places {
			if i >= len(c.rows) {
				from = scatterAdd(t.a[int(p)*m:][:m], places[i:], from)
				continue
			}
			for j, q := range places[i:] {
				t.a[int(min(p, q))*m+int(max(p, q))] += from[j]
			}
			from = from[len(places)-i:]
		}
	}
	return t
}

// wideBand is the most rows that an update treats at once, and so the furthest
// that it overshoots the diagonal.
const wideBand = 96

// clearUpper zeroes what updates touch of an m×m matrix.
func clearUpper[T scalar](a []T, m int) {
	clear(a[:min(m, wideBand)*m])
	for i := wideBand; i < m; i++ {
		clear(a[i*m+i-wideBand : (i+1)*m])
	}
}

// sendTriangle passes on what is left of t, unless that holds too many pivots.
func (w *worker[T]) sendTriangle(f *front, t *triangle[T]) bool {
	if delayed := t.summed - t.done; delayed > 0 && len(f.rest()) == 0 || delayed > spareDelays+len(f.index)/2 {
		return false
	}
	left := t.m - t.done
	to := w.send(f, left*(left+1)/2, t.index[t.done:t.summed], nil)
	for i := t.done; i < t.m; i++ {
		to = to[copy(to, t.a[i*t.m+i:(i+1)*t.m]):]
	}
	return true
}

// factor eliminates as many complete rows as it can. Rows that fail wait at the
// end, and are tried again while others succeed.
func (t *triangle[T]) factor() {
	for retry := true; retry; {
		retry = false
		for untried := t.summed; t.done < untried; {
			first := t.done
			t.done = t.eliminate(first, untried)
			t.update(first, t.done, untried, t.summed)
			retry = retry || t.done > first && untried < t.summed
			if t.done < untried {
				untried--
				t.swap(t.done, untried)
			}
		}
	}
	t.update(0, t.done, t.summed, t.m)
}

// eliminate takes the pivots from lo on, until one fails or hi is reached, and
// returns where it stopped. Before and after, the rows up to hi are up to date.
func (t *triangle[T]) eliminate(lo, hi int) int {
	const rowByRow = 16
	if hi-lo > rowByRow {
		mid := lo + (hi-lo+rowByRow)/(2*rowByRow)*rowByRow
		stop := t.eliminate(lo, mid)
		if t.update(lo, stop, mid, hi); stop < mid {
			return stop
		}
		return t.eliminate(mid, hi)
	}
	for m, j := t.m, lo; j < hi; j++ {
		row := t.a[j*m+j : (j+1)*m]
		subtractSmall(1, m-j, j-lo, t.u[lo*m+j:], m, t.a[lo*m+j:], m, row, m)
		t.u[j*m+j] = 1 / row[0]
		pivot, other := largest(row[:1]), divide(t.u[j*m+j+1:], row[1:], t.u[j*m+j])
		if !(pivot >= leastPivot && pivot <= math.MaxFloat64 && other*min(other, 1) <= maxGrowth*pivot) {
			t.update(lo, j, j+1, hi)
			return j
		}
	}
	return hi
}

// swap exchanges the complete rows i ≤ j, and their columns.
func (t *triangle[T]) swap(i, j int) {
	if i == j {
		return
	}
	m, a, u := t.m, t.a, t.u
	t.index[i], t.index[j] = t.index[j], t.index[i]
	for r := range t.done {
		u[r*m+i], u[r*m+j] = u[r*m+j], u[r*m+i]
	}
	a[i*m+i], a[j*m+j] = a[j*m+j], a[i*m+i]
	for k := i + 1; k < j; k++ {
		a[i*m+k], a[k*m+j] = a[k*m+j], a[i*m+k]
	}
	for k := j + 1; k < m; k++ {
		a[i*m+k], a[j*m+k] = a[j*m+k], a[i*m+k]
	}
}

// update applies the pivots [first, end) to rows [lo, hi). It goes by bands of
// rows, and so overshoots the diagonal a little.
func (t *triangle[T]) update(first, end, lo, hi int) {
	const narrowBand = 8
	m, depth, a, u := t.m, end-first, t.a, t.u
	if depth == 0 {
		return
	}
	if (hi-lo)*(m-lo)*depth < 8*packedWork {
		for i := lo; i < hi; i += narrowBand {
			subtractSmall(min(narrowBand, hi-i), m-i, depth, u[first*m+i:], m, a[first*m+i:], m, a[i*m+i:], m)
		}
		return
	}
	par.For((hi-lo+wideBand-1)/wideBand, func(band int) {
		i := lo + band*wideBand
		subtract(min(wideBand, hi-i), m-i, depth, u[first*m+i:], a[first*m+i:], a[i*m+i:], m)
	})
}

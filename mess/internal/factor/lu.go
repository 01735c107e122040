package factor

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/spkernel"
)

// pivotThresholds are the least ratios of a pivot to the largest entry in its
// row. The first keeps the fill low, but along a chain of such pivots entries
// can grow exponentially. The second, partial pivoting, is for those matrices.
var pivotThresholds = [...]float64{0.1, 1}

// factorLU factors R·A·C with threshold pivoting inside each front. A row with
// no acceptable pivot there is delayed to the parent. It returns nil if one is
// left over at a root.
func (a *Analysis) factorLU(s *system, threshold float64) *sparseInverse {
	inv := &sparseInverse{
		analysis: a, lower: make([]spkernel.Sweep, len(a.tasks)), upper: make([]spkernel.Sweep, len(a.tasks)),
		source: make([]int32, s.Rows), rowScale: make([]float64, s.Rows), colScale: s.colScale,
	}
	values, partner := s.scaled(), make([]int32, s.Rows)
	start := func(t int) { inv.lower[t], inv.upper[t] = a.tasks[t].newSweep(), a.tasks[t].newSweep() }
	ok := a.run(start, func(t int, w *worker, f *front) bool {
		q := w.assemble(a, f, values)
		q.threshold = threshold
		q.factor(&inv.lower[t], &inv.upper[t])
		for k, row := range q.rows[:q.done] {
			partner[row] = q.cols[k]
		}
		return w.sendSquare(f, &q)
	})
	if !ok {
		return nil
	}
	// A solve keeps each equation in the place of the unknown that it determines.
	for row, col := range partner {
		inv.source[col], inv.rowScale[col] = a.order[row], s.rowScale[a.order[row]]
	}
	for _, sweep := range inv.lower {
		for k, row := range sweep.Index {
			sweep.Index[k] = partner[row]
		}
	}
	return inv
}

// square is an unsymmetric front of order m.
type square struct {
	m          int
	a          []float64
	rows, cols []int32 // the equations and the unknowns, in their current order
	summed     int     // the leading rows and columns that are complete, and may hold pivots
	done       int     // those eliminated so far
	lower      []float64
	threshold  float64
}

// panelRows bounds the pivots that are found between two updates of a front.
const panelRows = 48

// assemble sums a front. The pivots that its children delayed come first.
func (w *worker) assemble(a *Analysis, f *front, values []float64) square {
	w.rows, w.cols = w.rows[:0], w.cols[:0]
	for _, c := range w.children {
		w.rows, w.cols = append(w.rows, c.rows...), append(w.cols, c.cols...)
	}
	delayed := len(w.rows)
	w.rows, w.cols = append(w.rows, f.index...), append(w.cols, f.index...)
	m := len(w.rows)
	w.panel = resize(w.panel, panelRows*m)
	q := square{m: m, a: w.newFront(m), rows: w.rows, cols: w.cols, summed: delayed + f.pivots, lower: w.panel}
	for _, e := range f.entries {
		q.a[(delayed+int(e.row))*m+delayed+int(e.col)] = values[e.source]
	}
	next := int32(0)
	for k, c := range w.children {
		w.places = w.places[:0]
		for range c.rows {
			w.places = append(w.places, next)
			next++
		}
		for _, p := range a.fronts[f.children[k]].relative {
			w.places = append(w.places, p+int32(delayed))
		}
		from := c.values
		for _, p := range w.places {
			from = scatterAdd(q.a[int(p)*m:][:m], w.places, from)
		}
	}
	return q
}

// sendSquare passes on what is left of q. It fails if there is no parent for that.
func (w *worker) sendSquare(f *front, q *square) bool {
	var rows, cols []int32
	if q.done < q.summed {
		if len(f.rest()) == 0 {
			return false
		}
		rows, cols = slices.Clone(q.rows[q.done:q.summed]), slices.Clone(q.cols[q.done:q.summed])
	}
	to := w.send(f, (q.m-q.done)*(q.m-q.done), rows, cols)
	for i := q.done; i < q.m; i++ {
		to = to[copy(to, q.row(i)[q.done:]):]
	}
	return true
}

func (q *square) row(i int) []float64 { return q.a[i*q.m:][:q.m] }

// factor eliminates as many complete rows as it can, a panel at a time. Rows
// that fail wait at the end, and are tried again while others succeed.
func (q *square) factor(lower, upper *spkernel.Sweep) {
	size := panelRows
	if q.m < 4*panelRows {
		size /= 3
	}
	for before := -1; before < q.done && q.done < q.summed; {
		before = q.done
		for untried := q.summed; q.done < untried; {
			first, end := q.done, min(q.done+size, untried)
			for i := first; i < end; i++ {
				if j := q.choose(i); j >= 0 {
					q.pivot(first, end, i, j)
				}
			}
			if q.done > first {
				q.update(first, end, lower, upper)
			}
			for i := end - 1; i >= q.done; i-- {
				untried--
				q.swapRows(i, untried)
				q.swapCols(i, untried, q.done)
			}
		}
	}
}

// choose returns the column of an acceptable pivot in row i, or -1. It prefers
// the diagonal, for which the fill was planned.
func (q *square) choose(i int) int {
	row := q.row(i)
	best, largest := i, 0.0
	for j := q.done; j < q.summed; j++ {
		if v := math.Abs(row[j]); v > largest {
			best, largest = j, v
		}
	}
	for _, v := range row[q.summed:] {
		if v = math.Abs(v); v > largest {
			largest = v
		}
	}
	least := max(q.threshold*largest, 0x1p-1000)
	if math.Abs(row[i]) >= least {
		return i
	}
	if math.Abs(row[best]) >= least {
		return best
	}
	return -1
}

// pivot eliminates entry (i, j) from the panel of rows [first, end).
func (q *square) pivot(first, end, i, j int) {
	m, k := q.m, q.done
	q.swapRows(k, i)
	q.swapCols(k, j, first)
	row := q.row(k)
	row[k] = 1 / row[k]
	divide(row[k+1:], row[k+1:], row[k])
	q.done++
	if q.done < end {
		column := q.lower[:end-q.done]
		for r := range column {
			column[r] = q.a[(q.done+r)*m+k]
		}
		spkernel.Subtract(len(column), m-q.done, 1, column, 0, row[q.done:], 0, q.a[q.done*m+q.done:], m)
	}
}

func (q *square) swapRows(i, j int) {
	if i == j {
		return
	}
	q.rows[i], q.rows[j] = q.rows[j], q.rows[i]
	x, y := q.row(i), q.row(j)
	for k, v := range x {
		x[k], y[k] = y[k], v
	}
}

// swapCols exchanges two columns in the rows from first on.
func (q *square) swapCols(i, j, first int) {
	if i == j {
		return
	}
	q.cols[i], q.cols[j] = q.cols[j], q.cols[i]
	for r := first; r < q.m; r++ {
		row := q.row(r)
		row[i], row[j] = row[j], row[i]
	}
}

// update applies the pivots found since first to the rows from end on, and
// records them. Each panel has its own index lists, so that later exchanges
// need not reach back.
func (q *square) update(first, end int, lower, upper *spkernel.Sweep) {
	m, count := q.m, q.done-first
	// Row t of l becomes column first+t of L·D.
	l := q.lower
	for i := first; i < m; i++ {
		for t, v := range q.a[i*m+first:][:count] {
			l[t*m+i] = v
		}
	}
	if end < m {
		for t := 1; t < count; t++ {
			spkernel.Subtract(1, m-end, t, q.a[first*m+first+t:], m, l[end:], m, l[t*m+end:], m)
		}
		subtract(m-end, m-q.done, count, l[end:], q.a[first*m+q.done:], q.a[end*m+q.done:], m)
	}
	for t := range count {
		k := first + t
		column := l[t*m+k+1 : (t+1)*m]
		divide(column, column, q.a[k*m+k])
	}
	record(lower, q.rows[first:], count, l[first:], m)
	record(upper, q.cols[first:], count, q.a[first*m+first:], m)
}

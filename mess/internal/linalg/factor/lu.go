package factor

import (
	"github.com/gomess/gomess/mess/internal/linalg/par"
	"github.com/gomess/gomess/mess/internal/linalg/spkernel"
)

// pivotThresholds are the least ratios of a pivot to the largest entry in its
// row. The first keeps the fill low, but along a chain of such pivots entries
// can grow exponentially. The second, partial pivoting, is for those matrices.
var pivotThresholds = [...]float64{0.1, 1}

// factorLU factors R·A·C with threshold pivoting inside each front. A row with
// no acceptable pivot there is delayed to the parent. It returns nil if one is
// left over at a root.
func factorLU[T scalar](a *Analysis, s *system, threshold float64) *sparseInverse {
	rowScale, colScale, partner := permuted(s.rowScale, a.order), permuted(s.colScale, a.order), make([]int32, s.Rows)
	upper, lower, ok := run(a, func(w *worker[T], f *front) bool {
		q := w.assembleSquare(a, f, s, rowScale, colScale)
		q.threshold = threshold
		q.factor(&w.lower, &w.upper)
		q.pair(partner)
		return w.sendSquare(f, &q)
	})
	if !ok {
		return nil
	}
	return newLU(a, s, lower, upper, partner)
}

// newLU completes a factorization in which partner gives the unknown that each
// equation determines. A solve keeps the equation in the place of that unknown.
func newLU(a *Analysis, s *system, lower, upper []spkernel.Sweep, partner []int32) *sparseInverse {
	source := make([]int32, s.Rows)
	for row, col := range partner {
		source[col] = a.order[row]
	}
	for _, sweep := range lower {
		for k, row := range sweep.Index {
			sweep.Index[k] = partner[row]
		}
	}
	return newInverse(a, s, lower, upper, source)
}

// square is an unsymmetric front of order m.
type square[T scalar] struct {
	m          int
	a          []T
	rows, cols []int32 // the equations and the unknowns, in their current order
	summed     int     // the leading rows and columns that are complete, and may hold pivots
	done       int     // those eliminated so far
	lower      []T
	threshold  float64
}

// panelRows bounds the pivots that are found between two updates of a front.
const panelRows = 48

// assembleSquare sums a front. The pivots that its children delayed come first.
func (w *worker[T]) assembleSquare(a *Analysis, f *front, s *system, rowScale, colScale []float64) square[T] {
	w.rows, w.cols = w.rows[:0], w.cols[:0]
	for _, c := range w.children {
		w.rows, w.cols = append(w.rows, c.rows...), append(w.cols, c.cols...)
	}
	delayed := len(w.rows)
	w.rows, w.cols = append(w.rows, f.index...), append(w.cols, f.index...)
	m := len(w.rows)
	w.panel, w.front = resize(w.panel, panelRows*m), resize(w.front, m*m)
	clear(w.front)
	q := square[T]{m: m, a: w.front, rows: w.rows, cols: w.cols, summed: delayed + f.pivots, lower: w.panel}
	for _, e := range f.entries {
		put(&q.a[(delayed+int(e.row))*m+delayed+int(e.col)], s, e.source, rowScale[f.index[e.row]], colScale[f.index[e.col]])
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
func (w *worker[T]) sendSquare(f *front, q *square[T]) bool {
	if q.done < q.summed && len(f.rest()) == 0 {
		return false
	}
	to := w.send(f, (q.m-q.done)*(q.m-q.done), q.rows[q.done:q.summed], q.cols[q.done:q.summed])
	for i := q.done; i < q.m; i++ {
		to = to[copy(to, q.row(i)[q.done:]):]
	}
	return true
}

func (q *square[T]) row(i int) []T { return q.a[i*q.m:][:q.m] }

// pair sets the partner of each eliminated equation to the unknown of its pivot.
func (q *square[T]) pair(partner []int32) {
	for k, row := range q.rows[:q.done] {
		partner[row] = q.cols[k]
	}
}

// factor eliminates as many complete rows as it can, a panel at a time. Rows
// that fail wait at the end, and are tried again while others succeed.
func (q *square[T]) factor(lower, upper *spkernel.Sweep) {
	size := panelRows
	if q.m < 4*panelRows {
		size /= 3
	}
	for before := -1; before < q.done && q.done < q.summed; {
		before = q.done
		for untried := q.summed; q.done < untried; {
			par.Check()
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
func (q *square[T]) choose(i int) int {
	row := q.row(i)
	complete := largest(row[q.done:q.summed])
	least := max(q.threshold*max(complete, largest(row[q.summed:])), leastPivot)
	if largest(row[i:i+1]) >= least {
		return i
	}
	if !(complete >= least) {
		return -1
	}
	j := q.done
	for largest(row[j:j+1]) < complete {
		j++
	}
	return j
}

// pivot eliminates entry (i, j) from the panel of rows [first, end).
func (q *square[T]) pivot(first, end, i, j int) {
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
		subtractSmall(len(column), m-q.done, 1, column, 0, row[q.done:], 0, q.a[q.done*m+q.done:], m)
	}
}

func (q *square[T]) swapRows(i, j int) {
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
func (q *square[T]) swapCols(i, j, first int) {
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
func (q *square[T]) update(first, end int, lower, upper *spkernel.Sweep) {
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
			subtractSmall(1, m-end, t, q.a[first*m+first+t:], m, l[end:], m, l[t*m+end:], m)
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

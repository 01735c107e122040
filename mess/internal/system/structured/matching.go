package structured

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// match returns the row for each column, or −1, in a largest matching of the given rows
// of a with its columns in the given role. It prefers the diagonal, and then large entries.
func match(a *linop.CSR, rows []int, cols []role, among role) []int {
	rowOf := slices.Repeat([]int{-1}, len(cols))
	open := func(j int) bool { return cols[j] == among && rowOf[j] < 0 }
	var left []int
	for _, i := range rows {
		if open(i) && a.At(i, i) != 0 {
			rowOf[i] = i
		} else {
			left = append(left, i)
		}
	}
	// What a search has visited in vain stays useless until another one succeeds.
	visited, round := make([]int, len(cols)), 1
	var augment func(i int) bool
	augment = func(i int) bool {
		best, largest := -1, 0.0
		for k := a.Ptr[i]; k < a.Ptr[i+1]; k++ {
			if j := int(a.Idx[k]); open(j) && math.Abs(a.Val[k]) > largest {
				best, largest = j, math.Abs(a.Val[k])
			}
		}
		if best >= 0 {
			rowOf[best] = i
			return true
		}
		for _, j := range a.Row(i) {
			if cols[j] == among && rowOf[j] >= 0 && visited[j] != round {
				if visited[j] = round; augment(rowOf[j]) {
					rowOf[j] = i
					return true
				}
			}
		}
		return false
	}
	for _, i := range left {
		par.Check()
		if augment(i) {
			round++
		}
	}
	return rowOf
}

// pair orders the rows like the columns that they belong to, for a system whose equations
// are numbered unlike its unknowns. The factorizations order both by one pattern, and would fill in.
// rowOf has the pairs of the algebraic ones.
func (p *partition) pair(f, m *linop.CSR, rowOf []int) {
	for j, i := range match(m, p.rows.with(state), p.cols.roles, state) {
		if i >= 0 {
			rowOf[j] = i
		}
	}
	// A constraint belongs to the multiplier that acts on most of the states that it has.
	shared := linop.Assemble(f.Rows, f.Cols, func(add func(i, j int, v float64)) {
		for _, g := range p.rows.with(constraint) {
			for _, j := range f.Row(g) {
				if p.cols.roles[j] != state || rowOf[j] < 0 {
					continue
				}
				for _, multiplier := range f.Row(rowOf[j]) {
					if p.cols.roles[multiplier] == constraint {
						add(g, int(multiplier), 1)
					}
				}
			}
		}
	})
	for j, i := range match(shared, p.rows.with(constraint), p.cols.roles, constraint) {
		if i >= 0 {
			rowOf[j] = i
		}
	}
	taken := make([]bool, f.Rows)
	for _, j := range p.cols.order {
		if rowOf[j] >= 0 {
			taken[rowOf[j]] = true
		}
	}
	spare, order := slices.DeleteFunc(p.rows.order, func(i int) bool { return taken[i] }), make([]int, p.n)
	for k, j := range p.cols.order {
		if order[k] = rowOf[j]; order[k] < 0 {
			order[k], spare = spare[0], spare[1:]
		}
	}
	p.rows.setOrder(order)
}

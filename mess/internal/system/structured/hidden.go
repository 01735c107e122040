package structured

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

const (
	// vanishing is the size below which a combination of equilibrated rows counts as zero.
	vanishing = 1e-11
	// smallGroup is the most rows and columns, together, that are eliminated densely.
	smallGroup = 600
)

// exposeConstraints finds the constraints that the pattern of f hides. They are combinations of
// equations in which all unknowns without mass cancel, such as the sum over the nodes
// behind a cutset of inductors. One equation of each is set aside, and as many
// unknowns, which leaves an invertible block. It reports whether there were any.
func (p *partition) exposeConstraints(f *linop.CSR) bool {
	massless := func(r role) bool { return r == algebraic || r == constraint }
	block := linop.Assemble(f.Rows, f.Cols, func(add func(i, j int, v float64)) {
		linop.Each(f, func(i, j int, v float64) {
			if massless(p.rows.roles[i]) && massless(p.cols.roles[j]) {
				add(i, j, v)
			}
		})
	})
	block = linop.Sparse(linop.Scaled(block, slices.Repeat([]float64{1}, f.Rows), columnUnits(block)))
	block = linop.Sparse(linop.Scaled(block, inverseNorms(block), nil))
	p.rows.dependent, p.cols.dependent = map[int]bool{}, map[int]bool{}
	for _, g := range groups(block) {
		par.Check()
		rows, cols := dependent(g.of(block))
		for _, i := range rows {
			p.rows.dependent[g.rows[i]] = true
		}
		for _, j := range cols {
			p.cols.dependent[g.cols[j]] = true
		}
	}
	return len(p.rows.dependent) > 0
}

// group is a set of rows and columns that entries link to each other and to no others.
type group struct{ rows, cols []int }

// groups returns those of a, less its empty rows and columns.
func groups(a *linop.CSR) (all []group) {
	columns := linop.Sparse(a.T())
	seenRow, seenCol := make([]bool, a.Rows), make([]bool, a.Cols)
	for first := range a.Rows {
		if seenRow[first] || len(a.Row(first)) == 0 {
			continue
		}
		seenRow[first] = true
		g := group{rows: []int{first}}
		for next := 0; next < len(g.rows); next++ {
			for _, j := range a.Row(g.rows[next]) {
				if seenCol[j] {
					continue
				}
				seenCol[j] = true
				g.cols = append(g.cols, int(j))
				for _, i := range columns.Row(int(j)) {
					if !seenRow[i] {
						seenRow[i] = true
						g.rows = append(g.rows, int(i))
					}
				}
			}
		}
		slices.Sort(g.rows)
		slices.Sort(g.cols)
		all = append(all, g)
	}
	return all
}

// of returns the group's part of a.
func (g group) of(a *linop.CSR) *linop.CSR {
	return linop.Assemble(len(g.rows), len(g.cols), func(add func(i, j int, v float64)) {
		for i, row := range g.rows {
			for at := a.Ptr[row]; at < a.Ptr[row+1]; at++ {
				j, _ := slices.BinarySearch(g.cols, int(a.Idx[at]))
				add(i, j, a.Val[at])
			}
		}
	})
}

// dependent returns rows and columns of the equilibrated a that follow from the others, which are independent.
func dependent(a *linop.CSR) (rows, cols []int) {
	if a.Rows+a.Cols <= smallGroup {
		return beyondRank(a.Dense())
	}
	return pivots(leftNull(a, vanishing)), pivots(leftNull(linop.Sparse(a.T()), vanishing))
}

// beyondRank returns the rows and columns that Gaussian elimination with complete pivoting
// leaves over. It prefers the diagonal, to keep a symmetric a so, and overwrites a.
func beyondRank(a dense.Mat) (rows, cols []int) {
	const diagonalBias = 4
	for i := range a.Rows {
		rows = append(rows, i)
	}
	for j := range a.Cols {
		cols = append(cols, j)
	}
	for range min(a.Rows, a.Cols) {
		row, col, largest := -1, -1, vanishing
		for _, i := range rows {
			for _, j := range cols {
				size := math.Abs(a.At(i, j))
				if i == j {
					size *= diagonalBias
				}
				if size > largest {
					row, col, largest = i, j, size
				}
			}
		}
		if row < 0 {
			break
		}
		rows = slices.DeleteFunc(rows, func(i int) bool { return i == row })
		cols = slices.DeleteFunc(cols, func(j int) bool { return j == col })
		for _, i := range rows {
			dense.Axpy(-a.At(i, col)/a.At(row, col), a.Row(row), a.Row(i))
		}
	}
	return rows, cols
}

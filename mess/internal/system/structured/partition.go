package structured

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/system"
)

type role byte

const (
	state role = iota
	algebraic
	constraint
	// The remaining roles take no part in the reduced system.
	redundant // follows from the others, or its unknown is not determined and does not matter
	pinning   // an equation that only says that its unknown is zero, or the transpose of one
	pinned    // that unknown
)

// side describes the rows, or the columns, of a system.
type side struct {
	roles []role
	order []int     // the states, then the algebraic ones, then the constraints
	place []int     // the inverse of order; −1 for what it lacks
	null  dense.Mat // a column for each redundant one: a combination that vanishes
	// dependent marks those without mass that must not count as algebraic, whatever their pattern.
	dependent map[int]bool
}

func (s *side) with(r role) (indices []int) {
	for i, has := range s.roles {
		if has == r {
			indices = append(indices, i)
		}
	}
	return indices
}

func (s *side) setOrder(order []int) {
	s.order, s.place = order, slices.Repeat([]int{-1}, len(s.roles))
	for k, i := range order {
		s.place[i] = k
	}
}

func (s *side) sort() {
	s.setOrder(slices.Concat(s.with(state), s.with(algebraic), s.with(constraint)))
}

// partition sorts the rows and columns of a system by their roles.
type partition struct {
	rows, cols side
	// The states end at nx, the algebraic ones at nz, and the constraints at n.
	nx, nz, n int
	// scale multiplies each constraint, so that a system that is symmetric but for
	// their signs or units factors as a symmetric one.
	scale []float64
	plain bool // sorting and scaling change nothing
}

// leading returns the partition of order n whose first rows and columns are the states.
func leading(states, n int) *partition {
	roles := slices.Repeat([]role{algebraic}, n)
	clear(roles[:states])
	return &partition{rows: side{roles: roles}, cols: side{roles: slices.Clone(roles)}}
}

// byMass returns the partition whose states are where m has entries.
func byMass(m system.Parts, n int) *partition {
	p := leading(0, n)
	for _, part := range m {
		linop.Each(part.Matrix, func(i, j int, _ float64) { p.rows.roles[i], p.cols.roles[j] = state, state })
	}
	return p
}

// dropPinned removes the boundary values that a finite-element code has set to
// zero by overwriting their rows alone, so that m keeps their columns.
func (p *partition) dropPinned(f *linop.CSR) {
	drop := func(f *linop.CSR, equations, unknowns *side) {
		for _, i := range equations.with(algebraic) {
			if row := f.Row(i); unknowns.roles[i] == state && len(row) == 1 && int(row[0]) == i {
				equations.roles[i], unknowns.roles[i] = pinning, pinned
			}
		}
	}
	if surplus := len(p.rows.with(algebraic)) - len(p.cols.with(algebraic)); surplus > 0 {
		drop(f, &p.rows, &p.cols)
	} else if surplus < 0 {
		drop(linop.Sparse(f.T()), &p.cols, &p.rows)
	}
}

// settle tells the algebraic rows and columns from the constraints by the pattern
// of f. The former are a largest block of those without mass that can be
// invertible; eliminating it then leaves a zero block for the latter.
func (p *partition) settle(f, m *linop.CSR) {
	for _, s := range []*side{&p.rows, &p.cols} {
		for _, i := range s.with(algebraic) {
			s.roles[i] = constraint
		}
	}
	rows := slices.DeleteFunc(p.rows.with(constraint), func(i int) bool { return p.rows.dependent[i] })
	cols := slices.Clone(p.cols.roles)
	for j := range p.cols.dependent {
		cols[j] = redundant
	}
	rowOf := match(f, rows, cols, constraint)
	for j, i := range rowOf {
		if i >= 0 {
			p.rows.roles[i], p.cols.roles[j] = algebraic, algebraic
		}
	}
	p.rows.sort()
	p.cols.sort()
	p.nx, p.n = len(p.rows.with(state)), len(p.rows.order)
	p.nz = p.nx + len(p.rows.with(algebraic))
	if !slices.Equal(p.rows.order[:p.nx], p.cols.order[:p.nx]) {
		p.pair(f, m, rowOf)
	}
	p.plain = p.n == f.Rows && slices.IsSorted(p.rows.order) && slices.IsSorted(p.cols.order)
	p.scale = slices.Repeat([]float64{1}, p.n)
	for k := p.nz; k < p.n; k++ {
		g, multiplier := p.rows.order[k], p.cols.order[k]
		for _, j := range f.Row(g) {
			if at := p.cols.place[j]; 0 <= at && at < p.nx {
				if mirror := f.At(p.rows.order[at], multiplier); mirror != 0 {
					p.scale[k] = mirror / f.At(g, int(j))
				}
				break
			}
		}
		p.plain = p.plain && p.scale[k] == 1
	}
}

// arrange returns m with its rows and columns sorted.
func (p *partition) arrange(m linop.Matrix) *linop.CSR {
	if p.plain {
		return linop.Sparse(m)
	}
	return linop.Assemble(p.n, p.n, func(add func(i, j int, v float64)) {
		linop.Each(m, func(i, j int, v float64) {
			if i, j := p.rows.place[i], p.cols.place[j]; i >= 0 && j >= 0 {
				add(i, j, p.scale[i]*v)
			}
		})
	})
}

// stray returns an entry of m outside the rows and columns of the states, if there is one.
func (p *partition) stray(m linop.Matrix) (row, col int, found bool) {
	massive := func(r role) bool { return r == state || r == pinned }
	linop.Each(m, func(i, j int, _ float64) {
		if !found && (!massive(p.rows.roles[i]) || !massive(p.cols.roles[j])) {
			row, col, found = i, j, true
		}
	})
	return row, col, found
}

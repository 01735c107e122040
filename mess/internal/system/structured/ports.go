package structured

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/system"
)

// This file brings what has a row for each unknown down to the states. C, the cross
// weight and U have the rows of F. B and V have its columns, and are called dual.

type portKey struct {
	matrix linop.Matrix
	dual   bool
}

type condensedPort struct {
	linop.Matrix
	by *reduced // nil if it holds at any time
}

func (m *descriptor) condensePorts(c *system.Instant, s *reduced) (err error) {
	kept := map[portKey]condensedPort{}
	condense := func(parts system.Parts, sum system.Sum, dual bool) {
		for i, part := range parts {
			key := portKey{part.Matrix, dual}
			port, ok := m.ports[key]
			if err == nil && (!ok || port.by != nil && port.by != s) {
				port, err = m.condense(s, key, sum[i].Field)
			}
			kept[key], parts[i].Matrix = port, port.Matrix
		}
	}
	restrict := func(a *dense.Mat, side *side, field string) {
		if a.Rows <= m.nx {
			return
		}
		whole := *a
		if *a = gather(whole, side.order[:m.nx]); err == nil && reaches(whole, side, state, pinned) {
			err = dataErrorf(field, "must be zero at the algebraic unknowns")
		}
	}
	condense(c.B, m.B, true)
	condense(c.C, m.C, false)
	u, v := "U", "V"
	if m.Transposed {
		u, v = v, u
	}
	restrict(&c.U, &m.rows, u)
	restrict(&c.V, &m.cols, v)
	restrict(&c.Cross, &m.rows, "N")
	if err == nil {
		m.ports = kept
	}
	return err
}

// condense returns a₁ − F₁₂F₂₂⁻¹a₂, or its dual.
func (m *descriptor) condense(s *reduced, key portKey, field string) (condensedPort, error) {
	a, side := key.matrix, &m.rows
	if key.dual {
		side = &m.cols
	}
	rows, cols := a.Dims()
	if rows == m.nx {
		return condensedPort{Matrix: a}, nil
	}
	beyond := false
	linop.Each(a, func(i, _ int, _ float64) { beyond = beyond || side.roles[i] != state && side.roles[i] != pinned })
	if !beyond {
		return condensedPort{Matrix: linop.Assemble(m.nx, cols, func(add func(i, j int, v float64)) {
			linop.Each(a, func(i, j int, v float64) {
				if side.roles[i] == state {
					add(side.place[i], j, v)
				}
			})
		})}, nil
	}
	full := a.Dense()
	sorted, z := gather(full, side.order), dense.New(m.n, cols)
	if m.nz > m.nx {
		if !key.dual {
			sorted.ScaleRows(m.scale)
		}
		whole := s.whole[0]
		if key.dual {
			whole = whole.T()
		}
		z.RowRange(m.nx, m.nz).CopyFrom(m.eliminated(s, sorted.RowRange(m.nx, m.nz), key.dual))
		accumulate(sorted, -1, whole, z, 1)
	}
	// What is left on a constraint would take the derivative of the input.
	if exceeds(sorted.RowRange(m.nz, m.n), gather(full, side.order[m.nx:])) || !side.admits(full) {
		return condensedPort{}, dataErrorf(field, "must be zero at the constraints and their multipliers, and blind to what the system leaves open")
	}
	return condensedPort{linop.FromDense(sorted.RowRange(0, m.nx)), s}, nil
}

// eliminated returns F₂₂⁻¹a, or F₂₂⁻ᵀa for a dual a, in the latest system s.
func (m *descriptor) eliminated(s *reduced, a dense.Mat, dual bool) dense.Mat {
	block := s.algebraic
	if dual {
		block = block.T()
	}
	z, err := block.SolveM(a)
	return orNaN(z, err, a)
}

// feedsThrough reports whether B₂ᵀF₂₂⁻¹C₂ is not zero, for the latest time's ports before their reduction.
func (m *descriptor) feedsThrough(c system.Instant) bool {
	b, out := c.B.Matrix(m.nx), c.C.Matrix(m.nx)
	bRows, _ := b.Dims()
	if cRows, _ := out.Dims(); m.nz == m.nx || bRows == m.nx || cRows == m.nx {
		return false
	}
	b2 := gather(b.Dense(), m.cols.order[m.nx:m.nz])
	z := m.eliminated(m.latest, gather(out.Dense(), m.rows.order[m.nx:m.nz]), false)
	return dense.MulTN(b2, z).Norm() > negligible*b2.Norm()*z.Norm()
}

// admits reports whether the system can do without the rows of a that it has dropped.
func (s *side) admits(a dense.Mat) bool {
	if reaches(a, s, state, algebraic, constraint, redundant, pinned) {
		return false
	}
	if s.null.Cols == 0 {
		return true
	}
	null := s.null.Clone()
	null.Scale(1 / null.Norm())
	return !exceeds(dense.MulTN(null, a), a)
}

// exceeds reports whether a column of a is more than rounding beside that of b.
func exceeds(a, b dense.Mat) bool {
	sizes := b.ColumnNorms()
	for j, norm := range a.ColumnNorms() {
		if norm > negligible*sizes[j] {
			return true
		}
	}
	return false
}

// reaches reports whether a has an entry in a row whose role is none of the allowed.
func reaches(a dense.Mat, s *side, allowed ...role) bool {
	for i, r := range s.roles {
		if !slices.Contains(allowed, r) && a.RowRange(i, i+1).Norm() > 0 {
			return true
		}
	}
	return false
}

func gather(a dense.Mat, rows []int) dense.Mat {
	picked := dense.New(len(rows), a.Cols)
	for k, i := range rows {
		copy(picked.Row(k), a.Row(i))
	}
	return picked
}

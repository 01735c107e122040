package structured

import (
	"cmp"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/system"
)

// This file brings what has a row for each unknown down to the states. C, the cross
// weight and U have the rows of F. B and V have its columns, and are called dual.

func (m *descriptor) restrictUpdate(c *system.Instant) error {
	restrict := func(a *dense.Mat, side *side, field string) error {
		if a.Rows <= m.nx {
			return nil
		}
		if reaches(*a, side, state, pinned) {
			return system.DataErrorf(field, notAlgebraic)
		}
		*a = a.SelectRows(side.order[:m.nx])
		return nil
	}
	u, v := "U", "V"
	if m.Transposed {
		u, v = v, u
	}
	return cmp.Or(restrict(&c.U, &m.rows, u), restrict(&c.V, &m.cols, v))
}

const notAlgebraic = "must be zero at the algebraic unknowns"

// Port returns a₁ − F₁₂F₂₂⁻¹a₂, or its dual.
func (m *descriptor) Port(p system.Port) (linop.Matrix, bool, error) {
	a, side, s := p.Matrix, &m.rows, m.latest
	if p.Dual {
		side = &m.cols
	}
	rows, cols := a.Dims()
	if rows == m.nx {
		return a, true, nil
	}
	beyond := false
	linop.Each(a, func(i, _ int, _ float64) { beyond = beyond || side.roles[i] != state && side.roles[i] != pinned })
	if !beyond {
		return linop.Assemble(m.nx, cols, func(add func(i, j int, v float64)) {
			linop.Each(a, func(i, j int, v float64) {
				if side.roles[i] == state {
					add(side.place[i], j, v)
				}
			})
		}), true, nil
	}
	if p.Direct {
		return nil, false, system.DataErrorf(p.Field, notAlgebraic)
	}
	full := a.Dense()
	sorted, z := full.SelectRows(side.order), dense.New(m.n, cols)
	if m.nz > m.nx {
		if !p.Dual {
			sorted.ScaleRows(m.scale)
		}
		whole := s.whole[0]
		if p.Dual {
			whole = whole.T()
		}
		z.RowRange(m.nx, m.nz).CopyFrom(s.eliminated(sorted.RowRange(m.nx, m.nz), p.Dual))
		accumulate(sorted, -1, whole, z, 1)
	}
	// What is left on a constraint would take the derivative of the input.
	if exceeds(sorted.RowRange(m.nz, m.n), full.SelectRows(side.order[m.nx:])) || !side.admits(full) {
		return nil, false, system.DataErrorf(p.Field, "must be zero at the constraints and their multipliers, and blind to what the system leaves open")
	}
	return linop.FromDense(sorted.RowRange(0, m.nx)), false, nil
}

// eliminated returns F₂₂⁻¹a, or F₂₂⁻ᵀa for a dual a.
func (s *reduced) eliminated(a dense.Mat, dual bool) dense.Mat {
	block := s.algebraic
	if dual {
		block = block.T()
	}
	z, err := block.SolveM(a)
	return orNaN(z, err, a)
}

// droppedFeedthrough is an Omission.
func (m *descriptor) droppedFeedthrough(b, out linop.Matrix, _ system.Instant, transposed bool) string {
	if transposed {
		b, out = out, b
	}
	if m.feedthrough(b, out).Rows == 0 {
		return ""
	}
	return "the inputs reach the outputs through the algebraic unknowns; " +
		"that feedthrough term, −C₂ A₂₂⁻¹ B₂, is dropped from the equation, as M-M.E.S.S. does"
}

// feedthrough returns −B₂ᵀF₂₂⁻¹C₂, or the zero Mat if that is negligible.
func (m *descriptor) feedthrough(b, out linop.Matrix) dense.Mat {
	bRows, _ := b.Dims()
	if cRows, _ := out.Dims(); m.nz == m.nx || bRows == m.nx || cRows == m.nx {
		return dense.Mat{}
	}
	b2 := b.Dense().SelectRows(m.cols.order[m.nx:m.nz])
	z := m.latest.eliminated(out.Dense().SelectRows(m.rows.order[m.nx:m.nz]), false)
	d := dense.MulTN(b2, z)
	if d.Norm() <= negligible*b2.Norm()*z.Norm() {
		return dense.Mat{}
	}
	d.Scale(-1)
	return d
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

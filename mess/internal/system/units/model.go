package units

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// Model returns m in the units u: with S and R for the two scales, its pencil
// is R⁻¹(F, M)S, and it has S·B and R⁻¹C. A pencil with symmetry or
// structure keeps them, and is factored in the user's units.
func Model(m system.Model, u system.Units) system.Model {
	if !u.Scaled() {
		return m
	}
	return &model{Model: m, scales: &scales{u, u.Residual.Inverse()}}
}

type scales struct {
	system.Units
	overResidual dense.Scale
}

type model struct {
	system.Model
	*scales
	pencils     system.Pencils
	raw, scaled system.Instant // the latest, whose parts serve again
}

func (m *model) At(t float64) (system.Instant, error) {
	raw, err := m.Model.At(t)
	if err != nil {
		return raw, err
	}
	c := raw
	c.F = scaleParts(raw.F, m.raw.F, m.scaled.F, m.overResidual, m.Solution)
	c.M = scaleParts(raw.M, m.raw.M, m.scaled.M, m.overResidual, m.Solution)
	switch {
	case raw.Op == m.raw.Op:
		c.Op = m.scaled.Op
	case raw.F != nil && !raw.Op.Symmetric(): // pivots are chosen better in these units
		c.Op = m.pencils.Of(c.F, c.M)
	default:
		c.Op = pencil.Scaled(raw.Op, m.overResidual, m.Solution)
	}
	c.B = scaleParts(raw.B, m.raw.B, m.scaled.B, m.Solution, nil)
	c.C = scaleParts(raw.C, m.raw.C, m.scaled.C, m.overResidual, nil)
	c.U, c.V, c.Cross = m.overResidual.Mul(raw.U), m.Solution.Mul(raw.V), m.overResidual.Mul(raw.Cross)
	m.raw, m.scaled = raw, c
	return c, nil
}

// scaleParts scales the rows and columns of parts, given what became of earlier ones.
func scaleParts(parts, earlier, became system.Parts, rows, cols dense.Scale) (scaled system.Parts) {
	for i, part := range parts {
		if i < len(earlier) && earlier[i].Matrix == part.Matrix {
			part.Matrix = became[i].Matrix
		} else {
			part.Matrix = linop.Scaled(part.Matrix, rows, cols)
		}
		scaled = append(scaled, part)
	}
	return scaled
}

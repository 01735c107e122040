package plant

import (
	"errors"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/mess/internal/system/structured"
)

// Plant is a system that has been reduced to its states, or the transpose of one.
// The two serve one caller at a time.
type Plant struct {
	*common
	transposed bool
}

type common struct {
	structure structured.Structure
	analyses  *pencil.Analyses
	order     int
	trailing  bool
	units     map[equation]system.Units
	latest    scaling
}

// equation names an algebraic equation of a plant.
type equation struct{ transposed, lyapunov bool }

// scaling is the structure in other units.
type scaling struct {
	system.Dynamics
	rows, cols dense.Scale
}

// Source is a system as the user gave it.
type Source interface {
	// Reduce returns it as it acts on its states, given a time at which it shows its structure.
	Reduce(t float64, analyses *pencil.Analyses) (structured.Structure, error)
}

// New reduces s at time t. Order and trailing are those of system.Coordinates.
func New(s Source, t float64, order int, trailing bool, shared *pencil.Shared) (Plant, error) {
	analyses := &pencil.Analyses{Shared: shared, Iterable: true}
	structure, err := s.Reduce(t, analyses)
	if err != nil {
		return Plant{}, err
	}
	return Plant{common: &common{
		structure: structure, analyses: analyses, order: order, trailing: trailing, units: map[equation]system.Units{},
	}}, nil
}

// T returns the transpose, which shares all that p holds.
func (p Plant) T() Plant { return Plant{p.common, !p.transposed} }

// coordinates returns those of the plant in the user's units.
func (p Plant) coordinates() system.Coordinates {
	c := system.Coordinates{Order: p.order, SolutionRows: p.structure.Solution, ResidualRows: p.structure.Residual, Trailing: p.trailing}
	if p.transposed {
		c.SolutionRows, c.ResidualRows = c.ResidualRows, c.SolutionRows
	}
	return c
}

// model returns the plant with the given ports and units. With S and R for the two
// scales, its pencil is R⁻¹(F, M)S, and it has S·B and R⁻¹C.
func (p Plant) model(ports system.Ports, u system.Units) system.Model {
	d := p.structure.Dynamics
	if u.Scaled() {
		rows, cols := u.Residual.Inverse(), u.Solution
		if p.transposed {
			rows, cols = cols, rows
		}
		if !slices.Equal(rows, p.latest.rows) || !slices.Equal(cols, p.latest.cols) {
			p.latest = scaling{system.Scaled(d, rows, cols, p.analyses), rows, cols}
		}
		d = p.latest.Dynamics
	}
	if p.transposed {
		d = system.Transposed(d)
	}
	return system.Connect(d, p.withForcedOutput(ports))
}

// regular returns the coefficients of m at time t, if they make an equation.
func (p Plant) regular(m system.Model, t float64) (system.Instant, error) {
	c, err := m.At(t)
	if err != nil {
		return c, err
	}
	if _, err = c.Op.SolveM(dense.New(m.Size(), 1)); errors.Is(err, pencil.ErrSingular) {
		err = p.structure.Singular(t)
	}
	return c, err
}

// first is regular for the first time of an equation. It warns of what the model leaves out.
func (p Plant) first(m system.Model, ports system.Ports, t float64, warn func(string)) (system.Instant, error) {
	c, err := p.regular(m, t)
	if err != nil || p.structure.Omission == nil || warn == nil {
		return c, err
	}
	var given system.Instant
	if err := ports.Fill(&given, t); err != nil {
		return c, err
	}
	if text := p.structure.Omission(given.B.Matrix(m.Size()), given.C.Matrix(m.Size()), c, p.transposed); text != "" {
		warn(text)
	}
	return c, nil
}

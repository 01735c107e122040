package structured

import (
	"errors"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// Descriptor is a first-order system whose M may have zero rows and columns. Its
// ports and its update have a row for each unknown, or for each of the States.
type Descriptor struct {
	system.System
	// Index is the one that the user has named, 1 or 2. Zero allows either, and a mixture.
	Index int
	// States is the number of leading unknowns that have mass. If it is zero they
	// are found, in any order, and results are to cover all unknowns.
	States int
	// Transposed says that F and M are the transposes of the user's, for messages.
	Transposed bool
}

// Reduce returns the system without its algebraic unknowns and multipliers, given
// a time t at which it shows its structure.
func (d *Descriptor) Reduce(t float64, analyses *pencil.Analyses) (Structure, error) {
	varies := d.M.Varies()
	s := Structure{Singular: func(t float64) error {
		return system.DataErrorf("E", "is singular%s, other than by rows and columns that are always zero", system.When(varies, t))
	}}
	c, err := d.Parts(t)
	if err != nil {
		return s, err
	}
	p := leading(d.States, d.N)
	if d.States == 0 {
		p = byMass(c.M, d.N)
	}
	if !slices.Contains(p.rows.roles, algebraic) && !slices.Contains(p.cols.roles, algebraic) {
		d.Pencils.Analyses = analyses
		s.Dynamics, s.Solution = d.Renumbered(t)
		s.Residual = s.Solution
		return s, nil
	}
	p.dropPinned(linop.Sparse(c.F.Matrix(0)))
	if err := d.checkStates(p, c.M, t); err != nil {
		return s, err
	}
	r, err := newReducer(p, analyses.Shared, c.F, c.M)
	if errors.Is(err, errAlgebraic) && d.Index == 0 && p.exposeConstraints(linop.Sparse(c.F.Matrix(0))) {
		r, err = newReducer(p, analyses.Shared, c.F, c.M)
	}
	if err := d.checkIndex(p, err, t); err != nil {
		return s, err
	}
	m := &descriptor{Descriptor: d, reducer: r, stencil: r.stencil()}
	if p.n > p.nz && d.F.Varies() {
		m.probe = newBorderProbe(p, c.F)
	}
	if d.States == 0 {
		s.Solution, s.Residual = p.cols.order[:p.nx], p.rows.order[:p.nx]
	}
	s.Dynamics, s.Omission, s.Feedthrough = m, m.droppedFeedthrough, m.feedthrough
	return s, nil
}

func (d *Descriptor) checkStates(p *partition, m system.Parts, t float64) error {
	rows, cols := len(p.rows.with(state)), len(p.cols.with(state))
	if d.Transposed {
		rows, cols = cols, rows
	}
	switch when := system.When(d.M.Varies(), t); {
	case rows == 0:
		return system.DataErrorf("E", "is singular%s: it is zero, so that the system has no dynamics", when)
	case rows != cols:
		return system.DataErrorf("E", "is singular%s, with %d zero rows but %d zero columns; a descriptor system must have as many of each",
			when, d.N-rows, d.N-cols)
	}
	return d.checkMass(p, m, t)
}

// checkMass refuses an m that reaches beyond the states.
func (d *Descriptor) checkMass(p *partition, m system.Parts, t float64) error {
	for _, part := range m {
		i, j, found := p.stray(part.Matrix)
		if d.Transposed {
			i, j = j, i
		}
		switch when := system.When(d.M.Varies(), t); {
		case found && d.States > 0:
			return system.DataErrorf("E", "has an entry at (%d,%d)%s, but must be zero beyond the first manifold_dim = %d rows and columns",
				i+1, j+1, when, d.States)
		case found:
			return system.DataErrorf("E", "has an entry at (%d,%d)%s, in a row or column that is zero at other times; its rank must not change", i+1, j+1, when)
		}
	}
	return nil
}

// checkIndex words the error of a reduction, and refuses an index other than the named one.
func (d *Descriptor) checkIndex(p *partition, err error, t float64) error {
	switch when := system.When(d.Varies(), t); {
	case d.Index == 1 && p.n > p.nz:
		return system.DataErrorf("A", "does not fit dae_1: its algebraic block A₂₂ is singular%s; where that is zero, the set is dae_2", when)
	case d.Index == 2 && p.nz > p.nx:
		return system.DataErrorf("A", "does not fit dae_2: its algebraic block A₂₂ is not zero; where that is invertible, the set is dae_1")
	case errors.Is(err, errAlgebraic) && d.Index == 1:
		return system.DataErrorf("A", "has a singular algebraic block A₂₂%s, which dae_1 does not allow; the default operator set takes index 2 as well", when)
	case errors.Is(err, errAlgebraic):
		return system.DataErrorf("A", "has a singular algebraic block A₂₂%s, whose rank is unclear or changes with time", when)
	case errors.Is(err, errMass) && p.n == p.nz:
		return system.DataErrorf("E", "is singular%s, even without the rows and columns of the algebraic unknowns", when)
	case errors.Is(err, errMass):
		return system.DataErrorf("A", "has constraints that do not determine their multipliers%s: E₁₁ or A₂₁ E₁₁⁻¹ A₁₂ is singular, so the index is above 2; "+
			"give a mechanical system as dae_3_so", when)
	case err == nil && p.n-p.nz >= p.nx:
		return system.DataErrorf("A", "has as many constraints as states, so that the system has no dynamics")
	}
	return err
}

// descriptor is the system.Dynamics of a Descriptor.
type descriptor struct {
	*Descriptor
	*reducer
	stencil [2]linop.Matrix
	probe   *borderProbe // nil unless there are constraints that could vary
	op      *statePencil
}

func (m *descriptor) Size() int { return m.nx }

func (m *descriptor) Check(t float64) error {
	_, err := m.checkedParts(t)
	return err
}

func (m *descriptor) checkedParts(t float64) (system.Instant, error) {
	c, err := m.Parts(t)
	if err == nil && slices.ContainsFunc(c.M, func(p system.Part) bool { return m.known[p.Matrix] == nil }) {
		err = m.checkMass(m.partition, c.M, t)
	}
	if err == nil && m.probe != nil && !m.probe.matches(c.F) {
		err = system.DataErrorf("A", "has other constraints at t = %.15g than at the final time; in a system of index 2 only the block A₁₁ may vary", t)
	}
	return c, err
}

func (m *descriptor) At(t float64) (system.Instant, error) {
	c, err := m.checkedParts(t)
	if err != nil {
		return c, err
	}
	s, err := m.reduce(c.F, c.M)
	if err != nil {
		return c, m.checkIndex(m.partition, err, t)
	}
	if m.op == nil || m.op.reduced != s {
		m.op = newFirstOrder(s)
	}
	c.Op, c.F, c.M, c.Stencil = m.op, nil, nil, m.stencil
	return c, m.restrictUpdate(&c)
}

// stencil returns F and M with the states that constraints couple, in a form that
// shows their units: the constraints have rows of typical size, and a typical mass.
func (r *reducer) stencil() [2]linop.Matrix {
	s := r.latest
	f, m := s.state[0].Matrix(0), s.state[1].Matrix(0)
	if r.n == r.nz || r.nz > r.nx {
		return [2]linop.Matrix{f, m}
	}
	typical := func(a linop.Matrix) float64 { return a.Norm() / math.Sqrt(float64(r.nx)) }
	scale, size, mass := inverseNorms(r.first), typical(f), typical(m)
	for i := range scale {
		if scale[i] *= size; i < r.nx {
			scale[i] = 1
		}
	}
	return [2]linop.Matrix{linop.Scaled(r.first, scale, scale), linop.Assemble(r.n, r.n, func(add func(i, j int, v float64)) {
		linop.Each(m, add)
		for i := r.nx; i < r.n; i++ {
			add(i, i, mass)
		}
	})}
}

package structured

import (
	"errors"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// SecondOrder is the system M x″ + D x′ + S x in the first-order form of a Set, whose
// unknowns its ports and its update have. The constrained sets give −D and −S instead.
type SecondOrder struct {
	Set Set
	// Transposed asks for the transpose of the set's pencil. S, D and M are then
	// the transposes of the user's.
	Transposed bool
	// Matrices holds S, D and M, which are N×N, and Rates their derivatives.
	N               int
	Matrices, Rates [3]system.Sum
	States          int          // for DAE1SO, the number of leading unknowns that have mass
	G               linop.Matrix // for the constrained sets
	U, V            dense.Mat
}

// Reduce returns the system as it acts on its states, given a time t at which it shows its structure.
func (s *SecondOrder) Reduce(t float64, analyses *pencil.Analyses) (Structure, error) {
	singular := func(t float64) error {
		return system.DataErrorf("M", "or K makes the E of %s singular%s", s.Set, system.When(slices.ContainsFunc(s.Matrices[:], system.Sum.Varies), t))
	}
	form := s.Set.form(s.Transposed)
	if err := s.checkSymmetry(t); err != nil {
		return Structure{}, err
	}
	// F includes the derivative of M. Where that has the leading matrix, no unknown can be eliminated.
	if len(s.Rates[form.lead]) > 0 {
		whole := s.assembled(form)
		whole.Pencils.Analyses = analyses
		dynamics, rows := whole.Renumbered(t)
		return Structure{Dynamics: dynamics, Solution: rows, Residual: rows, Singular: singular}, nil
	}
	m := &secondOrder{SecondOrder: s, form: form}
	p := m.layOut()
	matrices, err := m.parts(t)
	if err != nil {
		return Structure{}, err
	}
	for _, k := range []int{mass, damping} {
		for _, part := range matrices[k] {
			if i, j, found := p.stray(part.Matrix); found {
				if s.Transposed {
					i, j = j, i
				}
				return Structure{}, system.DataErrorf(s.Matrices[k][0].Field,
					"has an entry at (%d,%d), but must be zero beyond the first manifold_dim = %d rows and columns", i+1, j+1, s.States)
			}
		}
	}
	m.reducer, err = newReducer(p, analyses.Shared, matrices...)
	if err := s.explain(p, err, t); err != nil {
		return Structure{}, err
	}
	m.stencil = m.latest.mechanicalStencil()
	c, err := m.At(t)
	if err != nil {
		return Structure{}, err
	}
	if _, err := c.Op.SolveM(dense.New(m.Size(), 1)); err != nil {
		return Structure{}, s.singularStiffness(t)
	}
	return Structure{Dynamics: m, Singular: singular, Omission: m.unseenModes}, nil
}

// checkSymmetry refuses a mass or stiffness that so_1 and so_2 are not defined for.
func (s *SecondOrder) checkSymmetry(t float64) error {
	if s.Set != SO1 && s.Set != SO2 {
		return nil
	}
	for _, sum := range []system.Sum{s.Matrices[mass], s.Matrices[stiffness]} {
		parts, err := sum.At(t)
		if err != nil {
			return err
		}
		if a := parts.Matrix(0); !a.Symmetric() && linop.Combine([]float64{1, -1}, []linop.Matrix{a, a.T()}).Norm() > negligible*a.Norm() {
			return system.DataErrorf(sum[0].Field, "is not symmetric%s, as the operator set %s needs; dae_1_so, with every unknown in manifold_dim, takes any",
				system.When(sum.Varies(), t), s.Set)
		}
	}
	return nil
}

// layOut sets the sums of the system that is reduced, and returns its partition.
func (m *secondOrder) layOut() *partition {
	m.sums = m.Matrices
	switch m.Set {
	case SO1:
		m.sums[damping] = slices.Concat(m.sums[damping], negated(m.Rates[mass]))
	case SO2:
		m.sums[stiffness] = slices.Concat(m.sums[stiffness], negated(m.Rates[damping]))
	case DAE1SO:
		return leading(m.States, m.N)
	default:
		constraints, _ := m.G.Dims()
		order := m.N + constraints
		for k, sum := range m.sums {
			if m.sums[k] = placed(sum, order, 0, 0); k != mass {
				m.sums[k] = negated(m.sums[k])
			}
		}
		m.sums[stiffness] = append(m.sums[stiffness], system.Term{Field: "G", Matrix: linop.Assemble(order, order, func(add func(i, j int, v float64)) {
			linop.Each(m.G, func(i, j int, v float64) {
				add(m.N+i, j, v)
				add(j, m.N+i, v)
			})
		})})
		return leading(m.N, order)
	}
	return leading(m.N, m.N)
}

// explain words the error of a reduction.
func (s *SecondOrder) explain(p *partition, err error, t float64) error {
	switch {
	case s.Set == DAE1SO && (p.n > p.nz || errors.Is(err, errAlgebraic)):
		return system.DataErrorf("K", "does not fit dae_1_so: its block K₂₂, beyond the first manifold_dim = %d rows and columns, is singular", s.States)
	case errors.Is(err, errMass) && s.Set.constrained():
		return system.DataErrorf("M", "is singular for the motions that G allows")
	case errors.Is(err, errMass):
		return system.DataErrorf("M", "is singular%s; unknowns without mass need the set dae_1_so, and must come after the first manifold_dim",
			system.When(s.Matrices[mass].Varies(), t))
	case err == nil && p.n-p.nz >= p.nx:
		return system.DataErrorf("G", "allows no motion")
	}
	return err
}

func (s *SecondOrder) singularStiffness(t float64) error {
	if s.Set == SO1 {
		return system.DataErrorf("K", "is singular%s, and with it the E of so_1; the set so_2 takes such a structure", system.When(s.Matrices[stiffness].Varies(), t))
	}
	return system.DataErrorf("K", "is singular for the motions that G allows, which dae_2_so cannot treat; the set dae_3_so can")
}

// assembled returns the system with its matrices of order 2N written out.
func (s *SecondOrder) assembled(f form) *system.System {
	expand := func(t table, sums [3]system.Sum) (whole system.Sum) {
		for i, row := range t {
			for j, e := range row {
				if block := placed(sums[e.matrix], 2*s.N, i*s.N, j*s.N); e.sign > 0 {
					whole = append(whole, block...)
				} else if e.sign < 0 {
					whole = append(whole, negated(block)...)
				}
			}
		}
		return whole
	}
	return &system.System{
		N: 2 * s.N, U: s.U, V: s.V,
		F: slices.Concat(expand(f.f, s.Matrices), expand(f.m, s.Rates)), M: expand(f.m, s.Matrices),
	}
}

// placed returns sum as the block at (row, col) of a matrix of the given order.
func placed(sum system.Sum, order, row, col int) system.Sum {
	return sum.Map(func(m linop.Matrix) linop.Matrix {
		return linop.Assemble(order, order, func(add func(i, j int, v float64)) {
			linop.Each(m, func(i, j int, v float64) { add(row+i, col+j, v) })
		})
	})
}

func negated(sum system.Sum) system.Sum {
	return sum.Map(func(m linop.Matrix) linop.Matrix { return linop.Combine([]float64{-1}, []linop.Matrix{m}) })
}

// secondOrder is the system.Dynamics of a SecondOrder.
type secondOrder struct {
	*SecondOrder
	*reducer
	form    form
	sums    [3]system.Sum
	op      *statePencil
	stencil [2]linop.Matrix
}

func (m *secondOrder) Size() int    { return 2 * m.nx }
func (m *secondOrder) Varies() bool { return slices.ContainsFunc(m.sums[:], system.Sum.Varies) }

func (m *secondOrder) parts(t float64) (matrices []system.Parts, err error) {
	matrices = make([]system.Parts, len(m.sums))
	for k := mass; k >= 0; k-- { // a bad coefficient also spoils its derivative, in an earlier sum
		if matrices[k], err = m.sums[k].At(t); err != nil {
			return nil, err
		}
	}
	return matrices, nil
}

func (m *secondOrder) Check(t float64) error {
	_, err := m.parts(t)
	return err
}

func (m *secondOrder) At(t float64) (c system.Instant, err error) {
	matrices, err := m.parts(t)
	if err != nil {
		return c, err
	}
	s, err := m.reduce(matrices...)
	if err != nil {
		return c, err
	}
	if m.op == nil || m.op.reduced != s {
		m.op = newQuadratic(s, m.form, m.Set.form(!m.Transposed))
	}
	return system.Instant{Op: m.op, Stencil: m.stencil, U: m.U, V: m.V}, nil
}

func (m *secondOrder) Port(p system.Port) (linop.Matrix, bool, error) { return p.Matrix, true, nil }

// unseenModes is an Omission: it warns of outputs that see what a constraint on the velocity conserves.
func (m *secondOrder) unseenModes(_, _ linop.Matrix, c system.Instant, transposed bool) string {
	if m.Set != DAE2SO || m.Transposed == transposed {
		return ""
	}
	outputs := c.C.Matrix(m.Size()).Dense()
	position, lost := outputs.RowRange(0, m.nx), c.Op.Project(outputs).RowRange(0, m.nx)
	if lost.AddScaled(-1, position); lost.Norm() <= 1e-6*position.Norm() {
		return ""
	}
	return "the outputs see positions that the constraint G x′ = 0 keeps from decaying, so the whole system has no finite cost; " +
		"the equation is solved for the states with G x = 0"
}

// mechanicalStencil returns the stiffness and the mass, if they are of like size.
// Otherwise the unit of time sets positions and velocities apart, and there is no stencil.
func (s *reduced) mechanicalStencil() [2]linop.Matrix {
	const like = 64
	k, m := s.state[stiffness].Matrix(0), s.state[mass].Matrix(0)
	if ratio := k.Norm() / m.Norm(); s.nz > s.nx || !(1./like <= ratio && ratio <= like) || !k.Symmetric() || !m.Symmetric() {
		return [2]linop.Matrix{}
	}
	return [2]linop.Matrix{k, m}
}

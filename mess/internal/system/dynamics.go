package system

import (
	"cmp"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// Dynamics is a Model without inputs and outputs. It lasts through all equations
// of a system, which [Connect] gives their ports.
type Dynamics interface {
	Model
	// Port returns the matrix of p with the rows of the latest Instant, and
	// whether that holds at other times too.
	Port(p Port) (m linop.Matrix, lasting bool, err error)
}

// Port is a matrix with a row for each of the user's unknowns.
type Port struct {
	Field  string // the user's name for it
	Matrix linop.Matrix
	Dual   bool // its rows are the columns of F, as those of B are
	Direct bool // it must be zero at algebraic unknowns, as a cross weight must
}

// Connect returns the Model of d with the given ports.
func Connect(d Dynamics, p Ports) Model { return &connected{Dynamics: d, ports: p} }

type connected struct {
	Dynamics
	ports Ports
	op    pencil.Pencil // of the latest time
	known map[Port]connection
}

type connection struct {
	linop.Matrix
	lasting bool
}

func (m *connected) Check(t float64) error {
	return cmp.Or(m.Dynamics.Check(t), m.ports.Fill(new(Instant), t))
}

func (m *connected) At(t float64) (Instant, error) {
	c, err := m.Dynamics.At(t)
	if err != nil {
		return c, err
	}
	if err := m.ports.Fill(&c, t); err != nil {
		return c, err
	}
	known := map[Port]connection{}
	if err := cmp.Or(m.connect(c.B, m.ports.B, true, c.Op, known), m.connect(c.C, m.ports.C, false, c.Op, known),
		m.connect(c.Forcing, m.ports.Forcing, true, c.Op, known)); err != nil {
		return c, err
	}
	m.op, m.known = c.Op, known
	if c.Cross.Cols > 0 {
		cross, _, err := m.Port(Port{Field: "N", Matrix: linop.FromDense(c.Cross), Direct: true})
		if err != nil {
			return c, err
		}
		c.Cross = cross.Dense()
	}
	return c, nil
}

// connect gives the parts of sum the rows of op, and notes them in known.
func (m *connected) connect(parts Parts, sum Sum, dual bool, op pencil.Pencil, known map[Port]connection) (err error) {
	for i, part := range parts {
		port := Port{Field: sum[i].Field, Matrix: part.Matrix, Dual: dual}
		made, ok := m.known[port]
		if !ok || !made.lasting && op != m.op {
			if made.Matrix, made.lasting, err = m.Port(port); err != nil {
				return err
			}
		}
		known[port], parts[i].Matrix = made, made.Matrix
	}
	return nil
}

// Transposed returns the dynamics (Fᵀ, Mᵀ), which solve with the factorizations of d.
func Transposed(d Dynamics) Dynamics { return &transposed{Dynamics: d} }

type transposed struct {
	Dynamics
	given, made Instant // the latest
}

func (d *transposed) At(t float64) (Instant, error) {
	given, err := d.Dynamics.At(t)
	if err != nil {
		return given, err
	}
	if given.Op != d.given.Op {
		c := given
		c.Op, c.U, c.V = given.Op.T(), given.V, given.U
		c.F = mapParts(given.F, d.given.F, d.made.F, linop.Matrix.T)
		c.M = mapParts(given.M, d.given.M, d.made.M, linop.Matrix.T)
		if f, m := given.Stencil[0], given.Stencil[1]; f != nil {
			c.Stencil = [2]linop.Matrix{f.T(), m.T()}
		}
		d.given, d.made = given, c
	}
	return d.made, nil
}

func (d *transposed) Port(p Port) (linop.Matrix, bool, error) {
	p.Dual = !p.Dual
	return d.Dynamics.Port(p)
}

// Scaled returns the dynamics R·(F, M)·C for diagonal R and C, which hold powers of
// two. A pencil with symmetry or structure keeps them, and is factored as it is
// in d. So is one that iterates, as multigrid relies on the units of a field.
// Any other is factored anew, by the given analyses, as its pivots are chosen better so.
func Scaled(d Dynamics, rows, cols dense.Scale, analyses *pencil.Analyses) Dynamics {
	return &scaled{Dynamics: d, rows: rows, cols: cols, pencils: Pencils{Analyses: analyses}}
}

type scaled struct {
	Dynamics
	rows, cols  dense.Scale
	pencils     Pencils
	given, made Instant // the latest
}

func (d *scaled) At(t float64) (Instant, error) {
	given, err := d.Dynamics.At(t)
	if err != nil {
		return given, err
	}
	if given.Op != d.given.Op {
		scale := func(m linop.Matrix) linop.Matrix { return linop.Scaled(m, d.rows, d.cols) }
		c := given
		c.U, c.V = d.rows.Mul(given.U), d.cols.Mul(given.V)
		c.F = mapParts(given.F, d.given.F, d.made.F, scale)
		c.M = mapParts(given.M, d.given.M, d.made.M, scale)
		if c.F != nil && !given.Op.Symmetric() && !pencil.Iterates(given.Op) {
			c.Op = d.pencils.Of(c.F, c.M)
		} else {
			c.Op = pencil.Scaled(given.Op, d.rows, d.cols)
		}
		d.given, d.made = given, c
	}
	return d.made, nil
}

func (d *scaled) Port(p Port) (linop.Matrix, bool, error) {
	m, lasting, err := d.Dynamics.Port(p)
	if err != nil {
		return nil, false, err
	}
	if p.Dual {
		return linop.Scaled(m, d.cols, nil), lasting, nil
	}
	return linop.Scaled(m, d.rows, nil), lasting, nil
}

// mapParts applies f to the matrices of parts, given what became of earlier ones.
func mapParts(parts, earlier, became Parts, f func(linop.Matrix) linop.Matrix) (mapped Parts) {
	for i, part := range parts {
		if i < len(earlier) && earlier[i].Matrix == part.Matrix {
			part.Matrix = became[i].Matrix
		} else {
			part.Matrix = f(part.Matrix)
		}
		mapped = append(mapped, part)
	}
	return mapped
}

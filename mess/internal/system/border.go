package system

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// Border turns a regulator with a Load into one without, by one more state that keeps the value Size:
//
//	E ẋ = A x + B u + (f/Size)·Size,   y − r = C x + D u − (r/Size)·Size.
//
// If the cost to go is (Ex)ᵀX(Ex) + 2 sᵀ(Ex) + c, the solution of the bordered equation is
//
//	[X  s/a;  sᵀ/a  c/a²],   a = Size·Mass,
//
// and its feedback is [K  −feedforward/Size]. So the rank grows by two at most, and
// every solver and every control of errors serves as it is. The forcing is a low-rank
// update, which leaves the pencil its symmetry and its factorizations.
//
// The zero Border adds nothing.
type Border struct {
	Size, Mass float64
	// Unit is that of the new row of a residual, beside the user's.
	Unit     float64
	Discrete bool
	// MassVaries says that M depends on time. The new entry then needs a part of its own, which solvers pay for.
	MassVaries bool
}

// Present reports whether b adds a state.
func (b Border) Present() bool { return b.Size != 0 }

// Model returns m with the border.
func (b Border) Model(m Model) Model {
	n := m.Size()
	corner := linop.Assemble(n+1, n+1, func(add func(i, j int, v float64)) { add(n, n, b.Mass) })
	return &bordered{Model: m, Border: b, corner: corner}
}

type bordered struct {
	Model
	Border      Border
	corner      linop.Matrix
	given, made Instant // the latest
}

func (m *bordered) Size() int { return m.Model.Size() + 1 }

func (m *bordered) At(t float64) (Instant, error) {
	given, err := m.Model.At(t)
	if err != nil {
		return given, err
	}
	n := given.Op.Size()
	c := Instant{Op: m.made.Op, F: m.made.F, M: m.made.M, Q: given.Q, R: given.R, RInv: given.RInv, Interior: &given}
	if given.Op != m.given.Op {
		c.Op, c.F, c.M = pencil.Bordered(given.Op, m.Border.Mass), nil, nil
	}
	if given.Op != m.given.Op && given.F != nil {
		square := func(a linop.Matrix) linop.Matrix { return padded(a, n+1, n+1) }
		c.F = mapParts(given.F, m.given.F, m.made.F, square)
		c.M = m.mass(given.M, square)
	}
	taller := func(a linop.Matrix) linop.Matrix {
		_, cols := a.Dims()
		return padded(a, n+1, cols)
	}
	c.B = mapParts(given.B, m.given.B, m.made.B, taller)
	c.C = mapParts(given.C, m.given.C, m.made.C, taller)
	known := m.made.C[len(m.given.C):]
	c.C = append(c.C, mapParts(given.Reference, m.given.Reference, known, func(r linop.Matrix) linop.Matrix {
		outputs, _ := r.Dims()
		return linop.Assemble(n+1, outputs, func(add func(i, j int, v float64)) {
			linop.Each(r, func(i, _ int, v float64) { add(n, i, -v/m.Border.Size) })
		})
	})...)
	m.Border.setThin(&c, given)
	m.given, m.made = given, c
	return c, nil
}

// mass returns the parts of the bordered M, given a function that pads one.
func (m *bordered) mass(given Parts, square func(linop.Matrix) linop.Matrix) Parts {
	switch {
	case m.Border.MassVaries:
		return append(mapParts(given, m.given.M, m.made.M, square), Part{1, m.corner})
	case m.made.M != nil:
		return m.made.M
	}
	return Whole(linop.Combine([]float64{1, 1}, []linop.Matrix{square(given.Matrix(0)), m.corner}))
}

// setThin sets the low-rank update and the cross weight of c, which is given with the border.
func (b Border) setThin(c *Instant, given Instant) {
	n := given.Op.Size()
	_, forcing, bias := given.LoadVectors()
	if given.Cross.Cols > 0 {
		bias.Scale(-1 / b.Size)
		c.Cross = stacked(given.Cross, bias.T())
	}
	c.U, c.V = dense.New(n+1, 0), dense.New(n+1, 0)
	if k := given.U.Cols; k > 0 {
		c.U, c.V = stacked(given.U, dense.New(1, k)), stacked(given.V, dense.New(1, k))
	}
	if len(given.Forcing) == 0 && !b.Discrete {
		return
	}
	forcing.Scale(1 / b.Size)
	u, v := dense.New(n+1, 1), stacked(forcing, dense.New(1, 1))
	u.Set(n, 0, 1)
	if b.Discrete { // to stay constant, a state must be passed on
		v.Set(n, 0, b.Mass)
	}
	c.U, c.V = dense.HCat(c.U, u), dense.HCat(c.V, v)
}

// padded returns the r×c matrix with a in its upper left corner, sparse if a is.
func padded(a linop.Matrix, r, c int) linop.Matrix {
	if s, sparse := a.(*linop.CSR); sparse {
		return s.Padded(r, c)
	}
	rows, cols := a.Dims()
	whole := dense.New(r, c)
	linop.AddTo(whole.Slice(0, rows, 0, cols), 1, a)
	return linop.FromDense(whole)
}

func stacked(top, bottom dense.Mat) dense.Mat {
	whole := dense.New(top.Rows+bottom.Rows, top.Cols)
	whole.RowRange(0, top.Rows).CopyFrom(top)
	whole.RowRange(top.Rows, whole.Rows).CopyFrom(bottom)
	return whole
}

// Coordinates returns c with the border as the user's last unknown.
func (b Border) Coordinates(c Coordinates) Coordinates {
	longer := func(e Embedding) Embedding {
		if e == nil {
			return nil
		}
		return append(slices.Clip(e), c.Order)
	}
	c.SolutionRows, c.ResidualRows = longer(c.SolutionRows), longer(c.ResidualRows)
	if c.Units.Scaled() {
		c.Units = Units{append(slices.Clip(c.Units.Solution), 1), append(slices.Clip(c.Units.Residual), b.Unit)}
	}
	c.Order++
	return c
}

// Final returns the bordered solution for the cost (LᵀE x − target)ᵀ D (LᵀE x − target).
func (b Border) Final(x lowrank.LDL, target dense.Mat) lowrank.LDL {
	row := target.T()
	row.Scale(-1 / (b.Size * b.Mass))
	return lowrank.LDL{L: stacked(x.L, row), D: x.D}
}

// SplitFeedback returns K and the feedforward, given the bordered feedback in the user's coordinates.
func (b Border) SplitFeedback(bordered dense.Mat) (k, feedforward dense.Mat) {
	n := bordered.Cols - 1
	feedforward = bordered.ColRange(n, n+1).Clone()
	feedforward.Scale(-b.Size / b.Unit)
	return bordered.ColRange(0, n).Clone(), feedforward
}

// SplitSolution returns X, s and c, given the bordered solution.
func (b Border) SplitSolution(bordered lowrank.LDL) (x lowrank.LDL, costate dense.Mat, constant float64) {
	n, a := bordered.L.Rows-1, b.Size*b.Mass
	x = lowrank.LDL{L: bordered.L.RowRange(0, n), D: bordered.D}
	row := bordered.L.RowRange(n, n+1).T()
	row.Scale(a)
	weighted := dense.Mul(x.D, row)
	return x, dense.Mul(x.L, weighted), dense.Dot(row, weighted)
}

// JoinSolution undoes SplitSolution.
func (b Border) JoinSolution(x lowrank.LDL, costate dense.Mat, constant float64) lowrank.LDL {
	n, a := x.L.Rows, b.Size*b.Mass
	length := max(costate.Norm(), math.SmallestNonzeroFloat64)
	l, d := dense.New(n+1, 2), dense.New(2, 2)
	for i := range n {
		l.Set(i, 0, costate.At(i, 0)/length)
	}
	l.Set(n, 1, 1)
	copy(d.Data, []float64{0, length / a, length / a, constant / (a * a)})
	return lowrank.Sum(lowrank.LDL{L: stacked(x.L, dense.New(1, x.Rank())), D: x.D}, lowrank.LDL{L: l, D: d})
}

package mess

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/linop"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/riccati"
	"github.com/gomess/gomess/opts"
)

// prepare validates the input of a solver. It returns a copy of the options,
// or the defaults for nil.
func prepare(eq *Equation, o *opts.Options, h Hooks) (*opts.Options, error) {
	if err := eq.Validate(); err != nil {
		return nil, err
	}
	if eq.Type == 0 {
		h.warnf("eqn.type is not set; solving type 'N'")
	}
	return checkOptions(o)
}

func checkOptions(o *opts.Options) (*opts.Options, error) {
	if o == nil {
		return opts.Default(), nil
	}
	err := o.Validate()
	if bad := new(*opts.Error); errors.As(err, bad) {
		return nil, &InputError{Field: (*bad).Field, Cause: (*bad).Cause}
	}
	return o.Clone(), err
}

// riccatiProblem returns the algebraic Riccati equation of a validated eq.
func (eq *Equation) riccatiProblem() (riccati.Problem, error) {
	s, err := eq.riccatiSystem()
	if err != nil {
		return riccati.Problem{}, err
	}
	return eq.frozen(s)
}

// lyapunovProblem returns the Lyapunov equation of a validated eq, as a
// problem whose B has no columns.
func (eq *Equation) lyapunovProblem() (riccati.Problem, error) {
	s := eq.system()
	s.B, s.RInv = nil, linop.Identity(0)
	switch {
	case !absent(eq.W):
		s.C = sum("W", Constant(eq.W), false)
		s.Q = weight(eq.T, s.C)
	case len(s.C) > 0:
	case eq.Type == TypeT:
		return riccati.Problem{}, inputErrorf("C", "is missing; type T needs C or W")
	default:
		return riccati.Problem{}, inputErrorf("B", "is missing; type N needs B or W")
	}
	return eq.frozen(s)
}

// frozen returns the algebraic equation of a system with constant terms.
func (eq *Equation) frozen(s *dre.System) (riccati.Problem, error) {
	for _, term := range slices.Concat(s.M, s.F, s.B, s.C) {
		if term.Coef != nil {
			return riccati.Problem{}, inputErrorf(term.Field, "depends on time, which only bdf_dre allows")
		}
	}
	var c dre.Coefs
	if err := s.Eval(&c, 0); err != nil {
		return riccati.Problem{}, err
	}
	p := s.Algebraic(c)
	return p, checkMass(p.Op, "")
}

// checkMass refuses a singular E; when ends the cause.
func checkMass(op pencil.Pencil, when string) error {
	_, err := op.SolveM(dense.New(op.Size(), 1))
	if errors.Is(err, pencil.ErrSingular) {
		return inputErrorf("E", "is singular%s; descriptor systems are not supported yet", when)
	}
	return err
}

// riccatiSystem returns system with its quadratic term.
func (eq *Equation) riccatiSystem() (*dre.System, error) {
	if len(eq.B) == 0 {
		return nil, inputErrorf("B", "is missing")
	}
	if len(eq.C) == 0 {
		return nil, inputErrorf("C", "is missing")
	}
	s := eq.system()
	field, r := "Q", eq.Q
	if eq.Type == TypeT {
		field, r = "R", eq.R
	}
	var ok bool
	if s.RInv, ok = inverse(weight(r, s.B)); !ok {
		return nil, inputErrorf(field, "is singular, but the equation needs its inverse")
	}
	return s, nil
}

// system returns eq in the solvers' form, but for RInv. This is the one place
// that tells type N from type T.
func (eq *Equation) system() *dre.System {
	t := eq.Type == TypeT
	n, _ := eq.A[0].Matrix.Dims()
	s := &dre.System{
		N: n,
		F: slices.Concat(sum("A", eq.A, t), sum("dt_E", eq.DtE, t)),
		M: sum("E", eq.E, t),
		B: sum("C", eq.C, true),
		C: sum("B", eq.B, false),
	}
	if len(s.M) == 0 {
		s.M = dre.Sum{{Field: "E", Matrix: linop.Identity(n)}}
	}
	if !absent(eq.U) {
		s.U, s.V = dense.From(eq.U), dense.From(eq.V)
	}
	q := eq.R
	if t {
		s.B, s.C, s.U, s.V, q = s.C, s.B, s.V, s.U, eq.Q
	}
	s.Q = weight(q, s.C)
	s.Final = lowrank.Zero(n)
	if !absent(eq.L0) {
		s.Final = lowrank.LDL{L: dense.From(eq.L0), D: weight(eq.D0, sum("L0", Constant(eq.L0), false)).Dense()}
	}
	return s
}

func sum(field string, terms Terms, transpose bool) dre.Sum {
	s := make(dre.Sum, len(terms))
	for i, term := range terms {
		s[i] = dre.Term{Field: field, Coef: term.Coef, Matrix: linop.From(term.Matrix)}
		if transpose {
			s[i].Matrix = s[i].Matrix.T()
		}
	}
	return s
}

// weight returns the symmetric centre matrix for a factor: w less the skew
// part that rounding left in it, or else the identity.
func weight(w mat.Matrix, factor dre.Sum) linop.Matrix {
	if len(factor) == 0 {
		return linop.Identity(0)
	}
	if absent(w) {
		_, cols := factor[0].Matrix.Dims()
		return linop.Identity(cols)
	}
	m := linop.From(w)
	if m.Symmetric() {
		return m
	}
	return linop.Combine([]float64{0.5, 0.5}, []linop.Matrix{m, m.T()})
}

// inverse inverts a symmetric weight. Rows and columns are scaled first, so
// that weights of very different sizes are not taken for a singular matrix.
func inverse(w linop.Matrix) (linop.Matrix, bool) {
	if c, ok := linop.Scalar(w); ok {
		n, _ := w.Dims()
		return linop.Combine([]float64{1 / c}, []linop.Matrix{linop.Identity(n)}), c != 0
	}
	a := w.Dense().Clone()
	scale := make([]float64, a.Rows)
	for i := range scale {
		norm := a.RowRange(i, i+1).Norm()
		if norm == 0 {
			return nil, false
		}
		scale[i] = 1 / math.Sqrt(norm)
	}
	a.ScaleRows(scale)
	a.ScaleCols(scale)
	lu, err := dense.FactorLU(a)
	if err != nil || lu.RCond() < dense.Eps {
		return nil, false
	}
	inv := dense.Diag(scale)
	lu.Solve(inv)
	inv.ScaleRows(scale)
	inv.Symmetrize()
	return linop.FromDense(inv), true
}

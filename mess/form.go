package mess

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/linop"
	"github.com/gomess/gomess/mess/internal/lowrank"
)

// This file brings an Equation into the solvers' form, and is the one place that
// tells type N from type T.

// model returns the dynamics of eq with the given ports.
func (eq *Equation) model(ports dre.Ports) (dre.Model, error) {
	t := eq.Type == TypeT
	n, _ := eq.A.Dims()
	s := &dre.System{
		N: n, Ports: ports,
		F: slices.Concat(sum("A", eq.A, t), sum("dt_E", eq.DtE, t)),
		M: sum("E", eq.E, t),
	}
	if len(s.M) == 0 {
		s.M = dre.Sum{{Field: "E", Matrix: linop.Identity(n)}}
	}
	if !absent(eq.U) {
		if s.U, s.V = dense.From(eq.U), dense.From(eq.V); t {
			s.U, s.V = s.V, s.U
		}
	}
	return s, nil
}

// ports returns the inputs, outputs and weights that eq has.
func (eq *Equation) ports() dre.Ports {
	q, r := sum("Q", weightTerms(eq.Q, eq.QTerms), false), sum("R", weightTerms(eq.R, eq.RTerms), false)
	b, c := sum("B", eq.B, false), sum("C", eq.C, true)
	if eq.Type == TypeT {
		return dre.Ports{B: b, C: c, Q: q, R: r, Cross: sum("N", eq.N, false)}
	}
	return dre.Ports{B: c, C: b, Q: r, R: q, Cross: sum("N", eq.N, false)}
}

func (eq *Equation) riccatiPorts() (dre.Ports, error) {
	if len(eq.B) == 0 {
		return dre.Ports{}, inputErrorf("B", "is missing")
	}
	if len(eq.C) == 0 {
		return dre.Ports{}, inputErrorf("C", "is missing")
	}
	return eq.ports(), nil
}

func (eq *Equation) lyapunovPorts() (dre.Ports, error) {
	switch p := eq.ports(); {
	case !absent(eq.W):
		return dre.Ports{C: sum("W", Constant(eq.W), false), Q: sum("T", weightTerms(eq.T, nil), false)}, nil
	case len(p.C) > 0:
		return dre.Ports{C: p.C, Q: p.Q}, nil
	case eq.Type == TypeT:
		return p, inputErrorf("C", "is missing; type T needs C or W")
	default:
		return p, inputErrorf("B", "is missing; type N needs B or W")
	}
}

// final returns X at the final time, of order n.
func (eq *Equation) final(n int) lowrank.LDL {
	if absent(eq.L0) {
		return lowrank.Zero(n)
	}
	x := lowrank.LDL{L: dense.From(eq.L0)}
	if x.D = dense.Eye(x.L.Cols); !absent(eq.D0) {
		x.D = linop.SymmetricPart(linop.From(eq.D0)).Dense()
	}
	return x
}

// checkConstant refuses dynamics or ports that depend on time.
func (eq *Equation) checkConstant(p dre.Ports) error {
	const cause = "depends on time, which only bdf_dre allows"
	for i, terms := range []Terms{eq.E, eq.A, eq.DtE} {
		if terms.Varies() {
			return inputErrorf([]string{"E", "A", "dt_E"}[i], cause)
		}
	}
	for _, s := range []dre.Sum{p.B, p.C, p.Cross, p.Q, p.R} {
		if s.Varies() {
			return inputErrorf(s[0].Field, cause)
		}
	}
	return nil
}

// weightTerms returns a weight that may be given in either form.
func weightTerms(constant mat.Matrix, terms Terms) Terms {
	if absent(constant) {
		return terms
	}
	return Constant(constant)
}

func sum(field string, terms Terms, transpose bool) dre.Sum {
	convert := func(m mat.Matrix) linop.Matrix {
		if transpose {
			return linop.From(m).T()
		}
		return linop.From(m)
	}
	s := make(dre.Sum, len(terms))
	for i, term := range terms {
		s[i] = dre.Term{Field: field, Coef: term.Coef}
		if term.Func == nil {
			s[i].Matrix = convert(term.Matrix)
			continue
		}
		s[i].Func = func(t float64) (linop.Matrix, error) {
			m := term.Func(t)
			if err := checkSample(field, m, term.Matrix, t); err != nil {
				return nil, err
			}
			return convert(m), nil
		}
	}
	return s
}

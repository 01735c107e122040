package mess

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/linop"
	"github.com/gomess/gomess/mess/internal/lowrank"
)

// This file and ports.go bring an Equation into the solvers' form, and are the one
// place that tells type N from type T.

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
		_, columns := eq.U.Dims()
		if err := checkWidth("U", "%d columns", n, columns); err != nil {
			return nil, err
		}
		if s.U, s.V = dense.From(eq.U), dense.From(eq.V); t {
			s.U, s.V = s.V, s.U
		}
	}
	return s, nil
}

// final returns X at the final time, of order n.
func (eq *Equation) final(n int) (lowrank.LDL, error) {
	switch {
	case !absent(eq.X0):
		return factored("X0", linop.From(eq.X0))
	case absent(eq.L0):
		return lowrank.Zero(n), nil
	}
	_, rank := eq.L0.Dims()
	if err := checkWidth("L0", "%d columns", n, rank); err != nil {
		return lowrank.LDL{}, err
	}
	x := lowrank.LDL{L: dense.From(eq.L0), D: dense.Eye(rank)}
	if !absent(eq.D0) {
		x.D = linop.SymmetricPart(linop.From(eq.D0)).Dense()
	}
	return x, nil
}

// checkConstant refuses dynamics or ports that depend on time.
func (eq *Equation) checkConstant(p dre.Ports) error {
	const cause = "depends on time, which only bdf_dre allows"
	for i, terms := range []Terms{eq.E, eq.A, eq.DtE} {
		if terms.Varies() {
			return inputErrorf([]string{"E", "A", "dt_E"}[i], cause)
		}
	}
	for _, s := range []dre.Sum{p.B, p.C, p.Q, p.Cross, p.R} {
		for i, term := range s {
			if s[i : i+1].Varies() {
				return inputErrorf(term.Field, cause)
			}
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

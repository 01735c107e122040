package mess

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/mess/internal/system/plant"
	"github.com/gomess/gomess/mess/internal/system/structured"
)

// This file and ports.go bring an Equation into the solvers' form, and are the one
// place that tells type N from type T.

// source returns the dynamics of eq.
func (eq *Equation) source() (plant.Source, error) {
	u, v, err := eq.update()
	if eq.Oper.SecondOrder() {
		return eq.secondOrder(u, v), err
	}
	return eq.descriptor(u, v), err
}

// update returns the low-rank term u vᵀ of the solvers' F.
func (eq *Equation) update() (u, v dense.Mat, err error) {
	if absent(eq.U) {
		return u, v, nil
	}
	n, columns := eq.U.Dims()
	if err := system.CheckWidth("U", "%d columns", n, columns); err != nil {
		return u, v, err
	}
	if eq.Type == TypeT {
		return dense.From(eq.V), dense.From(eq.U), nil
	}
	return dense.From(eq.U), dense.From(eq.V), nil
}

func (eq *Equation) descriptor(u, v dense.Mat) *structured.Descriptor {
	t := eq.Type == TypeT
	n, _ := eq.A.Dims()
	d := &structured.Descriptor{
		System: system.System{
			N: n, U: u, V: v,
			F: slices.Concat(sum("A", eq.A, t), sum("dt_E", eq.DtE, t)),
			M: sum("E", eq.E, t),
		},
		Index: map[Oper]int{OperDAE1: 1, OperDAE2: 2}[eq.Oper], States: eq.ManifoldDim, Transposed: t,
	}
	if len(d.M) == 0 {
		d.M = system.Sum{{Field: "E", Matrix: linop.Sparse(linop.Identity(eq.Order())).Padded(n, n)}}
	}
	return d
}

func (eq *Equation) secondOrder(u, v dense.Mat) *structured.SecondOrder {
	t := eq.Type == TypeT
	s := &structured.SecondOrder{Set: structured.Set(eq.Oper), Transposed: t, States: eq.ManifoldDim, U: u, V: v}
	s.N, _ = eq.K.Dims()
	s.Matrices = [3]system.Sum{sum("K", eq.K, t), sum("E", eq.E, t), sum("M", eq.M, t)}
	s.Rates = [3]system.Sum{sum("dt_K", eq.DtK, t), sum("dt_E", eq.DtE, t), sum("dt_M", eq.DtM, t)}
	if !absent(eq.G) {
		s.G = linop.From(eq.G)
	}
	return s
}

// final returns X at the final time, of order n.
func (eq *Equation) final(n int) (lowrank.LDL, error) {
	switch {
	case !absent(eq.X0):
		return system.Factored("X0", linop.From(eq.X0))
	case absent(eq.L0):
		return lowrank.Zero(n), nil
	}
	_, rank := eq.L0.Dims()
	if err := system.CheckWidth("L0", "%d columns", n, rank); err != nil {
		return lowrank.LDL{}, err
	}
	x := lowrank.LDL{L: dense.From(eq.L0), D: dense.Eye(rank)}
	if !absent(eq.D0) {
		x.D = linop.SymmetricPart(linop.From(eq.D0)).Dense()
	}
	return x, nil
}

// checkConstant refuses dynamics or ports that depend on time.
func (eq *Equation) checkConstant(p system.Ports) error {
	const cause = "depends on time, which only bdf_dre allows"
	for i, terms := range []Terms{eq.E, eq.A, eq.M, eq.K, eq.DtE, eq.DtM, eq.DtK} {
		if terms.Varies() {
			return inputErrorf([]string{"E", "A", "M", "K", "dt_E", "dt_M", "dt_K"}[i], cause)
		}
	}
	for _, s := range []system.Sum{p.B, p.C, p.Q, p.Cross, p.R, p.Reference, p.Forcing} {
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

func sum(field string, terms Terms, transpose bool) system.Sum {
	convert := func(m mat.Matrix) linop.Matrix {
		if transpose {
			return linop.FromTranspose(m)
		}
		return linop.From(m)
	}
	s := make(system.Sum, len(terms))
	for i, term := range terms {
		s[i] = system.Term{Field: field, Coef: term.Coef}
		if term.Func == nil {
			s[i].Matrix = convert(term.Matrix)
			continue
		}
		s[i].Valid = func(t float64) error { return checkSample(field, term.Func(t), term.Matrix, t) }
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

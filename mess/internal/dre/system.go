// Package dre holds a differential Riccati equation in the one form that the
// solvers know,
//
//	−M Ẋ Mᵀ = C Q Cᵀ + F X Mᵀ + M X Fᵀ − M X B R⁻¹ Bᵀ X Mᵀ,
//
// and freezes it into algebraic equations. For type T, F = (A+Ė)ᵀ, M = Eᵀ and
// C is the transpose of the user's.
package dre

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/linop"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/riccati"
)

// System is the equation's data. F and M have at least one term each.
type System struct {
	N       int
	F, M    Sum
	U, V    dense.Mat // F also has the constant term U Vᵀ
	B, C    Sum       // n×p and n×q; without terms they have no columns
	Q, RInv linop.Matrix
	Final   lowrank.LDL // X at the final time

	family *pencil.Family
}

// Coefs are the coefficients of a system's terms at one time.
type Coefs struct{ F, M, B, C []float64 }

// Clone returns a copy that a later Eval into c leaves alone.
func (c Coefs) Clone() Coefs {
	return Coefs{slices.Clone(c.F), slices.Clone(c.M), slices.Clone(c.B), slices.Clone(c.C)}
}

// Eval sets c to the coefficients at time t, reusing its memory. The error is
// a *CoefError.
func (s *System) Eval(c *Coefs, t float64) (err error) {
	// M goes first: a bad coefficient of E also spoils its derivative in F.
	if c.M, err = s.M.appendCoefs(c.M[:0], t); err != nil {
		return err
	}
	if c.F, err = s.F.appendCoefs(c.F[:0], t); err != nil {
		return err
	}
	if c.B, err = s.B.appendCoefs(c.B[:0], t); err != nil {
		return err
	}
	c.C, err = s.C.appendCoefs(c.C[:0], t)
	return err
}

// Pencil returns the pair (a·F + b·M, M).
func (s *System) Pencil(c Coefs, a, b float64) pencil.Pencil {
	if s.family == nil {
		s.family = pencil.NewFamily(slices.Concat(s.F, s.M).Matrices())
	}
	f := make([]float64, len(c.F)+len(c.M))
	m := make([]float64, len(f))
	for i, v := range c.F {
		f[i] = a * v
	}
	for i, v := range c.M {
		f[len(c.F)+i], m[len(c.F)+i] = b*v, v
	}
	op := s.family.Pencil(f, m)
	if s.U.Cols == 0 {
		return op
	}
	u := s.U.Clone()
	u.Scale(a)
	return pencil.Updated(op, u, s.V)
}

// Algebraic returns the equation of the steady state for frozen coefficients.
func (s *System) Algebraic(c Coefs) riccati.Problem {
	return riccati.Problem{
		Op:   s.Pencil(c, 1, 0),
		B:    s.factor(s.B, c.B),
		RInv: s.RInv,
		W:    lowrank.LDL{L: s.factor(s.C, c.C).Dense(), D: s.Q.Dense()},
	}
}

func (s *System) factor(sum Sum, coefs []float64) linop.Matrix {
	if len(sum) == 0 {
		return linop.FromDense(dense.New(s.N, 0))
	}
	return sum.combine(coefs)
}

// Implicit returns the equation for the X of a linear multistep formula
//
//	X + Σ alpha[j]·past[j] = −h Ẋ.
//
// Its constant term is not compressed, and its feedback is h times the
// system's.
func (s *System) Implicit(c Coefs, h float64, alpha []float64, past []lowrank.LDL) riccati.Problem {
	p := s.Algebraic(c)
	p.Op = s.Pencil(c, h, -0.5)
	p.RInv = linop.Combine([]float64{h}, []linop.Matrix{s.RInv})
	terms := []lowrank.LDL{p.W.Scale(h)}
	for j, a := range alpha {
		terms = append(terms, lowrank.LDL{L: p.Op.MulM(past[j].L), D: past[j].D}.Scale(-a))
	}
	p.W = lowrank.Sum(terms...)
	return p
}

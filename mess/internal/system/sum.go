package system

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// Term is a matrix times Coef(t); a nil Coef is 1. The matrix is Matrix, or
// if that is nil what Func returns.
type Term struct {
	Field  string // the user's name for the matrix, for errors
	Coef   func(t float64) float64
	Matrix linop.Matrix
	Func   func(t float64) (linop.Matrix, error)
	// Valid, if set, returns the error of Func without the work for its matrix.
	Valid func(t float64) error
}

// Sum is a matrix that may depend on time: the sum of its terms.
type Sum []Term

// Varies reports whether a term depends on time.
func (s Sum) Varies() bool {
	return slices.ContainsFunc(s, func(term Term) bool { return term.Coef != nil || term.Matrix == nil })
}

// At returns the terms at time t.
func (s Sum) At(t float64) (Parts, error) { return s.at(t, false) }

// Check returns the error of At.
func (s Sum) Check(t float64) error {
	_, err := s.at(t, true)
	return err
}

func (s Sum) at(t float64, checkOnly bool) (_ Parts, err error) {
	parts := make(Parts, len(s))
	for i, term := range s {
		part := Part{Coef: 1, Matrix: term.Matrix}
		if term.Coef != nil {
			part.Coef = term.Coef(t)
		}
		if math.IsNaN(part.Coef) || math.IsInf(part.Coef, 0) {
			return nil, DataErrorf(term.Field, "a coefficient is %v at t = %.15g", part.Coef, t)
		}
		if term.Valid != nil && checkOnly {
			err = term.Valid(t)
		} else if term.Matrix == nil {
			part.Matrix, err = term.Func(t)
		}
		if err != nil {
			return nil, err
		}
		parts[i] = part
	}
	return parts, nil
}

// Map returns the sum with the linear map f applied to each matrix.
func (s Sum) Map(f func(linop.Matrix) linop.Matrix) Sum {
	mapped := slices.Clone(s)
	for i, term := range s {
		if term.Matrix != nil {
			mapped[i].Matrix = f(term.Matrix)
			continue
		}
		mapped[i].Func = func(t float64) (linop.Matrix, error) {
			m, err := term.Func(t)
			if err != nil {
				return nil, err
			}
			return f(m), nil
		}
	}
	return mapped
}

// T returns the transpose.
func (s Sum) T() Sum { return s.Map(linop.Matrix.T) }

// Part is a term at one time.
type Part struct {
	Coef   float64
	Matrix linop.Matrix
}

// Parts is a Sum at one time.
type Parts []Part

// Whole returns m as its only part.
func Whole(m linop.Matrix) Parts { return Parts{{1, m}} }

// T returns the parts of the transpose.
func (p Parts) T() Parts {
	t := slices.Clone(p)
	for i := range t {
		t[i].Matrix = t[i].Matrix.T()
	}
	return t
}

// Coefs returns the coefficients of the parts.
func (p Parts) Coefs() []float64 {
	coefs := make([]float64, len(p))
	for i, part := range p {
		coefs[i] = part.Coef
	}
	return coefs
}

// Matrices returns the matrices of the parts.
func (p Parts) Matrices() []linop.Matrix {
	ms := make([]linop.Matrix, len(p))
	for i, part := range p {
		ms[i] = part.Matrix
	}
	return ms
}

// Matrix returns the sum. Without parts it has the given rows and no columns.
func (p Parts) Matrix(rows int) linop.Matrix {
	if len(p) == 0 {
		return linop.FromDense(dense.New(rows, 0))
	}
	return linop.Combine(p.Coefs(), p.Matrices())
}

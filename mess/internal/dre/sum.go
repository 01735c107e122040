package dre

import (
	"fmt"
	"math"

	"github.com/gomess/gomess/mess/internal/linop"
)

// Term is the matrix Coef(t)·Matrix; a nil Coef is 1.
type Term struct {
	Field  string // the user's name for the matrix, for errors
	Coef   func(t float64) float64
	Matrix linop.Matrix
}

// Sum is a matrix that depends on time through the coefficients of its terms.
type Sum []Term

// CoefError reports a coefficient that is NaN or Inf.
type CoefError struct {
	Field       string
	Time, Value float64
}

func (e *CoefError) Error() string {
	return fmt.Sprintf("a coefficient is %v at t = %.15g", e.Value, e.Time)
}

// Matrices returns the fixed matrices of the terms.
func (s Sum) Matrices() []linop.Matrix {
	ms := make([]linop.Matrix, len(s))
	for i, term := range s {
		ms[i] = term.Matrix
	}
	return ms
}

// Varies reports whether a term depends on time.
func (s Sum) Varies() bool {
	for _, term := range s {
		if term.Coef != nil {
			return true
		}
	}
	return false
}

// appendCoefs appends the coefficients at time t to dst.
func (s Sum) appendCoefs(dst []float64, t float64) ([]float64, error) {
	for _, term := range s {
		c := 1.0
		if term.Coef != nil {
			c = term.Coef(t)
		}
		if math.IsNaN(c) || math.IsInf(c, 0) {
			return dst, &CoefError{Field: term.Field, Time: t, Value: c}
		}
		dst = append(dst, c)
	}
	return dst, nil
}

// combine returns the sum for the given coefficients.
func (s Sum) combine(coefs []float64) linop.Matrix {
	if len(s) == 1 && coefs[0] == 1 {
		return s[0].Matrix
	}
	return linop.Combine(coefs, s.Matrices())
}

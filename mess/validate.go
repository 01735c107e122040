package mess

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/system"
)

// symmetryTol is the asymmetry, relative to the largest entry, that is put
// down to rounding in the product that made a weight.
const symmetryTol = 1e-12

// anySize stands for a dimension that no other field fixes.
const anySize = -1

// Validate checks that the pencil's matrices are present, that the shapes fit, that all entries are
// finite and that the weights are symmetric. The error is an *InputError.
// Solvers call it, and also check what only they need.
func (eq *Equation) Validate() error { return eq.validate(true) }

// validate is Validate, with or without the derivatives.
func (eq *Equation) validate(rates bool) (err error) {
	defer memory.Recover(&err)
	if eq == nil {
		return inputErrorf("A", "is missing")
	}
	if eq.Type != 0 && eq.Type != TypeN && eq.Type != TypeT {
		return inputErrorf("type", "is %q, not 'N' or 'T'", rune(eq.Type))
	}
	var c checker
	if c.system(eq); c.err != nil || rates && c.rates(eq) != nil {
		return c.err
	}
	// length returns the one of the two lengths that a matrix over the unknowns seems to have.
	length := func(given int) int {
		if whole, _ := eq.A.Dims(); given == whole && given > 0 {
			return whole
		}
		return eq.Order()
	}
	rows := func(ts Terms) int {
		r, _ := ts.Dims()
		return length(r)
	}
	_, p := c.terms("B", eq.B, rows(eq.B), anySize)
	_, n := eq.C.Dims()
	q, _ := c.terms("C", eq.C, anySize, length(n))
	c.weight("Q", eq.Q, eq.QTerms, q)
	c.weight("R", eq.R, eq.RTerms, p)
	if eq.Type == TypeT {
		c.terms("N", eq.N, rows(eq.N), p)
	} else {
		c.terms("N", eq.N, rows(eq.N), q)
	}
	c.terms("D", eq.D, q, p)
	c.symmetric("X0", eq.X0, rows(Constant(eq.X0)))
	_, r := c.matrix("L0", eq.L0, rows(Constant(eq.L0)), anySize)
	c.symmetric("D0", eq.D0, r)
	_, m := c.matrix("U", eq.U, rows(Constant(eq.U)), anySize)
	c.matrix("V", eq.V, rows(Constant(eq.V)), m)
	_, w := c.matrix("W", eq.W, rows(Constant(eq.W)), anySize)
	c.symmetric("T", eq.T, w)
	c.control(eq, rows)
	switch {
	case c.err != nil:
		return c.err
	case len(eq.D) > 0 && (len(eq.B) == 0 || len(eq.C) == 0):
		return inputErrorf("D", "needs both B and C")
	case !absent(eq.X0) && !absent(eq.L0):
		return inputErrorf("X0", "and L0 both give the final value")
	case absent(eq.U) && !absent(eq.V):
		return inputErrorf("U", "is missing, but V is given")
	case absent(eq.V) && !absent(eq.U):
		return inputErrorf("V", "is missing, but U is given")
	}
	return nil
}

// absent reports whether an optional matrix was left out. A nil *mat.Dense
// and MATLAB's [] count as left out.
func absent(m mat.Matrix) bool {
	if d, ok := m.(*mat.Dense); m == nil || ok && d == nil {
		return true
	}
	r, c := m.Dims()
	return r == 0 || c == 0
}

// checker keeps the first error of a series of checks.
type checker struct{ err error }

func (c *checker) failf(field, format string, args ...any) {
	if c.err == nil {
		c.err = inputErrorf(field, format, args...)
	}
}

// matrix checks m, if present, against the wanted shape and returns its own.
func (c *checker) matrix(field string, m mat.Matrix, rows, cols int) (int, int) {
	if absent(m) {
		return rows, cols
	}
	r, k := m.Dims()
	switch {
	case rows != anySize && cols != anySize && (r != rows || k != cols):
		c.failf(field, "is %d×%d, but must be %d×%d", r, k, rows, cols)
	case rows != anySize && r != rows:
		c.failf(field, "is %d×%d, but must have %d rows", r, k, rows)
	case cols != anySize && k != cols:
		c.failf(field, "is %d×%d, but must have %d columns", r, k, cols)
	}
	eachEntry(m, func(i, j int, v float64) {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			c.failf(field, "has %v at (%d,%d)", v, i+1, j+1)
		}
	})
	return r, k
}

func (c *checker) terms(field string, ts Terms, rows, cols int) (int, int) {
	for _, t := range ts {
		if absent(t.Matrix) {
			c.failf(field, "is empty")
		}
		rows, cols = c.matrix(field, t.Matrix, rows, cols)
	}
	return rows, cols
}

func (c *checker) weight(field string, constant mat.Matrix, ts Terms, order int) {
	if !absent(constant) && len(ts) > 0 {
		c.failf(field, "is given both as a matrix and as terms")
	}
	ts = weightTerms(constant, ts)
	c.terms(field, ts, anySize, anySize)
	for _, t := range ts {
		c.symmetric(field, t.Matrix, order)
	}
}

// checkSample checks the value m of a term's Func at time t against its shape.
func checkSample(field string, m, shape mat.Matrix, t float64) error {
	var c checker
	rows, cols := shape.Dims()
	if c.terms(field, Constant(m), rows, cols); field == "Q" || field == "R" {
		c.symmetric(field, m, rows)
	}
	if bad, ok := errors.AsType[*InputError](c.err); ok {
		return &system.DataError{Field: field, Cause: bad.Cause + system.When(true, t)}
	}
	return nil
}

func (c *checker) symmetric(field string, m mat.Matrix, order int) {
	if absent(m) {
		return
	}
	if r, k := c.matrix(field, m, order, order); r != k {
		c.failf(field, "is %d×%d, not square", r, k)
	}
	if c.err != nil {
		return
	}
	var largest float64
	eachEntry(m, func(_, _ int, v float64) { largest = max(largest, math.Abs(v)) })
	at := m.At
	if _, sparse := m.(mat.NonZeroDoer); sparse {
		at = linop.From(m).At // which bisects
	}
	eachEntry(m, func(i, j int, _ float64) {
		if v, w := at(i, j), at(j, i); math.Abs(v-w) > symmetryTol*largest {
			c.failf(field, "is not symmetric: (%d,%d) is %v and (%d,%d) is %v", i+1, j+1, v, j+1, i+1, w)
		}
	})
}

// eachEntry visits at least the nonzero entries of m.
func eachEntry(m mat.Matrix, visit func(i, j int, v float64)) {
	rows, cols := m.Dims()
	switch m := m.(type) {
	case mat.NonZeroDoer:
		m.DoNonZero(visit)
	case mat.Diagonal:
		for i := range rows {
			visit(i, i, m.At(i, i))
		}
	default:
		for i := range rows {
			for j := range cols {
				visit(i, j, m.At(i, j))
			}
		}
	}
}

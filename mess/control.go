package mess

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// This file holds what Qf, Reference, Forcing and Ts may be, and where they have a meaning.

// tracks reports whether the best input has a feedforward.
func (eq *Equation) tracks() bool { return len(eq.Reference)+len(eq.Forcing) > 0 }

// loadName names a field that makes it so.
func (eq *Equation) loadName() string {
	if len(eq.Reference) > 0 {
		return "reference"
	}
	return "forcing"
}

// outputs returns the length of y, which without C is the state that Q weighs.
func (eq *Equation) outputs() int {
	if q, _ := eq.C.Dims(); q > 0 {
		return q
	}
	q, _ := weightTerms(eq.Q, eq.QTerms).Dims()
	return q
}

// control checks the shapes. The function rows gives the length that a matrix over the unknowns must have.
func (c *checker) control(eq *Equation, rows func(Terms) int) {
	q := eq.outputs()
	if q == 0 && len(eq.Reference) > 0 {
		c.failf("reference", "is for the output, but there is no C, and no Q that weighs the state")
	}
	c.terms("reference", eq.Reference, q, 1)
	c.terms("forcing", eq.Forcing, rows(eq.Forcing), 1)
	c.symmetric("Qf", eq.Qf, anySize)
	if order, _ := Constant(eq.Qf).Dims(); order > 0 && order != q && order != rows(Constant(eq.Qf)) {
		c.failf("Qf", "is %d×%[1]d, but must be %d×%[2]d to weigh the final output, or %d×%[3]d to weigh the final state", order, q, eq.Order())
	}
	switch {
	case !absent(eq.Qf) && !absent(eq.X0):
		c.failf("Qf", "and X0 both give the final value")
	case !absent(eq.Qf) && !absent(eq.L0):
		c.failf("Qf", "and L0 both give the final value")
	case !(eq.Ts >= 0) || math.IsInf(eq.Ts, 0):
		c.failf("Ts", "is %v, but must be the time between two samples, or 0 for continuous time; where that time is unknown, give 1", eq.Ts)
	case eq.Ts > 0 && !eq.DerivedRates && len(eq.DtE)+len(eq.DtM)+len(eq.DtK) > 0:
		c.failf("Ts", "makes time discrete, where a derivative such as dt_E has no meaning")
	}
}

// load returns the known signals, given the ports and the transpose of the feedthrough.
func (eq *Equation) load(p system.Ports, dT system.Sum) (l system.Load[system.Sum], err error) {
	if eq.tracks() && eq.Type != TypeT {
		return l, inputErrorf(eq.loadName(), "belongs to a regulator, type 'T': a known signal does not change the gain of a filter, type 'N'; "+
			"set the type, or leave it out")
	}
	l.Reference, l.Forcing = sum("reference", eq.Reference, false), sum("forcing", eq.Forcing, false)
	if len(l.Reference) > 0 && len(eq.C) == 0 { // the ports hold a factor of Q, and their output is not the user's
		l.Reference = system.Sum{system.Product("reference", p.C.T(), l.Reference)}
	}
	if l.Loaded() {
		l.Direct = dT
	}
	return l, nil
}

// setFeedforward sets what a reference or a forcing adds to the solution x.
func (s *Solution) setFeedforward(p problem, x lowrank.LDL) error {
	if !p.Given.Loaded() {
		return nil
	}
	point, err := p.SetPoint(x)
	switch {
	case err == nil:
		s.Feedforward, s.Costate, s.CostRate = point.Feedforward.Gonum(), point.Costate.Gonum(), point.CostRate
	case s.Converged:
		return inputErrorf("A", "has a mode that the closed loop leaves undamped, so there is no steady state for the feedforward to hold")
	}
	return nil
}

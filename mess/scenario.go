package mess

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/control"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/par"
	"github.com/gomess/gomess/mess/internal/system"
)

// The usual tolerance of a simulation, and the finest whose steps stay clear of rounding errors.
const usualSimulationTol, finestSimulationTol = 1e-6, 1e-10

// mostPeriods keeps the number of times within an int.
const mostPeriods = 1_000_000_000

// scenario checks s against eq.
func (eq *Equation) scenario(s Scenario, h Hooks) (run control.Scenario, err error) {
	order := eq.Order()
	switch unknowns, _ := eq.A.Dims(); {
	case eq.Type != TypeT:
		return run, inputErrorf("type", "is not 'T', so K is the gain of a filter and there is no loop to close")
	case len(s.X0) != order && len(s.X0) != max(unknowns, order):
		return run, inputErrorf("x0", "has %d entries, but the model has %d states", len(s.X0), order)
	case !(s.RelTol >= 0 && s.RelTol < 1):
		return run, inputErrorf("rel_tol", "is %v, but must lie between 0 and 1", s.RelTol)
	case s.Periods < 0 || s.Periods > mostPeriods || s.Periods > 0 && s.Feedback == nil:
		return run, inputErrorf("periods", "is %d, but must be 1 to %d for a periodic feedback, and 0 for any other", s.Periods, mostPeriods)
	case len(eq.C) == 0 && (s.Filter != nil || s.Controller != nil):
		return run, inputErrorf("C", "is missing, so there is no output to close the loop with")
	}
	run = control.Scenario{
		X0: dense.From(mat.NewVecDense(order, s.X0[:order])), Times: s.Times, OpenLoop: s.OpenLoop,
		Periods: s.Periods, Rate: s.CostRate, Tol: cmp.Or(s.RelTol, usualSimulationTol),
	}
	if !run.X0.Finite() {
		return run, inputErrorf("x0", "has NaN or Inf")
	}
	if run.Tol < finestSimulationTol {
		h.warnf("rounding errors forbid a tolerance of %g; simulating to %g", run.Tol, finestSimulationTol)
		run.Tol = finestSimulationTol
	}
	if s.Controller != nil {
		run.Controller, err = eq.controller(s)
	} else {
		err = eq.setGains(&run, s)
	}
	return run, cmp.Or(err, eq.checkSamples(run.Times))
}

// setGains sets the feedback and the filter.
func (eq *Equation) setGains(run *control.Scenario, s Scenario) (err error) {
	_, inputs := eq.B.Dims()
	if run.Feedback, err = eq.gains("K", inputs, s.K, s.Times, s.Feedback); err != nil {
		return err
	}
	if !absent(s.Feedforward) {
		var c checker
		if c.matrix("feedforward", s.Feedforward, inputs, max(len(run.Feedback.Times), 1)); c.err != nil {
			return c.err
		}
		run.Feedback.Offsets = dense.From(s.Feedforward)
	}
	if s.Filter == nil {
		return nil
	}
	filter, err := eq.gains("filter", eq.outputs(), s.Filter.K, s.Filter.Times, s.Filter.Gain)
	if run.Filter = &filter; run.Times == nil {
		run.Times = filter.Times
	}
	return err
}

// gains returns the constant k, or those of at. Each is checked when it is asked for.
func (eq *Equation) gains(field string, rows int, k *mat.Dense, times []float64, at func(int) (*mat.Dense, error)) (control.Gains, error) {
	switch {
	case (k == nil) == (at == nil):
		return control.Gains{}, inputErrorf(field, "must be given as a constant or as a function, but not both")
	case k != nil:
		times, at = nil, func(int) (*mat.Dense, error) { return k, nil }
	case !rising(times):
		return control.Gains{}, inputErrorf("times", "must be two or more, and increase")
	}
	return control.Gains{Times: times, At: func(i int) (dense.Mat, error) {
		back := par.Outside()
		k, err := at(i)
		if back(); err != nil {
			return dense.Mat{}, err
		}
		if absent(k) {
			return dense.Mat{}, inputErrorf(field, "is empty")
		}
		var c checker
		c.matrix(field, k, rows, eq.Order())
		return dense.From(k), c.err
	}}, nil
}

func rising(times []float64) bool {
	for i := 1; i < len(times); i++ {
		if !(times[i] > times[i-1]) {
			return false
		}
	}
	return len(times) >= 2
}

func (eq *Equation) controller(s Scenario) (*control.Controller, error) {
	k := s.Controller
	switch {
	case s.K != nil || s.Feedback != nil || s.Feedforward != nil || s.Filter != nil:
		return nil, inputErrorf("controller", "has its own feedback and filter, so no others can be given")
	case absent(k.A) || absent(k.B) || absent(k.C):
		return nil, inputErrorf("controller", "needs A, B and C")
	}
	var c checker
	order, _ := k.A.Dims()
	_, inputs := eq.B.Dims()
	c.matrix("controller.A", k.A, order, order)
	c.matrix("controller.B", k.B, order, eq.outputs())
	c.matrix("controller.C", k.C, inputs, order)
	d := dense.New(inputs, eq.outputs())
	if !absent(k.D) {
		c.matrix("controller.D", k.D, inputs, eq.outputs())
		d = dense.From(k.D)
	}
	return &control.Controller{A: dense.From(k.A), B: dense.From(k.B), C: dense.From(k.C), D: d}, c.err
}

// checkSamples refuses times that a discrete model does not have.
func (eq *Equation) checkSamples(times []float64) error {
	const rounding = 1e-6
	for i := 1; i < len(times) && eq.Ts > 0; i++ {
		samples := (times[i] - times[0]) / eq.Ts
		if slack := rounding + 4*dense.Eps*math.Abs(times[i])/eq.Ts; math.Abs(samples-math.Round(samples)) > slack {
			return inputErrorf("times", "must be whole multiples of Ts = %v apart, which %v and %v are not", eq.Ts, times[0], times[i])
		}
	}
	return nil
}

// optimal returns the cost to go at the first time, or nil if s does not tell all of it.
func (eq *Equation) optimal(s Scenario, in system.Coordinates) (*control.Value, error) {
	if s.L == nil || eq.tracks() && absent(s.Costate) {
		return nil, nil
	}
	x, err := claimed(in, s.L, s.D)
	if err != nil || !eq.tracks() {
		return &control.Value{X: x}, err
	}
	var c checker
	if c.matrix("costate", s.Costate, in.Order, 1); c.err != nil {
		return nil, c.err
	}
	costate, err := claimed(in, s.Costate, nil)
	return &control.Value{X: x, Costate: costate.L, Constant: s.ConstantCost}, err
}

package mess

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/control"
)

// Scenario is a regulator and where it starts.
type Scenario struct {
	// X0 is the state at the first time.
	X0 []float64
	// Times are those to report, rising; in discrete time they must be samples. With a constant K or
	// a Controller they may be left out, and then last until the closed loop has settled.
	Times []float64
	// K is a constant feedback, for an infinite horizon. Otherwise Feedback returns
	// that at Times[i], for one i after another, and the final value counts in the cost.
	K        *mat.Dense
	Feedback func(i int) (*mat.Dense, error)
	// OpenLoop sets the input to zero.
	OpenLoop bool
	// L and D, if set, give X = L D Lᵀ at the first time.
	L, D *mat.Dense

	// Feedforward, if set, is added to the input. It has a column for each feedback.
	Feedforward *mat.Dense
	// Costate and ConstantCost of the first [Point], or Costate and CostRate
	// of a [Solution], complete the predicted cost. With Periods, ConstantCost is
	// what one adds: that of the first Point less that of the last.
	Costate                *mat.Dense
	ConstantCost, CostRate float64
	// Filter, if set, makes the feedback act on its estimate of the state, which starts from zero.
	Filter *Filter
	// Controller, in place of a feedback, is a system from y to u. It starts from zero too.
	Controller *StateSpace
	// Periods, unless zero, says that Times span a period of the model and its periodic solution,
	// and how many to run. Each asks for the gains again. Without a reference or forcing, the
	// final value is then the first X.
	Periods int
	// RelTol is the relative error of the state and the cost; zero means 1e-6.
	RelTol float64
}

// Filter is the K of an equation of type N. It is constant, or else Gain returns that at Times[i],
// for one i after another. Those must cover the run, and stand for its times if it has none.
type Filter struct {
	K     *mat.Dense
	Times []float64
	Gain  func(i int) (*mat.Dense, error)
}

// Response is the outcome of Simulate.
type Response struct {
	Times []float64
	// U and Y hold the input and the output, with a column for each time. For a model
	// without C, Y is the state.
	U, Y *mat.Dense
	// X is the final state.
	X []float64
	// Running is the integral or the sum of (y − r)ᵀQ(y − r) + 2xᵀNu + uᵀRu up to each time,
	// and Cost adds the final value.
	Running []float64
	Cost    float64
	// PredictedCost is the least cost with the whole state known: x₀ᵀEᵀXEx₀, and the terms of a
	// reference or forcing. Those make an infinite horizon cost without bound, and so with a constant
	// or periodic K it is the cost of the simulated times. It is NaN without L, or without Costate where that counts.
	PredictedCost float64
}

// Simulate integrates E ẋ = A x + B u + f with u = −K x + feedforward, for an equation of
// type T, or its like in discrete time. Between their times, gains are interpolated
// by cubics; it is an *InputError if those are too far apart for that.
func Simulate(ctx context.Context, eq *Equation, s Scenario, h Hooks) (*Response, error) {
	return single(eq).Simulate(ctx, s, h)
}

// Simulate is [Simulate] for the equation of s.
func (s *System) Simulate(ctx context.Context, given Scenario, h Hooks) (_ *Response, err error) {
	leave, err := s.enter(ctx, &h)
	if err != nil {
		return nil, err
	}
	defer leave(&err)
	run, err := s.eq.scenario(given, h)
	if err != nil {
		return nil, err
	}
	steps := 0
	hooks := control.Hooks{Warnf: h.warnf, Progress: func(t, share float64) {
		steps++
		h.progress(Progress{Solver: "simulate", Step: steps, Time: t, Share: share})
	}}
	if run.Times == nil {
		if run.Times, err = s.untilSettled(ctx, run, hooks); err != nil {
			return nil, err
		}
	}
	reg, err := s.regulator(run.Times, given.Feedback != nil && given.Periods == 0, h)
	if err != nil {
		return nil, err
	}
	if run.Optimal, err = s.eq.optimal(given, reg.Coordinates); err != nil {
		return nil, err
	}
	r, err := control.Simulate(ctx, reg, run, hooks)
	if err != nil {
		return nil, err
	}
	return &Response{Times: r.Times, U: r.U.Gonum(), Y: r.Y.Gonum(), X: r.X, Running: r.Running, Cost: r.Cost, PredictedCost: r.Predicted}, nil
}

// untilSettled returns the times to report for a law that does not depend on time.
func (s *System) untilSettled(ctx context.Context, run control.Scenario, h control.Hooks) ([]float64, error) {
	if len(s.eq.coefficients()) > 0 {
		return nil, inputErrorf("times", "are needed to try a constant feedback on a model that depends on time")
	}
	reg, err := s.regulator([]float64{0, control.Ages}, false, Hooks{})
	if err != nil {
		return nil, err
	}
	return control.UntilSettled(ctx, reg, run, h)
}

// regulator returns the equation of a simulation, with or without its final value.
func (s *System) regulator(times []float64, final bool, h Hooks) (control.Regulator, error) {
	g, err := bdf.NewGrid(times, false)
	if err != nil {
		return control.Regulator{}, inputErrorf("times", "must be two or more, and increase")
	}
	eq := s.eq.withoutRates()
	if !final {
		eq.L0, eq.D0, eq.X0, eq.Qf = nil, nil, nil, nil
	}
	ports, err := eq.riccatiPorts()
	if err != nil {
		return control.Regulator{}, err
	}
	d, _, err := s.over(g, eq, ports, h)
	return control.Regulator{
		Coordinates: d.Coordinates, Model: d.Model, Final: control.Value{X: d.Final, Target: d.Target},
		R: ports.R, D: sum("D", eq.D, false), Outputs: len(eq.C) > 0, Coefficients: eq.coefficients(), Ts: eq.Ts,
	}, err
}

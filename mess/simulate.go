package mess

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/control"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// Scenario is a regulator and where it starts.
type Scenario struct {
	// X0 is the state at the first time.
	X0 []float64
	// Times are those to report, rising. With a constant K they may be left out,
	// and then last until the closed loop has settled.
	Times []float64
	// K is a constant feedback, for an infinite horizon. Otherwise Feedback returns
	// that at Times[i], for one i after another, and the final value counts in the cost.
	K        *mat.Dense
	Feedback func(i int) (*mat.Dense, error)
	// OpenLoop sets the input to zero.
	OpenLoop bool
	// L and D, if set, give X = L D Lᵀ at the first time.
	L, D *mat.Dense
}

// Response is the outcome of Simulate.
type Response struct {
	Times []float64
	// U and Y hold the input and the output, with a column for each time. For a model
	// without C, Y is the state.
	U, Y *mat.Dense
	// X is the final state.
	X []float64
	// Running is the integral of yᵀQy + 2xᵀNu + uᵀRu up to each time, and Cost adds
	// xᵀEᵀXEx at the final one.
	Running []float64
	Cost    float64
	// PredictedCost is x₀ᵀEᵀXEx₀, or NaN without L.
	PredictedCost float64
}

// settledTimes is how many times are reported until a loop has settled.
const settledTimes = 201

// Simulate integrates E ẋ = A x + B u with u = −K x, for an equation of type T.
// Between its times, K is interpolated by cubics; it is an *InputError if they
// are too far apart for that.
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
	run, err := s.eq.scenario(given)
	if err != nil {
		return nil, err
	}
	if run.Constant && run.Times == nil {
		if run.Times, err = s.untilSettled(ctx, run); err != nil {
			return nil, err
		}
	}
	reg, err := s.regulator(run.Times, run.Constant, h)
	if err != nil {
		return nil, err
	}
	if given.L != nil {
		x, err := claimed(reg.Coordinates, given.L, given.D)
		if err != nil {
			return nil, err
		}
		run.Solution = &x
	}
	r, err := control.Simulate(ctx, reg, run, h.warnf)
	if err != nil {
		return nil, err
	}
	return &Response{Times: run.Times, U: r.U.Gonum(), Y: r.Y.Gonum(), X: r.X, Running: r.Running, Cost: r.Cost, PredictedCost: r.Predicted}, nil
}

// scenario checks s against eq.
func (eq *Equation) scenario(s Scenario) (run control.Scenario, err error) {
	order := eq.Order()
	switch unknowns, _ := eq.A.Dims(); {
	case eq.Type != TypeT:
		return run, inputErrorf("type", "is not 'T', so K is the gain of a filter and there is no loop to close")
	case (s.K == nil) == (s.Feedback == nil):
		return run, inputErrorf("K", "or Feedback must be given, but not both")
	case len(s.X0) != order && len(s.X0) != max(unknowns, order):
		return run, inputErrorf("x0", "has %d entries, but the model has %d states", len(s.X0), order)
	}
	run = control.Scenario{X0: dense.From(mat.NewVecDense(order, s.X0[:order])), Times: s.Times, Constant: s.K != nil, OpenLoop: s.OpenLoop}
	if !run.X0.Finite() {
		return run, inputErrorf("x0", "has NaN or Inf")
	}
	_, inputs := eq.B.Dims()
	run.Feedback = func(i int) (_ dense.Mat, err error) {
		k := s.K
		if k == nil {
			back := par.Outside()
			k, err = s.Feedback(i)
			if back(); err != nil {
				return dense.Mat{}, err
			}
		}
		if absent(k) {
			return dense.Mat{}, inputErrorf("K", "is empty")
		}
		var c checker
		c.matrix("K", k, inputs, order)
		return dense.From(k), c.err
	}
	return run, nil
}

// untilSettled returns the times to report for a constant feedback.
func (s *System) untilSettled(ctx context.Context, run control.Scenario) ([]float64, error) {
	if len(s.eq.coefficients()) > 0 {
		return nil, inputErrorf("times", "are needed to try a constant feedback on a model that depends on time")
	}
	reg, err := s.regulator([]float64{0, control.Ages}, true, Hooks{})
	if err != nil {
		return nil, err
	}
	horizon, err := control.SettlingTime(ctx, reg, run)
	return floats.Span(make([]float64, settledTimes), 0, horizon), err
}

// regulator returns the equation of a simulation. With an infinite horizon it has no final value.
func (s *System) regulator(times []float64, infinite bool, h Hooks) (control.Regulator, error) {
	g, err := bdf.NewGrid(times, false)
	if err != nil {
		return control.Regulator{}, inputErrorf("times", "must be two or more, and increase")
	}
	eq := s.eq.withoutRates()
	if infinite {
		eq.L0, eq.D0, eq.X0 = nil, nil, nil
	}
	ports, err := eq.riccatiPorts()
	if err != nil {
		return control.Regulator{}, err
	}
	d, _, err := s.over(g, eq, ports, h)
	return control.Regulator{Differential: d, R: ports.R, D: sum("D", eq.D, false), Outputs: len(eq.C) > 0, Coefficients: eq.coefficients()}, err
}

package mess

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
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

const (
	// simulationTol is the relative error of the state and the cost.
	simulationTol = 1e-6
	// An input that interpolation leaves this uncertain, relative, is refused.
	maxDoubt = 0.03
	// settledTimes is how many times are reported until a loop has settled.
	settledTimes = 201
)

// Simulate integrates E ẋ = A x + B u with u = −K x, for an equation of type T.
// Between its times, K is interpolated by cubics; it is an *InputError if they
// are too far apart for that.
func Simulate(ctx context.Context, eq *Equation, s Scenario, h Hooks) (*Response, error) {
	if err := eq.Validate(); err != nil {
		return nil, err
	}
	switch {
	case eq.Type != TypeT:
		return nil, inputErrorf("type", "is not 'T', so K is the gain of a filter and there is no loop to close")
	case (s.K == nil) == (s.Feedback == nil):
		return nil, inputErrorf("K", "or Feedback must be given, but not both")
	case s.K != nil:
		eq = new(*eq)
		eq.L0, eq.D0, eq.X0 = nil, nil, nil
	case !s.OpenLoop && len(s.Times) < cubicPoints:
		return nil, inputErrorf("K", "is saved at %d times, too sparsely to interpolate; %s", len(s.Times), saveMore)
	}
	if s.K != nil && s.Times == nil {
		horizon, err := settlingTime(ctx, eq, s)
		if err != nil {
			return nil, err
		}
		s.Times = floats.Span(make([]float64, settledTimes), 0, horizon)
	}
	l, err := newLoop(eq, s, h)
	if err != nil {
		return nil, err
	}
	r := &Response{Times: s.Times, PredictedCost: math.NaN()}
	if s.L != nil {
		x, err := claimed(l.equation.Coordinates, s.L, s.D)
		if err != nil {
			return nil, err
		}
		if r.PredictedCost, err = l.value(s.Times[0], x); err != nil {
			return nil, err
		}
	}
	err = l.respond(ctx, r)
	if _, bad := errors.AsType[*InputError](err); bad || ctx.Err() != nil {
		return nil, err
	}
	if err := errors.Join(l.judgeInterpolation(h), err); err != nil {
		return nil, err
	}
	terminal, err := l.value(s.Times[len(s.Times)-1], l.equation.Final)
	r.X, r.Cost = l.userState(l.past[0].x).Clone().Data, l.past[0].cost+terminal
	return r, err
}

const saveMore = "solve with more times in bdf.time_steps and bdf.save_steps"

// respond integrates the loop, and fills in what r has for each time.
func (l *loop) respond(ctx context.Context, r *Response) error {
	for i, t := range r.Times {
		w := bdf.Newest
		if i > 0 {
			for !l.control.Reached(-t) {
				if err := l.step(ctx); err != nil {
					return err
				}
			}
			w = l.control.At(-t)
		}
		s := l.blend(w)
		u, y, err := l.signals(t, s.x)
		if err != nil {
			return err
		}
		if i == 0 {
			r.U, r.Y = mat.NewDense(u.Rows, len(r.Times), nil), mat.NewDense(y.Rows, len(r.Times), nil)
		}
		r.U.SetCol(i, u.Data)
		r.Y.SetCol(i, y.Data)
		r.Running = append(r.Running, s.cost)
		l.gains.forget(i)
	}
	return nil
}

// judgeInterpolation tells what a quadratic interpolant of K would have changed. An
// optimal input that is off by δu raises the cost by the integral of δuᵀRδu.
func (l *loop) judgeInterpolation(h Hooks) error {
	const notable = 1e-5
	if doubt := math.Sqrt(dense.Relative(l.doubt, l.effort)); doubt > maxDoubt {
		return inputErrorf("K", "is saved too sparsely to interpolate, most of all near t = %.6g: the input is uncertain by %.2g%%; %s",
			l.mostDoubtAt, 100*doubt, saveMore)
	}
	if share := dense.Relative(l.doubt, math.Abs(l.past[0].cost)); share > notable {
		h.warnf("interpolating K, most of all near t = %.6g, may raise the cost by %.0e, relative; %s", l.mostDoubtAt, share, saveMore)
	}
	return nil
}

// settlingTime returns a round time after whose first half the cost of the closed loop no longer grows.
func settlingTime(ctx context.Context, eq *Equation, s Scenario) (float64, error) {
	if len(eq.coefficients()) > 0 {
		return 0, inputErrorf("times", "are needed to try a constant feedback on a model that depends on time")
	}
	const ages, maxSteps = 1e30, 100000
	s.Times, s.OpenLoop = []float64{0, ages}, false
	l, err := newLoop(eq, s, Hooks{})
	if err != nil {
		return 0, err
	}
	var halfTime, halfCost float64
	for err == nil && !l.control.Done() && l.control.Taken < maxSteps {
		if err = l.step(ctx); err != nil || -l.control.Time() < 2*halfTime {
			continue
		}
		t, cost := -l.control.Time(), l.past[0].cost
		if math.Abs(cost-halfCost) < simulationTol*math.Abs(cost) {
			unit := math.Pow(10, math.Floor(math.Log10(t)))
			return math.Ceil(t/unit) * unit, nil
		}
		halfTime, halfCost = t, cost
	}
	switch {
	case ctx.Err() != nil:
		return 0, ctx.Err()
	case err == nil && halfCost == 0: // nothing happens, however long
		return 1, nil
	}
	return 0, inputErrorf("K", "has not settled the loop by t = %.3g; give the times to simulate", -l.control.Time())
}

// initialState returns x0 in the coordinates of the plant, and on its constraints.
func (l *loop) initialState(x0 []float64, t float64, h Hooks) (dense.Mat, error) {
	order := l.in.Order
	unknowns, _ := l.eq.A.Dims()
	if len(x0) != order && len(x0) != max(unknowns, order) {
		return dense.Mat{}, inputErrorf("x0", "has %d entries, but the model has %d states", len(x0), order)
	}
	given := dense.From(mat.NewVecDense(order, x0[:order]))
	if !given.Finite() {
		return given, inputErrorf("x0", "has NaN or Inf")
	}
	c, err := l.plant.At(t)
	if err != nil {
		return given, asInputError(err)
	}
	given = l.in.SolutionRows.In(given)
	x, err := pencil.Confine(c.Op, given)
	if err != nil {
		return x, fmt.Errorf("x0 cannot be brought onto the constraints: %w", err)
	}
	if off := dense.Relative(floats.Distance(x.Clone().Data, given.Data, 2), given.Norm()); off > maxViolation {
		h.warnf("x0 violates the constraints by %.1e, relative; the run starts from its projection onto them", off)
	}
	return x.Clone(), nil
}

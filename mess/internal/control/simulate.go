package control

import (
	"context"
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// Regulator is a differential equation of type T, without Ė. In its coordinates the
// plant is Mᵀ ẋ = Fᵀx + B u + f, with the output Cᵀx + D u, and a state has the rows of K's columns.
type Regulator struct {
	system.Coordinates
	Model system.Model
	// Final is the cost that is due at the last time.
	Final Value
	R, D  system.Sum
	// Outputs says that C is the user's. Otherwise it only factors a weight, and the output is the state.
	Outputs      bool
	Coefficients []bdf.Coefficient
	// Ts, unless zero, is the step of a discrete time.
	Ts float64
}

// Value is a cost to go in the solvers' coordinates. For X = L D Lᵀ and m = LᵀE x − Target it is
// mᵀD m + 2·Costateᵀ(Ex) + Constant. Either vector may be the zero Mat.
type Value struct {
	X               lowrank.LDL
	Target, Costate dense.Mat
	Constant        float64
}

// Scenario is a law for the input and where it starts, in the user's coordinates.
type Scenario struct {
	X0    dense.Mat
	Times []float64 // rising
	// The input comes from the Controller if there is one, and else from the Feedback, which
	// with a Filter acts on its estimate. OpenLoop sets them all aside.
	Feedback   Gains
	Filter     *Gains
	Controller *Controller
	OpenLoop   bool
	// Periods, unless zero, says that Times span a period of everything, and how many to run.
	Periods int
	// Optimal, if set, is the least cost from the first time. With a constant Feedback
	// it has no Constant, and grows by Rate in each unit of time, or each sample.
	// With Periods its Constant is what each of them adds.
	Optimal *Value
	Rate    float64
	// Tol is the relative error of the state and the cost.
	Tol float64
}

// Hooks connect a simulation to its caller.
type Hooks struct {
	Warnf func(format string, args ...any)
	// Progress follows each step. The share of the run that is done is zero if it is not known.
	Progress func(t, share float64)
}

// Response holds the signals of a simulation, with a column for each time, and its costs.
type Response struct {
	Times           []float64
	U, Y            dense.Mat
	X               []float64 // the final state
	Running         []float64
	Cost, Predicted float64
}

// Simulate runs a scenario.
func Simulate(ctx context.Context, reg Regulator, s Scenario, h Hooks) (*Response, error) {
	l, first, err := newLoop(reg, s, h.Warnf)
	if err != nil {
		return nil, err
	}
	periods := max(s.Periods, 1)
	r := &recorder{loop: l, progress: h.Progress, columns: 1 + periods*(len(s.Times)-1), span: s.span() * float64(periods)}
	last, err := first, r.record(s.Times[0], first)
	for period := 0; period < periods && err == nil; period++ {
		r.delay = float64(period) * s.span()
		last, err = r.run(ctx, last)
	}
	if err != nil && !errors.Is(err, errStopped) {
		return nil, err
	}
	if err := errors.Join(l.judgeInterpolation(last.cost, h.Warnf), err); err != nil {
		return nil, err
	}
	r.X = l.userState(last.x).Clone().Data
	r.Cost, r.Predicted, err = l.costs(first, last)
	return &r.Response, err
}

func (s Scenario) span() float64 { return s.Times[len(s.Times)-1] - s.Times[0] }

// recorder fills in a Response.
type recorder struct {
	Response
	loop     *loop
	progress func(t, share float64)
	columns  int
	// span is the length of the whole run, and delay that of the periods before this one.
	span, delay float64
}

// run records the times after the first, and returns the latest state.
func (r *recorder) run(ctx context.Context, from state) (state, error) {
	times := r.loop.Times
	in := r.loop.newIntegrator(from)
	for _, t := range times[1:] {
		for !in.reached(t) {
			if err := in.step(ctx); err != nil {
				return in.newest(), err
			}
			r.progress(r.delay+in.time(), (r.delay+in.time()-times[0])/r.span)
		}
		if err := r.record(t, in.at(t)); err != nil {
			return in.newest(), err
		}
	}
	return in.newest(), nil
}

func (r *recorder) record(t float64, s state) error {
	now, err := r.loop.at(t)
	if err != nil {
		return err
	}
	u, _, err := r.loop.law.input(now, s)
	if err != nil {
		return err
	}
	y := now.output(s.x, u)
	if !r.loop.Outputs {
		y = r.loop.userState(s.x)
	}
	i := len(r.Times)
	if i == 0 {
		r.U, r.Y = dense.New(u.Rows, r.columns), dense.New(y.Rows, r.columns)
	}
	r.U.ColRange(i, i+1).CopyFrom(u)
	r.Y.ColRange(i, i+1).CopyFrom(y)
	r.Times, r.Running = append(r.Times, r.delay+t), append(r.Running, s.cost)
	return nil
}

// costs returns the whole cost of a run between two states, and the least that it could have had.
func (l *loop) costs(first, last state) (cost, least float64, err error) {
	start, err := l.at(l.Times[0])
	if err != nil {
		return 0, 0, err
	}
	least, left := math.NaN(), 0.0
	if l.Optimal != nil {
		least = start.value(*l.Optimal, first.x)
		left = start.value(*l.Optimal, last.x) - l.Optimal.Constant
	}
	// Under a load an infinite horizon costs without bound, so the least cost is that of the simulated times.
	switch {
	case l.Periods > 0 && l.Optimal != nil && start.Loaded():
		return last.cost, least - left + float64(l.Periods-1)*l.Optimal.Constant, nil
	case l.Periods > 0:
		return last.cost + left, least, nil
	case l.Feedback.constant() && start.Loaded():
		length := l.span()
		if l.Ts > 0 {
			length = math.Round(length / l.Ts)
		}
		return last.cost, least - left + l.Rate*length, nil
	}
	end, err := l.at(l.Times[len(l.Times)-1])
	if err != nil {
		return 0, 0, err
	}
	return last.cost + end.value(l.Final, last.x), least, nil
}

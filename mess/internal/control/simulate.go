// Package control builds on the solutions of Riccati equations. It simulates a plant
// under their feedback, with the transpose of the equation's own pencil.
package control

import (
	"context"
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/mess/internal/system/plant"
)

// Regulator is a differential equation of type T, without Ė. In its coordinates the
// plant is Mᵀ ẋ = Fᵀx + B u, with the output Cᵀx + D u, and a state has the rows of K's columns.
type Regulator struct {
	plant.Differential
	R, D system.Sum
	// Outputs says that C is the user's. Otherwise it only factors a weight, and the output is the state.
	Outputs      bool
	Coefficients []bdf.Coefficient
}

// Scenario is a feedback and where it starts, in the user's coordinates.
type Scenario struct {
	X0    dense.Mat
	Times []float64 // rising
	// Feedback returns a new copy of K at Times[i], for one i after another. A Constant one is asked for once.
	Feedback           func(i int) (dense.Mat, error)
	Constant, OpenLoop bool
	// Solution, if set, is X at the first time, in the solvers' coordinates.
	Solution *lowrank.LDL
}

// Response holds the signals of a simulation, with a column for each time, and its costs.
type Response struct {
	U, Y            dense.Mat
	X               []float64 // the final state
	Running         []float64
	Cost, Predicted float64
}

const (
	// simulationTol is the relative error of the state and the cost.
	simulationTol = 1e-6
	// An input that interpolation leaves this uncertain, relative, is refused.
	maxUncertainty = 0.03

	saveMore = "solve with more times in bdf.time_steps and bdf.save_steps"
)

// Simulate integrates the plant with u = −K x.
func Simulate(ctx context.Context, reg Regulator, s Scenario, warnf func(string, ...any)) (*Response, error) {
	if !s.Constant && !s.OpenLoop && len(s.Times) < cubicPoints {
		return nil, system.DataErrorf("K", "is saved at %d times, too sparsely to interpolate; %s", len(s.Times), saveMore)
	}
	l, err := newLoop(reg, s, warnf)
	if err != nil {
		return nil, err
	}
	r := &Response{Predicted: math.NaN()}
	if s.Solution != nil {
		if r.Predicted, err = l.value(s.Times[0], *s.Solution); err != nil {
			return nil, err
		}
	}
	err = l.respond(ctx, r)
	if _, bad := errors.AsType[*system.DataError](err); bad || ctx.Err() != nil {
		return nil, err
	}
	if err := errors.Join(l.judgeInterpolation(warnf), err); err != nil {
		return nil, err
	}
	terminal, err := l.value(s.Times[len(s.Times)-1], l.Final)
	r.X, r.Cost = l.userState(l.past[0].x).Clone().Data, l.past[0].cost+terminal
	return r, err
}

// respond integrates the loop, and fills in what r has for each time.
func (l *loop) respond(ctx context.Context, r *Response) error {
	for i, t := range l.gains.Times {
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
			r.U, r.Y = dense.New(u.Rows, len(l.gains.Times)), dense.New(y.Rows, len(l.gains.Times))
		}
		r.U.ColRange(i, i+1).CopyFrom(u)
		r.Y.ColRange(i, i+1).CopyFrom(y)
		r.Running = append(r.Running, s.cost)
		l.gains.forget(i)
	}
	return nil
}

// judgeInterpolation tells what a quadratic interpolant of K would have changed. An
// optimal input that is off by δu raises the cost by the integral of δuᵀRδu.
func (l *loop) judgeInterpolation(warnf func(string, ...any)) error {
	const notable = 1e-5
	if off := math.Sqrt(dense.Relative(l.uncertainty, l.effort)); off > maxUncertainty {
		return system.DataErrorf("K", "is saved too sparsely to interpolate, most of all near t = %.6g: the input is uncertain by %.2g%%; %s",
			l.mostUncertainAt, 100*off, saveMore)
	}
	if share := dense.Relative(l.uncertainty, math.Abs(l.past[0].cost)); share > notable {
		warnf("interpolating K, most of all near t = %.6g, may raise the cost by %.0e, relative; %s", l.mostUncertainAt, share, saveMore)
	}
	return nil
}

// Ages is a horizon over which any loop that settles at all does so.
const Ages = 1e30

// SettlingTime returns a round time after whose first half the cost of the closed loop no
// longer grows. The regulator must be made for the times 0 and Ages.
func SettlingTime(ctx context.Context, reg Regulator, s Scenario) (float64, error) {
	const maxSteps = 100000
	s.Times, s.OpenLoop = []float64{0, Ages}, false
	l, err := newLoop(reg, s, func(string, ...any) {})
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
	return 0, system.DataErrorf("K", "has not settled the loop by t = %.3g; give the times to simulate", -l.control.Time())
}

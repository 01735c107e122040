package control

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/mess/internal/system/plant"
)

// loop is a plant under feedback, as a bdf.Subject. Like any forward run, it
// takes its steps in −t.
type loop struct {
	Regulator
	gains         *gains
	op, transpose pencil.Pencil // the latest

	control bdf.Controller
	past    []loopState // newest first
	// peak is the largest state so far, and weight the largest cost per time of a unit state.
	peak, weight float64
	// effort and uncertainty are the integrals of uᵀRu and of δuᵀRδu, for the error δu of interpolation.
	effort, uncertainty            float64
	mostUncertain, mostUncertainAt float64
}

type loopState struct {
	x    dense.Mat
	cost float64
	// effort and uncertainty are the integrands.
	effort, uncertainty float64
}

func newLoop(reg Regulator, s Scenario, warnf func(string, ...any)) (*loop, error) {
	g, err := bdf.NewGrid(s.Times, false)
	if err != nil {
		return nil, err
	}
	l := &loop{Regulator: reg, gains: &gains{Scenario: s, in: reg.Coordinates, breaks: g.Breaks(reg.Coefficients)}}
	x, err := l.initialState(s.X0, s.Times[0], warnf)
	if err != nil {
		return nil, err
	}
	l.past, l.peak = []loopState{{x: x}}, x.Norm()
	for _, t := range append(g.Scattered(bdf.MatrixLooks), s.Times[0]) {
		if c, err := l.Model.At(t); err == nil {
			l.weight = max(l.weight, c.Source().Norm(false))
		}
	}
	g, _ = bdf.NewGrid(s.Times, true)
	course := bdf.NewCourse(g, reg.Coefficients)
	l.control = bdf.Controller{Course: course, Position: new(course.Start(simulationTol)), Tol: simulationTol}
	l.control.Limit = func(t float64) float64 { return l.gains.reach(-t) }
	return l, nil
}

// initialState returns the user's x0 in the coordinates of the plant, and on its constraints.
func (l *loop) initialState(x0 dense.Mat, t float64, warnf func(string, ...any)) (dense.Mat, error) {
	c, err := l.Model.At(t)
	if err != nil {
		return x0, err
	}
	given := l.ResidualRows.In(x0)
	x, err := pencil.Confine(l.plant(c), l.Units.Residual.Mul(given))
	if err != nil {
		return x, fmt.Errorf("x0 cannot be brought onto the constraints: %w", err)
	}
	moved := l.Units.Residual.Inverse().InPlace(x.Clone())
	moved.AddScaled(-1, given)
	if off := dense.Relative(moved.Norm(), given.Norm()); off > plant.MaxViolation {
		warnf("x0 violates the constraints by %.1e, relative; the run starts from its projection onto them", off)
	}
	return x.Clone(), nil
}

// plant returns the pencil (A, E), which is the transpose of the equation's.
func (l *loop) plant(c system.Instant) pencil.Pencil {
	if c.Op != l.op {
		l.op, l.transpose = c.Op, c.Op.T()
	}
	return l.transpose
}

func (l *loop) userState(x dense.Mat) dense.Mat {
	return l.ResidualRows.Out(l.Units.Residual.Inverse().Mul(x), l.Order)
}

func (l *loop) step(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	steps, _, err := l.control.Next(ctx, l)
	if _, unsolved := errors.AsType[bdf.Unsolved](err); unsolved || errors.Is(err, bdf.ErrStalled) {
		return fmt.Errorf("the simulation stops at t = %.15g, with a state of norm %.1e: %w", 0-l.control.Time(), l.userState(l.past[0].x).Norm(), err)
	}
	for i, step := range steps {
		s := l.past[len(steps)-1-i]
		l.effort, l.uncertainty, l.peak = l.effort+step.Tau*s.effort, l.uncertainty+step.Tau*s.uncertainty, max(l.peak, s.x.Norm())
		if s.uncertainty > l.mostUncertain {
			l.mostUncertain, l.mostUncertainAt = s.uncertainty, -step.Time
		}
	}
	return err
}

// Try implements bdf.Subject.
func (l *loop) Try(_ context.Context, step bdf.Step, _ float64) error {
	t, h := 0-step.Time, step.H()
	c, err := l.Model.At(t)
	if err != nil {
		return err
	}
	gain, spread, err := l.gains.at(t)
	if err != nil {
		return err
	}
	closed := l.plant(c)
	if c.V.Cols > 0 {
		closed = pencil.Updated(closed, closed.Project(c.V), c.U)
	}
	if !l.gains.OpenLoop {
		b := closed.Project(c.B.Matrix(closed.Size()).Dense())
		b.Scale(-1)
		closed = pencil.Updated(closed, b, gain.T())
	}
	// With s = Σ αⱼxⱼ and F = A − B K, the formula x + s = h ẋ makes (F − E/h)(x + s) = F s.
	// Solving for that small sum keeps the rounding errors of very short steps small.
	sum := l.blend(step.Alpha())
	x, err := closed.Solve(-1/h, closed.MulF(sum.x))
	if err != nil {
		return bdf.Unsolved{Cause: err}
	}
	x.AddScaled(-1, sum.x)
	next, err := l.rates(c, t, x, gain, spread)
	if err != nil {
		return err
	}
	if next.cost = h*next.cost - sum.cost; !x.Finite() || math.IsNaN(next.cost-next.cost) {
		return bdf.Unsolved{Cause: errors.New("the state or the cost overflows")}
	}
	l.past = append([]loopState{next}, l.past[:min(len(l.past), step.Keep-1)]...)
	return nil
}

// rates returns the state x with the integrand of the cost in place of the cost.
func (l *loop) rates(c system.Instant, t float64, x, gain, spread dense.Mat) (loopState, error) {
	r, err := l.R.At(t)
	if err != nil {
		return loopState{}, err
	}
	weighed := func(u dense.Mat) float64 {
		if len(r) == 0 {
			return dense.Dot(u, u)
		}
		return dense.Dot(u, linop.Apply(r.Matrix(0), u))
	}
	kx := dense.Mul(gain, x)
	y, effort := linop.Apply(c.C.Matrix(x.Rows).T(), x), weighed(kx)
	s := loopState{x, dense.Dot(y, linop.Apply(c.Q, y)) + effort, math.Abs(effort), math.Abs(weighed(dense.Mul(spread, x)))}
	if c.Cross.Cols > 0 {
		s.cost -= 2 * dense.Dot(x, dense.Mul(c.Cross, kx))
	}
	return s, nil
}

// Retract implements bdf.Subject.
func (l *loop) Retract() { l.past = l.past[1:] }

// Norm implements bdf.Subject.
func (l *loop) Norm(w []float64) float64 { return l.Excess(w, 1) }

// Excess implements bdf.Subject.
func (l *loop) Excess(w []float64, share float64) float64 {
	// A state that has decayed by so much no longer matters, nor does so small a cost for a state of its size.
	const stateFloor, costFloor = 1e-3, 1e-6
	e, size := l.blend(w), l.past[0].x.Norm()
	elapsed := max(-l.control.Time()-l.gains.Times[0], l.control.Length)
	cost := max(math.Abs(l.past[0].cost), costFloor*l.weight*size*size*elapsed)
	return max(dense.Relative(e.x.Norm(), max(size, stateFloor*l.peak)), dense.Relative(math.Abs(e.cost), cost)) / (share * simulationTol)
}

func (l *loop) blend(w []float64) loopState {
	sum := loopState{x: dense.New(l.Model.Size(), 1)}
	for j, weight := range w {
		sum.x.AddScaled(weight, l.past[j].x)
		sum.cost += weight * l.past[j].cost
	}
	return sum
}

// signals returns the input and the output for the state x at time t.
func (l *loop) signals(t float64, x dense.Mat) (u, y dense.Mat, err error) {
	gain, _, err := l.gains.at(t)
	if err != nil {
		return u, y, err
	}
	u = dense.New(gain.Rows, 1)
	u.AddScaled(-1, dense.Mul(gain, x))
	if !l.Outputs {
		return u, l.userState(x).Clone(), nil
	}
	c, err := l.Model.At(t)
	if err != nil {
		return u, y, err
	}
	y = linop.Apply(c.C.Matrix(c.Op.Size()).T(), x).Clone()
	d, err := l.D.At(t)
	if len(d) > 0 {
		y.AddScaled(1, linop.Apply(d.Matrix(0), u))
	}
	return u, y, err
}

// value returns xᵀEᵀXEx for the newest state, at time t.
func (l *loop) value(t float64, solution lowrank.LDL) (float64, error) {
	c, err := l.Model.At(t)
	if err != nil || solution.Rank() == 0 {
		return 0, err
	}
	v := dense.MulTN(c.Op.MulM(solution.L), l.past[0].x)
	return dense.Dot(v, dense.Mul(solution.D, v)), nil
}

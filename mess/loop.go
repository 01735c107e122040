package mess

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/opts"
)

// loop is a plant under feedback, as a bdf.Subject. Like any forward run, it
// takes its steps in −t.
type loop struct {
	// equation has the outputs and the weights, and the units in which states are compared.
	equation dre.Equation
	eq       *Equation
	r        system.Sum
	// plant has F = A, M = E and C = B, in the coordinates in.
	plant system.Model
	in    system.Coordinates
	gains *gains

	control bdf.Controller
	past    []loopState // newest first
	// peak is the largest state so far, and weight the largest cost per time of a unit state.
	peak, weight float64
	// effort and doubt are the integrals of uᵀRu and of δuᵀRδu, for the doubt δu of interpolation.
	effort, doubt          float64
	mostDoubt, mostDoubtAt float64
}

type loopState struct {
	x    dense.Mat
	cost float64
	// effort and doubt are the integrands.
	effort, doubt float64
}

func newLoop(eq *Equation, s Scenario, h Hooks) (*loop, error) {
	g, err := newGrid(opts.BDF{TimeSteps: s.Times})
	if err != nil {
		return nil, inputErrorf("times", "must be two or more, and increase")
	}
	l := new(loop)
	l.eq = eq
	if l.equation, err = eq.differential(g, h); err != nil {
		return nil, err
	}
	ports, err := eq.riccatiPorts()
	if err != nil {
		return nil, err
	}
	// The filter form of the same matrices, without Ė, has the pencil (A, E).
	dual := eq.withoutRates()
	dual.Type, l.r = TypeN, ports.R
	if l.plant, l.in, err = dual.model(system.Ports{C: ports.B}, s.Times[0], Hooks{}); err != nil {
		return nil, err
	}
	x, err := l.initialState(s.X0, s.Times[0], h)
	if err != nil {
		return nil, err
	}
	_, inputs := eq.B.Dims()
	l.gains = &gains{Scenario: s, rows: inputs, in: l.in, breaks: g.Breaks(eq.coefficients())}
	l.past, l.peak = []loopState{{x: x}}, l.measured(x).Norm()
	for _, t := range append(g.Scattered(bdf.MatrixLooks), s.Times[0]) {
		if c, err := l.equation.Model.At(t); err == nil {
			l.weight = max(l.weight, c.Source().Norm(false))
		}
	}
	g, _ = newGrid(opts.BDF{TimeSteps: s.Times, Direction: opts.Forward})
	course := bdf.NewCourse(g, eq.coefficients())
	l.control = bdf.Controller{Course: course, Position: new(course.Start(simulationTol)), Tol: simulationTol}
	l.control.Limit = func(t float64) float64 { return l.gains.reach(-t) }
	return l, nil
}

func (l *loop) userState(x dense.Mat) dense.Mat { return l.in.SolutionRows.Out(x, l.in.Order) }

// measured returns a state in the coordinates of the equation, in which it multiplies Cᵀ.
func (l *loop) measured(x dense.Mat) dense.Mat {
	return l.equation.Units.Residual.Mul(l.equation.ResidualRows.In(l.userState(x)))
}

func (l *loop) step(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	steps, _, err := l.control.Next(ctx, l)
	if _, unsolved := errors.AsType[bdf.Unsolved](err); unsolved || errors.Is(err, bdf.ErrStalled) {
		return fmt.Errorf("the simulation stops at t = %.15g, with a state of norm %.1e: %w", 0-l.control.Time(), l.past[0].x.Norm(), err)
	}
	for i, step := range steps {
		s := l.past[len(steps)-1-i]
		l.effort, l.doubt, l.peak = l.effort+step.Tau*s.effort, l.doubt+step.Tau*s.doubt, max(l.peak, l.measured(s.x).Norm())
		if s.doubt > l.mostDoubt {
			l.mostDoubt, l.mostDoubtAt = s.doubt, -step.Time
		}
	}
	return asInputError(err)
}

// Try implements bdf.Subject.
func (l *loop) Try(_ context.Context, step bdf.Step, _ float64) error {
	t, h := 0-step.Time, step.H()
	c, err := l.plant.At(t)
	if err != nil {
		return err
	}
	gain, doubt, err := l.gains.at(t)
	if err != nil {
		return err
	}
	u, v := c.Update()
	if !l.gains.OpenLoop {
		b := c.Op.Project(c.C.Matrix(c.Op.Size()).Dense()).Clone()
		b.Scale(-1)
		u, v = dense.HCat(u, b), dense.HCat(v, gain.T())
	}
	// With s = Σ αⱼxⱼ and F = A − B K, the formula x + s = h ẋ makes (F − E/h)(x + s) = F s.
	// Solving for that small sum keeps the rounding errors of very short steps small.
	closed, sum := pencil.Updated(c.Op, u, v), l.blend(step.Alpha())
	x, err := closed.Solve(-1/h, closed.MulF(sum.x))
	if err != nil {
		return bdf.Unsolved{Cause: err}
	}
	x.AddScaled(-1, sum.x)
	next, err := l.rates(t, x, gain, doubt)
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
func (l *loop) rates(t float64, x, gain, doubt dense.Mat) (loopState, error) {
	c, err := l.equation.Model.At(t)
	if err != nil {
		return loopState{}, err
	}
	r, err := l.r.At(t)
	if err != nil {
		return loopState{}, err
	}
	weighed := func(u dense.Mat) float64 {
		if len(r) == 0 {
			return dense.Dot(u, u)
		}
		return dense.Dot(u, linop.Apply(r.Matrix(0), u))
	}
	z, kx := l.measured(x), dense.Mul(gain, x)
	y, effort := linop.Apply(c.C.Matrix(z.Rows).T(), z), weighed(kx)
	s := loopState{x, dense.Dot(y, linop.Apply(c.Q, y)) + effort, math.Abs(effort), math.Abs(weighed(dense.Mul(doubt, x)))}
	if c.Cross.Cols > 0 {
		s.cost -= 2 * dense.Dot(z, dense.Mul(c.Cross, kx))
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
	e, size := l.blend(w), l.measured(l.past[0].x).Norm()
	elapsed := max(-l.control.Time()-l.gains.Times[0], l.control.Length)
	cost := max(math.Abs(l.past[0].cost), costFloor*l.weight*size*size*elapsed)
	return max(dense.Relative(l.measured(e.x).Norm(), max(size, stateFloor*l.peak)), dense.Relative(math.Abs(e.cost), cost)) / (share * simulationTol)
}

func (l *loop) blend(w []float64) loopState {
	sum := loopState{x: dense.New(l.plant.Size(), 1)}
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
	eq := l.eq
	if len(eq.C) == 0 {
		return u, l.userState(x).Clone(), nil
	}
	c, err := l.equation.Model.At(t)
	if err != nil {
		return u, y, asInputError(err)
	}
	y = linop.Apply(c.C.Matrix(c.Op.Size()).T(), l.measured(x)).Clone()
	d, err := sum("D", eq.D, false).At(t)
	if len(d) > 0 {
		y.AddScaled(1, linop.Apply(d.Matrix(0), u))
	}
	return u, y, asInputError(err)
}

// value returns xᵀEᵀXEx for the newest state, at time t.
func (l *loop) value(t float64, solution lowrank.LDL) (float64, error) {
	c, err := l.equation.Model.At(t)
	if err != nil || solution.Rank() == 0 {
		return 0, asInputError(err)
	}
	v := dense.MulTN(c.Op.MulM(solution.L), l.measured(l.past[0].x))
	return dense.Dot(v, dense.Mul(solution.D, v)), nil
}

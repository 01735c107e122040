package control

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// These decide what the error of a step is relative to.
const (
	// stateFloor is the factor by which a state may decay before it no longer matters.
	stateFloor = 1e-3
	// costFloor is so small a cost for a state of its size that it does not matter.
	costFloor = 1e-6
	// solveShare is the part of a step's error that its linear systems may have.
	solveShare = 0.05
)

// sizes are what is natural in a loop. A state or a cost that starts from zero has no other measure.
type sizes struct {
	// x and z are the largest states so far, but no less than stateFloor of what the load and x would make of them.
	x, z float64
	// driven is the least value of x, and weight the largest cost per time of a unit state.
	driven, weight float64
}

// survey sets the sizes.
func (l *loop) survey(g bdf.Grid, first state) error {
	var load dense.Mat
	for _, t := range append(g.Scattered(bdf.MatrixLooks), l.Times[0]) {
		if now, err := l.at(t); err == nil { // bad data is reported when the run meets it
			l.sizes.weight = max(l.sizes.weight, now.Source().Norm(false))
			load = larger(load, now.forcing)
		}
	}
	start, err := l.at(l.Times[0])
	if err != nil {
		return err
	}
	if offsets := l.Feedback.Offsets; offsets.Cols > 0 {
		j, _ := dense.ByMagnitude(offsets.ColumnNorms())
		load = larger(load, linop.Apply(start.b, offsets.ColRange(j[0], j[0]+1)))
	}
	if load.Norm() > 0 {
		in, _, err := l.law.implicit(start, l.span(), dense.New(first.z.Rows, 1), 0)
		if err != nil {
			return err
		}
		if x, err := (direct{}).solve(start.closed(start.b, in.gain, l.span()), load, 0); err == nil && x.Finite() {
			l.sizes.driven = stateFloor * x.Norm()
		}
	}
	l.sizes.x = max(first.x.Norm(), l.sizes.driven)
	l.sizes.z = max(first.z.Norm(), stateFloor*l.sizes.x*l.law.unit(start, l.span()))
	return nil
}

func larger(a, b dense.Mat) dense.Mat {
	if b.Norm() > a.Norm() {
		return b
	}
	return a
}

// continuous is the integrator of continuous time, and the bdf.Subject of its controller.
// Like any forward run, it takes its steps in −t.
type continuous struct {
	*loop
	control bdf.Controller
	past    []solved // newest first
}

// solved is a state with the squares of its input and of that input's uncertainty.
type solved struct {
	state
	effort, spread float64
}

func newContinuous(l *loop, from state) *continuous {
	g, _ := bdf.NewGrid(l.Times, true) // newLoop has checked them
	course := bdf.NewCourse(g, l.Coefficients)
	control := bdf.Controller{Course: course, Position: new(course.Start(l.Tol)), Tol: l.Tol}
	control.Limit = func(t float64) float64 { return l.law.reach(-t) }
	return &continuous{loop: l, control: control, past: []solved{{state: from}}}
}

func (c *continuous) time() float64          { return 0 - c.control.Time() }
func (c *continuous) newest() state          { return c.past[0].state }
func (c *continuous) reached(t float64) bool { return c.control.Reached(-t) }
func (c *continuous) at(t float64) state     { return c.blend(c.control.At(-t)) }

func (c *continuous) step(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	c.law.forget(c.time())
	steps, _, err := c.control.Next(ctx, c)
	if _, unsolved := errors.AsType[bdf.Unsolved](err); unsolved || errors.Is(err, bdf.ErrStalled) {
		return c.stopped(c.time(), c.newest(), err)
	}
	for i, step := range steps {
		s := c.past[len(steps)-1-i]
		c.inputError.add(-step.Time, step.Tau, s.effort, s.spread)
		c.sizes.x, c.sizes.z = max(c.sizes.x, s.x.Norm()), max(c.sizes.z, s.z.Norm())
	}
	return err
}

func (l *loop) stopped(t float64, s state, cause error) error {
	return fmt.Errorf("%w at t = %.15g, with a state of norm %.1e: %w", errStopped, t, l.userState(s.x).Norm(), cause)
}

var (
	errStopped  = errors.New("the simulation stops")
	errOverflow = errors.New("the state or the cost overflows")
)

func (s state) finite() bool { return s.x.Finite() && s.z.Finite() && !math.IsNaN(s.cost-s.cost) }

// Try implements bdf.Subject.
func (c *continuous) Try(_ context.Context, step bdf.Step, share float64) error {
	now, err := c.loop.at(0 - step.Time)
	if err != nil {
		return err
	}
	h, sum := step.H(), c.blend(step.Alpha())
	tol := solveShare * share * c.Tol * c.control.Caution
	sizeX, sizeZ := c.stateSizes()
	in, zOf, err := c.law.implicit(now, h, sum.z, tol*sizeZ)
	if err != nil {
		return err
	}
	var next state
	if next.x, err = implicitStep(c.solver, now.closed(now.b, in.gain, h), sum.x, now.force(in.offset), tol*sizeX); err != nil {
		return err
	}
	next.z = zOf(next.x)
	u, spread, err := c.law.input(now, next)
	if err != nil {
		return err
	}
	if next.cost = h*now.rate(next.x, u) - sum.cost; !next.finite() {
		return bdf.Unsolved{Cause: errOverflow}
	}
	newest := solved{next, math.Abs(now.effort(u)), math.Abs(now.effort(spread))}
	c.past = append([]solved{newest}, c.past[:min(len(c.past), step.Keep-1)]...)
	return nil
}

// implicitStep returns the x with x + sum = h ẋ, where E ẋ = F x + force and m is F − E/h.
// It solves m (x + sum) = F·sum − force, as that small unknown keeps the rounding errors of short steps small.
func implicitStep(s stepSolver, m stepMatrix, sum, force dense.Mat, tol float64) (dense.Mat, error) {
	b := m.closed().MulF(sum)
	b.AddScaled(-1, force)
	x, err := s.solve(m, b, tol)
	if err != nil {
		return x, bdf.Unsolved{Cause: err}
	}
	x.AddScaled(-1, sum)
	return x, nil
}

// Retract implements bdf.Subject.
func (c *continuous) Retract() { c.past = c.past[1:] }

// Norm implements bdf.Subject.
func (c *continuous) Norm(w []float64) float64 { return c.Excess(w, 1) }

// Excess implements bdf.Subject.
func (c *continuous) Excess(w []float64, share float64) float64 {
	e, s := c.blend(w), c.newest()
	sizeX, sizeZ := c.stateSizes()
	elapsed, size := max(c.time()-c.Times[0], c.control.Length), max(s.x.Norm(), c.sizes.driven)
	cost := max(math.Abs(s.cost), costFloor*c.sizes.weight*size*size*elapsed)
	return max(dense.Relative(e.x.Norm(), sizeX), dense.Relative(e.z.Norm(), sizeZ), dense.Relative(math.Abs(e.cost), cost)) / (share * c.Tol)
}

func (c *continuous) stateSizes() (x, z float64) {
	s := c.newest()
	return max(s.x.Norm(), stateFloor*c.sizes.x), max(s.z.Norm(), stateFloor*c.sizes.z)
}

func (c *continuous) blend(w []float64) state {
	sum := state{x: dense.New(c.past[0].x.Rows, 1), z: dense.New(c.past[0].z.Rows, 1)}
	for j, weight := range w {
		sum.x.AddScaled(weight, c.past[j].x)
		sum.z.AddScaled(weight, c.past[j].z)
		sum.cost += weight * c.past[j].cost
	}
	return sum
}

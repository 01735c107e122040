package mess

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/safeguard"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/opts"
)

// StepChecker checks points of a trajectory against the equations of BDFDRE's
// steps.
type StepChecker struct {
	enter func() (leave func(*error), err error)
	// examine is safeguard.ExamineClaim.
	examine func(algebraic.Problem, lowrank.LDL, float64) (safeguard.Stability, error)
	eq      dre.Equation
	jumps   []float64 // of E
	opts    *opts.Options
	inputs  int // the rows of K
	// steps are those that start from grid points alone, by the index at which they end.
	steps map[int]bdf.Step
}

// NewStepChecker returns the checker for the grid and order in o.
func NewStepChecker(eq *Equation, o *opts.Options) (*StepChecker, error) {
	return single(eq).StepChecker(context.Background(), o)
}

// StepChecker is [NewStepChecker] for the equation of s. Its checks are calls of s, and end with ctx.
func (s *System) StepChecker(ctx context.Context, o *opts.Options) (_ *StepChecker, err error) {
	leave, err := s.enter(ctx, new(Hooks))
	if err != nil {
		return nil, err
	}
	defer leave(&err)
	d, o, err := s.differential(o, Hooks{})
	if err != nil {
		return nil, err
	}
	c := &StepChecker{eq: d, jumps: d.FixedGridJumps(), opts: o, steps: map[int]bdf.Step{}}
	quadratic, _ := s.eq.sides()
	_, c.inputs = quadratic.dims()
	c.enter = func() (func(*error), error) { return s.enter(ctx, new(Hooks)) }
	c.examine = func(p algebraic.Problem, x lowrank.LDL, residual float64) (safeguard.Stability, error) {
		return safeguard.ExamineClaim(ctx, p, x, residual)
	}
	if o.BDF.RelTol > 0 {
		return c, nil
	}
	past := []int{d.Grid.Last()}
	for _, step := range d.Grid.Schedule(o.BDF.Step, o.BDF.StartupIter) {
		if past = bdf.Spaced(step, past); step.Index != bdf.OffGrid && !slices.Contains(past[:step.Order], bdf.OffGrid) {
			c.steps[step.Index] = step
		}
		past = append([]int{step.Index}, past[:min(len(past), step.Keep-1)]...)
	}
	return c, nil
}

// Check checks p, of which it reads Index and the cost to go. The step to p starts from
// the next bdf.step grid points, or with bdf.direction forward from those before.
// Later holds those of them that are known, and may hold others.
func (c *StepChecker) Check(p Point, later []Point) (_ Check, err error) {
	leave, err := c.enter()
	if err != nil {
		return Check{}, err
	}
	defer leave(&err)
	if p.Index < 0 || p.Index > c.eq.Grid.Last() {
		return Check{}, inputErrorf("Index", "is %d, but the grid has %d points", p.Index, len(c.eq.Grid.Times))
	}
	x, err := c.claimed(p)
	if err != nil {
		return Check{}, err
	}
	index := c.eq.Grid.UserIndex(p.Index)
	if c.eq.Discrete {
		return c.checkRecursion(index, x, later)
	}
	coefs, err := c.eq.Model.At(c.eq.Grid.Times[index])
	if err != nil {
		return Check{}, err
	}
	var check Check
	c.setLaw(&check, x, coefs.Feedback)

	step, onGrid := c.steps[index]
	switch {
	case index == c.eq.Grid.Last():
		c.compareWithFinal(&check, x)
		return check, nil
	case c.opts.BDF.RelTol > 0:
		check.Skipped = "interpolated between steps that are not saved"
		return check, nil
	case !onGrid:
		check.Skipped = "start-up step from times between grid points"
		return check, nil
	case c.crossesJump(step):
		check.Skipped = "step across a jump in E"
		return check, nil
	}
	past, err := c.predecessors(step, later)
	if errors.Is(err, errNotSaved) {
		check.Skipped = err.Error()
		return check, nil
	} else if err != nil {
		return Check{}, err
	}
	implicit := coefs.Implicit(step.H(), step.Alpha(), past)
	m := measured(implicit, x, c.opts.Norm)
	check.Residual, check.BackwardError = m.Residual, m.BackwardError
	// The other solutions of a step differ from the right one by large negative terms.
	if safeguard.Semidefinite(x.D) || bdf.Negativity(x.Compress(dense.Eps).D.Diagonal()) <= bdf.ClearlyNegative {
		return check, nil
	}
	stability, err := c.examine(implicit, x, check.Residual)
	check.setStability(stability)
	return check, err
}

func (c *StepChecker) compareWithFinal(check *Check, x lowrank.LDL) {
	if c.opts.BDF.Periodic {
		check.Skipped = "the start of a period, at which X is not given"
		return
	}
	spectral, final := c.opts.Norm == opts.Spectral, c.eq.Final
	check.Residual = dense.Relative(lowrank.Distance(x, final, spectral), max(x.Norm(spectral), final.Norm(spectral)))
	check.BackwardError = check.Residual
}

// setLaw sets K and the feedforward, given the function that makes the solvers' feedback of x.
func (c *StepChecker) setLaw(check *Check, x lowrank.LDL, feedback func(lowrank.LDL) dense.Mat) {
	check.setFeedback(x, func(x lowrank.LDL) dense.Mat { return c.eq.FeedbackOut(feedback(x)) })
	if c.eq.Border.Present() {
		k, feedforward := c.eq.Border.SplitFeedback(dense.From(check.K))
		check.K, check.Feedforward = k.Gonum(), feedforward.Gonum()
	}
}

// checkRecursion is Check in discrete time. There the feedback comes from the X that a step starts with.
func (c *StepChecker) checkRecursion(index int, x lowrank.LDL, later []Point) (check Check, err error) {
	g := c.eq.Grid
	gain := func(from int) func(lowrank.LDL) dense.Mat {
		return func(x lowrank.LDL) dense.Mat {
			tr, failed := c.eq.Transition(from, x)
			if failed != nil {
				err = failed
				return dense.New(c.inputs, x.L.Rows)
			}
			return tr.Gain()
		}
	}
	switch {
	case g.UserIndex(index) == g.Last() && c.opts.BDF.Periodic: // its feedback is that of the first time
	case g.UserIndex(index) == g.Last():
		c.setLaw(&check, x, func(x lowrank.LDL) dense.Mat { return dense.New(c.inputs, x.L.Rows) })
	case g.Forward:
		c.setLaw(&check, x, gain(index))
	}
	if index == g.Last() {
		c.compareWithFinal(&check, x)
		return check, err
	}
	past, missing := c.predecessors(bdf.Step{Index: index, Order: 1}, later)
	if errors.Is(missing, errNotSaved) {
		check.Skipped = missing.Error()
		return check, err
	} else if missing != nil {
		return check, missing
	}
	if !g.Forward {
		c.setLaw(&check, past[0], gain(index+1))
	}
	check.Residual, check.BackwardError = math.Inf(1), math.Inf(1)
	if tr, failed := c.eq.Transition(index+1, past[0]); failed == nil {
		q := tr.MeasureResult(x, c.opts.Norm == opts.Spectral)
		check.Residual, check.BackwardError = q.Residual, q.Backward
	}
	return check, err
}

// claimed returns the solution of a point in the solvers' form.
func (c *StepChecker) claimed(p Point) (lowrank.LDL, error) {
	if !c.eq.Border.Present() {
		return claimed(c.eq.Coordinates, p.L, p.D)
	}
	n := c.eq.Order - 1
	x, err := claimed(system.Coordinates{Order: n}, p.L, p.D)
	if err != nil {
		return x, err
	}
	if absent(p.Costate) {
		return x, inputErrorf("Costate", "is missing, but the model has a reference or a forcing")
	}
	var shapes checker
	if shapes.matrix("Costate", p.Costate, n, 1); shapes.err != nil {
		return x, shapes.err
	}
	return c.eq.SolutionIn(c.eq.Border.JoinSolution(x, dense.From(p.Costate), p.ConstantCost)), nil
}

func (c *StepChecker) crossesJump(step bdf.Step) bool {
	g := c.eq.Grid
	first, _ := slices.BinarySearch(c.jumps, step.Time-g.Margin())
	return first < len(c.jumps) && c.jumps[first] <= g.Times[step.Index+step.Order]+g.Margin()
}

var errNotSaved = errors.New("a solution that the step starts from was not saved")

// predecessors returns the solutions that a step starts from, newest first.
func (c *StepChecker) predecessors(step bdf.Step, later []Point) ([]lowrank.LDL, error) {
	past := make([]lowrank.LDL, step.Order)
	for j := range past {
		at := slices.IndexFunc(later, func(p Point) bool { return p.Index == c.eq.Grid.UserIndex(step.Index+1+j) && p.L != nil })
		if at < 0 {
			return nil, errNotSaved
		}
		var err error
		if past[j], err = c.claimed(later[at]); err != nil {
			return nil, err
		}
	}
	return past, nil
}

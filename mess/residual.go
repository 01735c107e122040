package mess

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/safeguard"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/opts"
)

// Check is what an equation says about a claimed solution X = L D Lᵀ. It is
// computed from the factors alone, whichever program produced them.
type Check struct {
	// Residual is the norm of the residual over that of the constant term. At
	// the final time it is the relative distance from L0 D0 L0ᵀ.
	Residual float64
	// BackwardError is that of Solution. Both it and Residual are measured in the
	// units that the solvers would choose. At the final time it equals Residual.
	BackwardError float64
	// Skipped says why there is no Residual, or is empty.
	Skipped string
	// K is the feedback that belongs to X; nil for a Lyapunov equation.
	K *mat.Dense
	// KRounding is the norm of the error that rounding the factors may cause in K.
	// It is large where E nearly cancels on X, as a stiffness matrix does.
	KRounding float64
	// A Riccati equation has many solutions, of which the stabilizing one is meant. Unstable
	// says that X is not that one, and Marginal that this could be neither shown nor ruled out.
	// A time step is examined only if X is clearly indefinite, as the others then are.
	Unstable, Marginal bool
	// Feedforward is the one that belongs to the solution; nil without a reference or a forcing.
	Feedforward *mat.Dense
}

// Meets reports whether the solvers would call this converged at the tolerance
// tol: the residual is within it, or rounding alone keeps it from that and the
// backward error is within it.
func (c Check) Meets(tol float64) bool {
	return algebraic.Quality{Residual: c.Residual, Backward: c.BackwardError}.Meets(tol)
}

// setFeedback sets K, and compares it with the same from a multiple of x, which rounds otherwise.
func (c *Check) setFeedback(x lowrank.LDL, feedback func(lowrank.LDL) dense.Mat) {
	const multiple, margin = 1.1, 8
	other := lowrank.LDL{L: x.L.Clone(), D: x.D}.Scale(1 / (multiple * multiple))
	other.L.Scale(multiple)
	k, again := feedback(x), feedback(other)
	again.AddScaled(-1, k)
	c.K, c.KRounding = k.Gonum(), margin*again.Norm()
}

func (c *Check) setStability(s safeguard.Stability) {
	c.Unstable, c.Marginal = s == safeguard.Unstable, s == safeguard.Marginal || s == safeguard.Unknown
}

// CheckRiccati checks l and d against the equation of LRNM and LRRADI.
func CheckRiccati(eq *Equation, o *opts.Options, l, d *mat.Dense) (Check, error) {
	return single(eq).CheckRiccati(context.Background(), o, l, d)
}

// CheckRiccati is [CheckRiccati] for the equation of s.
func (s *System) CheckRiccati(ctx context.Context, o *opts.Options, l, d *mat.Dense) (Check, error) {
	return s.checkAlgebraic(ctx, o, l, d, s.riccatiProblem)
}

// CheckLyapunov checks l and d against the equation of LRADI.
func CheckLyapunov(eq *Equation, o *opts.Options, l, d *mat.Dense) (Check, error) {
	return single(eq).CheckLyapunov(context.Background(), o, l, d)
}

// CheckLyapunov is [CheckLyapunov] for the equation of s.
func (s *System) CheckLyapunov(ctx context.Context, o *opts.Options, l, d *mat.Dense) (Check, error) {
	return s.checkAlgebraic(ctx, o, l, d, s.lyapunovProblem)
}

func (s *System) checkAlgebraic(ctx context.Context, o *opts.Options, l, d *mat.Dense, build func(Hooks) (problem, error)) (_ Check, err error) {
	leave, err := s.enter(ctx, new(Hooks))
	if err != nil {
		return Check{}, err
	}
	defer leave(&err)
	o, err = s.prepare(o, Hooks{})
	if err != nil {
		return Check{}, err
	}
	p, err := build(Hooks{})
	if err != nil {
		return Check{}, err
	}
	x, err := claimed(p.Coordinates, l, d)
	if err != nil {
		return Check{}, err
	}
	q := p.Time.Measure(x, o.Norm == opts.Spectral)
	check := Check{Residual: q.Residual, BackwardError: q.Backward}
	if p.Inputs() == 0 {
		return check, nil
	}
	if p.Given.Loaded() {
		if point, err := p.SetPoint(x); err == nil { // otherwise the loop is marginal
			check.Feedforward = point.Feedforward.Gonum()
		}
	}
	check.setFeedback(x, p.FeedbackOf)
	stability, err := safeguard.ExamineClaim(ctx, p.Problem, x, check.Residual)
	check.setStability(stability)
	return check, err
}

// StepChecker checks points of a trajectory against the equations of BDFDRE's
// steps.
type StepChecker struct {
	enter func() (leave func(*error), err error)
	// examine is safeguard.ExamineClaim.
	examine func(algebraic.Problem, lowrank.LDL, float64) (safeguard.Stability, error)
	eq      dre.Equation
	jumps   []float64 // of E
	opts    *opts.Options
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

// Check checks p, of which it reads Index, L and D. The step to p starts from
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
	x, err := claimed(c.eq.Coordinates, p.L, p.D)
	if err != nil {
		return Check{}, err
	}
	index := c.eq.Grid.UserIndex(p.Index)
	coefs, err := c.eq.Model.At(c.eq.Grid.Times[index])
	if err != nil {
		return Check{}, err
	}
	var check Check
	check.setFeedback(x, func(x lowrank.LDL) dense.Mat { return c.eq.FeedbackOut(coefs.Feedback(x)) })

	step, onGrid := c.steps[index]
	switch {
	case index == c.eq.Grid.Last():
		spectral, final := c.opts.Norm == opts.Spectral, c.eq.Final
		check.Residual = dense.Relative(lowrank.Distance(x, final, spectral), max(x.Norm(spectral), final.Norm(spectral)))
		check.BackwardError = check.Residual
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
		if past[j], err = claimed(c.eq.Coordinates, later[at].L, later[at].D); err != nil {
			return nil, err
		}
	}
	return past, nil
}

// claimed returns l d lᵀ in the solvers' coordinates, where a nil d is the identity.
func claimed(in system.Coordinates, l, d *mat.Dense) (lowrank.LDL, error) {
	if absent(l) {
		return lowrank.LDL{}, inputErrorf("L", "is missing")
	}
	var c checker
	_, rank := c.matrix("L", l, in.Order, anySize)
	c.symmetric("D", d, rank)
	if c.err != nil {
		return lowrank.LDL{}, c.err
	}
	x := lowrank.LDL{L: dense.From(l), D: dense.Eye(rank)}
	if !absent(d) {
		x.D = dense.From(d)
	}
	return in.SolutionIn(x), nil
}

func measured(p algebraic.Problem, x lowrank.LDL, norm opts.Norm) Check {
	q := p.Measure(x, norm == opts.Spectral)
	return Check{Residual: q.Residual, BackwardError: q.Backward}
}

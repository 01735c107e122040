package mess

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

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
	// BackwardError is that of Solution, in the units that the solvers would choose. So
	// is the Residual of a time step. At the final time the two are equal.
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

	equilibrated float64 // Residual in the solvers' units, if it is in others
}

// Meets reports whether the solvers would call this converged at the tolerance
// tol: the residual is within it, or rounding alone keeps it from that and the
// backward error is within it. Like them, it judges in units in which all states count.
func (c Check) Meets(tol float64) bool {
	return algebraic.Quality{Residual: cmp.Or(c.equilibrated, c.Residual), Backward: c.BackwardError}.Meets(tol)
}

// setFeedback sets K, and compares it with the same from a multiple of x, which rounds otherwise.
func (c *Check) setFeedback(x lowrank.LDL, feedback func(lowrank.LDL) dense.Mat) {
	const margin = 8
	k, again := feedback(x), feedback(x.Rerounded())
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
	if p.Units.Scaled() {
		check.Residual, check.equilibrated = p.UserResidual(x, o.Norm == opts.Spectral), q.Residual
	}
	if p.Inputs() == 0 {
		return check, nil
	}
	if p.Given.Loaded() {
		if point, err := p.SetPoint(x); err == nil { // otherwise the loop is marginal
			check.Feedforward = point.Feedforward.Gonum()
		}
	}
	check.setFeedback(x, p.FeedbackOf)
	stability, err := safeguard.ExamineClaim(ctx, p.Problem, x, q.Residual)
	check.setStability(stability)
	return check, err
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

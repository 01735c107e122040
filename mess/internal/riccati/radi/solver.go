package radi

import (
	"context"
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/pencil/shifts"
)

// Without a limit from the user, a run ends after DefaultMaxIter iterations, or
// after stallLimit iterations without progress.
const (
	DefaultMaxIter = 1000
	stallLimit     = 100
)

// dropShare is the part of the tolerance that dropped residual columns may use.
const dropShare = 0.5

// Solver solves one equation, or a series of similar ones for which it repeats
// its shifts so that factorizations repeat too.
type Solver struct {
	// Observe, if set, is told of each iteration, and Announce of each batch of shifts.
	Observe  algebraic.Observer
	Announce func([]complex128)

	// TruncTol, if set, is the relative size of the eigenvalues of X that the
	// caller is going to drop. X then has fewer columns.
	TruncTol float64

	options Options
	planner *shifts.Planner
}

// Options are the limits and the shifts of a Solver.
type Options struct {
	algebraic.Limits
	Shifts shifts.Options
}

// New returns a Solver that follows o.
func New(o Options) *Solver {
	return &Solver{options: o, planner: shifts.NewPlanner(o.Shifts)}
}

// Aim replaces the tolerance for the residual, and TruncTol.
func (s *Solver) Aim(resTol, truncTol float64) { s.options.ResTol, s.TruncTol = resTol, truncTol }

// Start says where a run begins and what it keeps.
type Start struct {
	X lowrank.LDL // of rank 0 for a cold start
	// K, unless empty, is the initial feedback in place of that of X.
	K dense.Mat
	// Residual, if set, is taken on trust as the residual at the start.
	Residual *lowrank.LDL
	// Res0, unless 0, is the norm that residuals are relative to, in place of
	// that of W or, where W is zero, of the residual at the start.
	Res0 float64
	// FeedbackOnly saves the memory of X. The result has K instead.
	FeedbackOnly bool
	// Factored lists shifts of an earlier run on the pencil, which are cheap to repeat.
	Factored []complex128
	// Lead lists the shifts of a run whose closed loop had the same spectrum. They come first.
	Lead []complex128
	// Rising ends the run with ErrIndefinite at a step that is not positive semidefinite.
	Rising bool
	// YieldAtFullRank ends a long run whose factor has outgrown a dense matrix.
	YieldAtFullRank bool
}

// Solve iterates from x0, which has rank 0 for a cold start. The last residual
// of a converged run bounds the true one, but for rounding. The columns of X are
// not orthogonal.
func (s *Solver) Solve(ctx context.Context, p algebraic.Problem, x0 lowrank.LDL) (algebraic.Result, error) {
	return s.run(ctx, p, Start{X: x0})
}

// Run is Solve from a general start, for an equation that stands alone.
func (s *Solver) Run(ctx context.Context, p algebraic.Problem, start Start) (algebraic.Result, error) {
	shifts.Alone(s.planner)
	r, err := s.run(ctx, p, start)
	if err == nil && start.Rising && !r.Converged {
		err = probeAxis(ctx, p, start, r.X)
	}
	return r, err
}

func (s *Solver) run(ctx context.Context, p algebraic.Problem, start Start) (algebraic.Result, error) {
	it, res0 := s.begin(p, start)
	monitor := s.monitor()
	sequence := s.sequence(p, start.Factored)
	if len(start.Lead) > 0 {
		s.planner.Lead(start.Lead)
	}
	reason := ""
	for it.residual.Bound() > monitor.ResTol*res0 && it.residual.Norm > 0 {
		if err := ctx.Err(); err != nil {
			return algebraic.Result{}, err
		}
		if start.YieldAtFullRank && monitor.Iterations() >= stallLimit && it.added > 2*p.Op.Size() {
			reason = "the rank of the solution nears n"
			break
		}
		step, err := it.advance(ctx, sequence, monitor.ResTol*res0)
		if ctx.Err() != nil {
			return algebraic.Result{}, ctx.Err()
		}
		if errors.Is(err, ErrIndefinite) {
			return algebraic.Result{}, err
		}
		if err != nil {
			reason = "RADI broke down: " + err.Error()
			break
		}
		if step.Residual = it.residual.Bound() / res0; monitor.Record(step) {
			break
		}
	}
	result := monitor.Result()
	result.Res0, result.ShiftTime = res0, sequence.Elapsed
	it.finish(&result)
	switch {
	case reason != "":
		result.Reason = reason
	case math.IsNaN(result.Residual()):
		result.Reason = algebraic.ReasonDivergence
	case result.Reason == "":
		result.Converged, result.Reason = true, algebraic.ReasonResidual
	}
	return result, nil
}

// begin returns the state at the start, and the norm that residuals are relative to.
func (s *Solver) begin(p algebraic.Problem, start Start) (it *iteration, res0 float64) {
	if start.X.Rank() == 0 {
		start.X = lowrank.Zero(p.Op.Size())
	}
	x0 := start.X.Signed()
	it = &iteration{
		problem: p, x: algebraic.NewIterate(p, x0, max(dense.Eps, s.TruncTol/32)),
		discard: start.FeedbackOnly, rising: start.Rising, patient: s.options.MaxIter == 0, trace: math.Pow(x0.Z.Norm(), 2),
	}

	const wideInputs = 64
	if it.wide = !start.FeedbackOnly && start.K.Rows == 0 && p.Inputs() > wideInputs; !it.wide {
		if start.K.Rows == 0 {
			start.K = p.Feedback(start.X)
		}
		it.gain, it.b = start.K.T(), p.B.Dense()
		it.gain.Scale(-1)
	}

	r := &it.residual
	r.Spectral = s.options.Spectral
	first := p.W
	if start.Residual != nil {
		first = *start.Residual
	}
	r.Signed = first.Signed().Narrowed()
	r.Measure()
	if res0 = start.Res0; res0 == 0 {
		res0 = r.Norm
	}
	r.Budget = dropShare * s.options.ResTol * res0
	if start.Residual == nil && start.X.Rank() > 0 {
		r.Shed = r.Allowance()
		r.Signed = p.Residual(start.X).CompressAbs(r.Shed).Signed()
		r.Measure()
		if res0 == 0 {
			res0 = r.Norm
		}
	}
	r.Update()
	return it, res0
}

func (s *Solver) monitor() *algebraic.Monitor {
	o := s.options
	m := &algebraic.Monitor{Limits: o.Limits, Observe: s.Observe}
	if o.ResTol > 0 || o.MaxIter == 0 && o.ChangeTol == 0 {
		m.ResTol = max(o.ResTol, algebraic.Finest)
	}
	if m.MaxIter == 0 {
		m.MaxIter, m.StallLimit = DefaultMaxIter, stallLimit
	}
	return m
}

func (s *Solver) sequence(p algebraic.Problem, factored []complex128) *shifts.Sequence {
	o := s.options.Shifts
	var strategy shifts.Strategy = s.planner
	switch o.Method {
	case shifts.Heuristic, shifts.Wachspress:
		o.P = nil // a named method follows the closed loop
		strategy = shifts.New(o, s.options.ResTol)
	case "", shifts.Precomputed:
		if len(o.P) > 0 {
			strategy = shifts.Given(o.P)
		}
	}
	s.planner.Begin(p, factored)
	sequence := shifts.NewSequence(strategy, o)
	sequence.Announce, sequence.Renew = s.Announce, true
	return sequence
}

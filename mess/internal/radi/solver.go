// Package radi solves large algebraic Riccati equations by the RADI iteration
// of Benner, Bujanović, Kürschner and Saak, with indefinite centre matrices.
//
// Each step adds a few columns to X and leaves a residual of no higher rank,
// whose factor is the right-hand side of the next step.
package radi

import (
	"context"
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/riccati"
	"github.com/gomess/gomess/mess/internal/shifts"
	"github.com/gomess/gomess/opts"
)

// Without a limit from the user, a run ends after DefaultMaxIter iterations, or
// after patience iterations without progress.
const (
	DefaultMaxIter = 1000
	patience       = 100
)

// roundingLevel is the relative residual below which the factor of the residual
// goes on shrinking while the residual itself cannot.
const roundingLevel = dense.Eps / 4

// dropShare is the part of the tolerance that dropped residual columns may use.
const dropShare = 0.5

// Solver solves one equation, or a series of similar ones for which it repeats
// its shifts so that factorizations repeat too.
type Solver struct {
	// Observe, if set, is told of each iteration, and Announce of each batch of shifts.
	Observe  riccati.Observer
	Announce func([]complex128)

	// TruncTol, if set, is the relative size of the eigenvalues of X that the
	// caller is going to drop. X then has fewer columns.
	TruncTol float64

	options *opts.Options
	planner *shifts.Planner
}

// New returns a Solver that follows the norm, the shifts and RADI's limits in o.
func New(o *opts.Options) *Solver {
	return &Solver{options: o, planner: shifts.NewPlanner(o.Shifts)}
}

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
	// YieldAtFullRank ends a long run whose factor has outgrown a dense matrix.
	YieldAtFullRank bool
}

// Solve iterates from x0, which has rank 0 for a cold start. The last residual
// of a converged run bounds the true one, before any truncation. The columns of X are not orthogonal.
func (s *Solver) Solve(ctx context.Context, p riccati.Problem, x0 lowrank.LDL) (riccati.Result, error) {
	it, r, err := s.run(ctx, p, Start{X: x0})
	if err == nil && r.Converged && r.Res0 > 0 {
		s.verify(it, &r)
	}
	return r, err
}

// verify recomputes the residual from X if rounding may have parted it from the
// factor that the iteration carries.
func (s *Solver) verify(it *iteration, r *riccati.Result) {
	p := it.problem
	// Without its signs, X also shows what cancellation among its columns costs.
	floor := p.Rounding(lowrank.LDL{L: r.X.L, D: dense.Eye(r.X.Rank())}) / r.Res0
	tol := s.options.RADI.ResTol
	if 4*floor <= max(tol, r.Residual()) {
		return
	}
	it.x.tol = dense.Eps
	r.X = it.x.thin().ldl()
	truth := p.ResidualNorm(r.X, s.options.Norm == opts.Spectral) / r.Res0
	r.Residuals[len(r.Residuals)-1] = truth
	switch {
	case truth <= tol || r.Reason == riccati.ReasonChange:
	case riccati.Attainable(truth, floor, tol, opts.Default().RADI.ResTol):
		r.Reason = riccati.ReasonAttainable
	default:
		r.Converged, r.Reason = false, riccati.ReasonRounding
	}
}

// Run is Solve from a general start. It leaves the effect of rounding on the
// residual for the caller to check.
func (s *Solver) Run(ctx context.Context, p riccati.Problem, start Start) (riccati.Result, error) {
	_, r, err := s.run(ctx, p, start)
	return r, err
}

func (s *Solver) run(ctx context.Context, p riccati.Problem, start Start) (*iteration, riccati.Result, error) {
	it, res0 := s.begin(p, start)
	monitor := s.monitor()
	sequence := s.sequence(p, start.Factored)
	reason := ""
	for it.residual.bound() > monitor.ResTol*res0 && it.residual.norm > 0 {
		if err := ctx.Err(); err != nil {
			return nil, riccati.Result{}, err
		}
		if start.YieldAtFullRank && monitor.Iterations() >= patience && it.x.added > 2*p.Op.Size() {
			reason = "the rank of the solution nears n"
			break
		}
		s.planner.Goal = max(monitor.ResTol*res0-it.residual.dropped, 0) / it.residual.norm
		s.planner.FactorCost = p.Op.FactorCost() / it.cost()
		step, err := it.advance(sequence, monitor)
		if err != nil {
			reason = "RADI broke down: " + err.Error()
			break
		}
		if step.Residual = it.residual.bound() / res0; monitor.Record(step) {
			break
		}
	}
	result := monitor.Result()
	result.Res0, result.ShiftTime = res0, sequence.Elapsed
	it.finish(&result)
	s.conclude(&result, reason)
	return it, result, nil
}

// conclude gives the verdict where the monitor has none or cannot be trusted.
func (s *Solver) conclude(r *riccati.Result, failure string) {
	switch tol := s.options.RADI.ResTol; {
	case failure != "":
		r.Reason = failure
	case math.IsNaN(r.Residual()):
		r.Reason = riccati.ReasonDivergence
	case r.Reason == "":
		r.Converged, r.Reason = true, riccati.ReasonResidual
	case r.Reason == riccati.ReasonResidual && tol > 0 && tol < roundingLevel:
		r.Converged, r.Reason = false, riccati.ReasonRounding
	}
}

// begin returns the state at the start, and the norm that residuals are relative to.
func (s *Solver) begin(p riccati.Problem, start Start) (it *iteration, res0 float64) {
	if start.X.Rank() == 0 {
		start.X = lowrank.Zero(p.Op.Size())
	}
	x := newIterate(toSigned(start.X), max(dense.Eps, s.TruncTol/32), start.FeedbackOnly)
	it = &iteration{problem: p, x: x}

	const wideInputs = 64
	if it.wide = !start.FeedbackOnly && start.K.Rows == 0 && p.Inputs() > wideInputs; !it.wide {
		if start.K.Rows == 0 {
			start.K = p.Feedback(start.X)
		}
		it.gain, it.b = start.K.T(), p.B.Dense()
		it.gain.Scale(-1)
	}

	r := &it.residual
	r.spectral = s.options.Norm == opts.Spectral
	first := p.W
	if start.Residual != nil {
		first = *start.Residual
	}
	r.signed = toSigned(first)
	gram := r.measure()
	if res0 = start.Res0; res0 == 0 {
		res0 = r.norm
	}
	r.budget = dropShare * s.options.RADI.ResTol * res0
	if start.Residual == nil && start.X.Rank() > 0 {
		r.dropped = r.allowance()
		r.signed = toSigned(p.Residual(start.X).CompressAbs(r.dropped))
		gram = r.measure()
		if res0 == 0 {
			res0 = r.norm
		}
	}
	r.shed(gram)
	return it, res0
}

func (s *Solver) monitor() *riccati.Monitor {
	o := s.options.RADI
	m := &riccati.Monitor{ResTol: o.ResTol, ChangeTol: o.RelDiffTol, MaxIter: o.MaxIter, Observe: s.Observe}
	if o.ResTol > 0 || o.MaxIter == 0 && o.RelDiffTol == 0 {
		m.ResTol = max(o.ResTol, roundingLevel)
	}
	if m.MaxIter == 0 {
		m.MaxIter, m.Patience = DefaultMaxIter, patience
	}
	return m
}

func (s *Solver) sequence(p riccati.Problem, factored []complex128) *shifts.Sequence {
	o := s.options.Shifts
	var strategy shifts.Strategy = s.planner
	switch o.Method {
	case opts.MethodHeuristic, opts.MethodWachspress:
		o.P = nil // a named method follows the closed loop
		strategy = shifts.New(o, s.options.RADI.ResTol)
	case opts.MethodAuto, opts.MethodPrecomputed:
		if len(o.P) > 0 {
			strategy = shifts.Given(o.P)
		}
	}
	s.planner.Begin(p, factored)
	sequence := shifts.NewSequence(strategy, o)
	sequence.Announce, sequence.Renew = s.Announce, true
	return sequence
}

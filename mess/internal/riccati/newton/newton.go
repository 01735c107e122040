package newton

import (
	"cmp"
	"context"
	"fmt"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/lyapunov"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/pencil/shifts"
)

const (
	// DefaultMaxIter leaves room for a first step that overshoots by 2⁸⁰, from
	// where each full step halves the error.
	DefaultMaxIter = 100
	stallLimit     = 20
)

// The rules for Options.Inexact. Any other name but the empty one is the quadratic rule.
const (
	InexactLinear      = "linear"
	InexactSuperlinear = "superlinear"
)

// Options control the outer iteration, and in ADI the inner one.
type Options struct {
	algebraic.Limits
	ADI lyapunov.Options
	// FixedADITol says that the user has chosen ADI.ResTol.
	FixedADITol bool

	LineSearch bool
	// Inexact names the rule that loosens the inner tolerance, and Tau is its factor.
	Inexact string
	Tau     float64
	// ProjectEvery is the number of steps between Galerkin projections; 0 for none.
	ProjectEvery int
	// StoreSolFac and StoreDebug keep more of each step in algebraic.Inner.
	StoreSolFac, StoreDebug bool
	Info                    bool // status lines are wanted
}

// Solver solves a sequence of equations. It remembers its shifts, so that
// similar equations share their factorizations.
type Solver struct {
	// Observe, if set, is told of each Newton step.
	Observe algebraic.Observer
	// Infof, if set, receives the status lines that the options ask for.
	Infof func(format string, args ...any)
	// FeedbackOnly allows the solver to leave X unformed.
	FeedbackOnly bool
	// Guarded says that a dense method takes over where ADI is slow.
	Guarded bool

	o      Options
	shifts *shifts.Sequence
}

// New returns a solver that follows o.
func New(o Options) *Solver {
	choice := o.ADI.Shifts
	if choice.Method != "" && choice.Method != shifts.Precomputed {
		choice.P = nil // a named method follows the closed loop
	}
	return &Solver{o: o, shifts: shifts.NewSequence(shifts.New(choice, o.ADI.ResTol), choice)}
}

// Aim replaces the tolerance for the residual. Unless the user has chosen it, that
// of ADI follows.
func (s *Solver) Aim(resTol, _ float64) {
	if s.o.ResTol = resTol; !s.o.FixedADITol {
		s.o.ADI.ResTol = resTol / 100
	}
}

// Solve iterates from x0, which may be zero. If the closed loop at x0 proves
// unstable, it starts again from zero.
func (s *Solver) Solve(ctx context.Context, p algebraic.Problem, x0 lowrank.LDL) (algebraic.Result, error) {
	r := s.newRun(p, isWide(p))
	r.origin = r.zero()
	if x0.Rank() == 0 || r.res0 == 0 {
		return r.solve(ctx, r.origin)
	}
	return r.solve(ctx, r.at(x0))
}

// SolveFrom iterates from the stabilizing p×n feedback k0.
func (s *Solver) SolveFrom(ctx context.Context, p algebraic.Problem, k0 dense.Mat) (algebraic.Result, error) {
	weight, err := dense.FactorLU(p.RInv.Dense())
	if err != nil {
		return algebraic.Result{}, fmt.Errorf("weight of the initial feedback: %w", err)
	}
	rk := k0.Clone()
	weight.Solve(rk)
	r := s.newRun(p, false)
	r.origin = iterate{matrix: r.zeroMatrix(), feedbackOnly: true}
	r.origin.h = rk.T()
	if r.res0 == 0 {
		r.res0 = r.quadratic(r.origin.matrix).Norm(r.spectral)
	}
	return r.solve(ctx, r.origin)
}

// run is the state of one call of Solve.
type run struct {
	*Solver
	equation
	res0      float64
	spectral  bool
	inexact   bool
	searching bool    // the line search is on
	origin    iterate // where to start again if the closed loop loses stability
	monitor   algebraic.Monitor
	inner     []algebraic.Inner
	solves    int
	used      []complex128 // the shifts of all steps
	resumed   bool         // the iteration has gone on from a recomputed residual
}

func (s *Solver) newRun(p algebraic.Problem, wide bool) *run {
	nm := s.o
	r := &run{Solver: s, spectral: nm.Spectral, inexact: nm.Inexact != "", searching: nm.LineSearch}
	p.W = p.W.Compress(dense.Eps)
	r.res0 = diagonalNorm(p.W, r.spectral)
	r.equation = newEquation(p, wide, !s.FeedbackOnly || nm.ProjectEvery > 0 || nm.StoreSolFac)
	r.monitor = algebraic.Monitor{Limits: nm.Limits, StallLimit: stallLimit, Observe: s.Observe}
	r.monitor.ResTol, r.monitor.MaxIter = r.goal(), cmp.Or(nm.MaxIter, DefaultMaxIter)
	s.shifts.Announce = lyapunov.Announcer(s.o.ADI.Shifts, s.infof)
	return r
}

// solve is Newton's iteration from x.
func (r *run) solve(ctx context.Context, x iterate) (algebraic.Result, error) {
	warm := x.x.Columns() > 0
	for {
		s, err := r.correction(ctx, x)
		if err != nil {
			return algebraic.Result{}, err
		}
		if s.failure != "" {
			s.report.Restart = warm || r.inexact
			r.note(s, x, 1)
			if !s.report.Restart {
				return r.result(x, "in ADI, "+s.failure), nil
			}
			r.statusf("NM: starting again with exact steps, since in ADI, %s\n", s.failure)
			x, warm, r.inexact = r.origin, false, false
			if r.monitor.Result().Reason != "" {
				return r.result(x, ""), nil
			}
			continue
		}
		next := r.step(x, &s)
		if freq := r.o.ProjectEvery; freq > 0 && (len(r.inner)+1)%freq == 0 && next.norm > r.o.ResTol {
			next = r.project(next)
		}
		next = r.check(next)
		stop := r.note(s, next, r.change(x, next))
		x = next
		if stop {
			return r.result(x, ""), nil
		}
	}
}

// note records a step that led to x, and reports whether to stop.
func (r *run) note(s correction, x iterate, change float64) (stop bool) {
	if x.feedbackOnly {
		x.norm = 1 // of X = 0, which is all that there is to show
	}
	r.solves, r.used = r.solves+s.run.Solves, append(r.used, s.run.Shifts...)
	r.inner = append(r.inner, s.report)
	r.statusf("NM step: %4d normalized residual: %e relative change in K: %e ADI steps: %d\n",
		len(r.inner), x.norm, change, s.report.Iterations)
	return r.monitor.Record(algebraic.Step{Residual: x.norm, Change: change, Rank: x.x.Columns()})
}

// result returns x as the outcome. A failure overrules the monitor's verdict.
func (r *run) result(x iterate, failure string) algebraic.Result {
	out := r.monitor.Result()
	out.Res0, out.Solves, out.Shifts, out.Inner = r.res0, r.solves, r.used, r.inner
	if failure != "" {
		out.Converged, out.Reason = false, failure
	}
	out.X = x.x.Factors()
	if !r.keepX || x.feedbackOnly {
		out.K, out.FeedbackOnly = r.feedback(x.matrix), true
	}
	return out
}

// statusf writes a line that nm.info asks for.
func (s *Solver) statusf(format string, args ...any) {
	if s.o.Info {
		s.infof(format, args...)
	}
}

func (s *Solver) infof(format string, args ...any) {
	if s.Infof != nil {
		s.Infof(format, args...)
	}
}

package safeguard

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/radi"
	"github.com/gomess/gomess/mess/internal/system"
)

// ErrNoStabilizing is the refusal of an equation for which every means failed
// to give a stable closed loop.
var ErrNoStabilizing = errors.New("no stabilizing solution was found")

var errUncontrollable = fmt.Errorf("%w: the model has an unstable or undamped mode that the feedback cannot move", ErrNoStabilizing)

const (
	// smallOrder is the order up to which dense methods are the first resort.
	smallOrder = 300
	// DenseOrder is the order up to which they are the last.
	DenseOrder = 2000
	// maxRounds limits how often feedback is added for unstable modes.
	maxRounds = 12
)

// Guard holds the user's terms for one run.
type Guard struct {
	Method string // the name of the iteration
	// Limits are the iteration's. If it reaches a MaxIter given here, that ends the run.
	algebraic.Limits
	// Warm says that the iteration did not start from zero.
	Warm bool
	// Stalled says that the iteration met a system that cannot be solved, as any remedy would.
	Stalled bool
	// StablePlant says that the pencil is evidently stable but for an update that comes from a cross weight.
	StablePlant bool
	// RADI gives the remedies their limit on steps, and the banned shifts.
	RADI     radi.Options
	TruncTol float64 // 0: as much as the tolerance allows, up to n·eps
	// Units are those of the equation. The last residual is reported in the user's.
	Units system.Units
	// Observe sees the steps of RADI, and ObserveDense the start of a dense solve and of each correction.
	Observe, ObserveDense algebraic.Observer
	Warn                  func(string)
}

// run is the state of Secure.
type run struct {
	Guard
	ctx      context.Context
	problem  algebraic.Problem
	definite bool // G and W are semidefinite, and so is every candidate
	timeStep bool // the equation is one of very many, and must stay cheap
	result   algebraic.Result
	methods  []string
	best     candidate
	loop     loop // of the best candidate
	steps    int  // RADI iterations so far
}

// Secure completes the result r of the iteration on p. The X it returns is
// compressed, and the last residual is recomputed from it.
func (g Guard) Secure(ctx context.Context, p algebraic.Problem, r algebraic.Result) (algebraic.Result, error) {
	return g.secure(ctx, p, r, false)
}

// SecureStep is Secure for the equation of a time step. It takes the word of an
// iteration that has converged for stability, and for the residual too if an
// estimate bears it out; X is then left as it is.
func (g Guard) SecureStep(ctx context.Context, p algebraic.Problem, r algebraic.Result) (algebraic.Result, error) {
	if r.Converged && !r.FeedbackOnly && r.Res0 > 0 {
		if q := p.Estimate(r.X, r.Res0); max(q.Residual, r.Residual()) <= g.ResTol {
			r.Method, r.Backward = g.Method, q.Backward
			return r, nil
		}
	}
	return g.secure(ctx, p, r, true)
}

func (g Guard) secure(ctx context.Context, p algebraic.Problem, r algebraic.Result, timeStep bool) (algebraic.Result, error) {
	s := &run{Guard: g, ctx: ctx, problem: p, definite: Definite(p), timeStep: timeStep, result: r, methods: []string{g.Method}}
	if timeStep {
		s.Units = system.Units{} // a trajectory has its residuals in the solvers' units
	}
	if g.Method == methodRADI {
		s.steps = r.Iterations
	}
	err := s.complete()
	s.result.Method = strings.Join(s.methods, "+")
	return s.result, err
}

func (s *run) complete() (err error) {
	r := &s.result
	stopped := s.MaxIter > 0 && r.Reason == algebraic.ReasonMaxIter || s.Stalled && !r.Converged
	if r.Converged && r.Reason == algebraic.ReasonChange {
		s.ResTol = max(s.ResTol, 2*r.Residual()) // the user's other test has been met, and asks for no more
	}
	if r.FeedbackOnly {
		if done, err := s.judgeFeedback(stopped); done || err != nil {
			return err
		}
		r.Converged, r.FeedbackOnly, r.X, s.Warm = false, false, s.zero(), true
	}
	x := r.X
	r.X = lowrank.LDL{} // let it go once it is compressed
	if s.best = s.assess(x); stopped {
		s.deliver(s.userQuality(), true)
		return nil
	}
	if err := s.remedy(); err != nil {
		return err
	}
	user, err := s.tighten()
	if err == nil {
		s.deliver(user, false)
	}
	return err
}

// judgeFeedback reports whether a result without X can stand. Its residual is
// the iteration's own, which bounds the backward error as far as can be known.
func (s *run) judgeFeedback(stopped bool) (done bool, err error) {
	r := &s.result
	r.Backward = max(r.Residual(), dense.Eps)
	if stopped || !r.Converged && r.Reason != algebraic.ReasonRounding {
		return stopped, nil
	}
	if s.loop, err = examine(s.ctx, s.problem.WithFeedback(r.K), r.Shifts); err != nil || s.loop.Stability == Unstable {
		return false, err
	}
	if r.Converged = (algebraic.Quality{Residual: r.Backward, Backward: r.Backward}).Meets(s.ResTol); !r.Converged {
		r.Reason = algebraic.ReasonRounding
	}
	s.warnOfLoop()
	return true, nil
}

// remedy improves the best candidate until it is accurate and stabilizing, or
// nothing is left to try.
func (s *run) remedy() (err error) {
	n := s.problem.Op.Dim()
	// Where one iteration has failed on a small equation, another is dearer than a dense solve.
	if n <= smallOrder && !s.timeStep && !s.result.Converged && !s.accurate() && !s.exhausted() {
		trial := *s
		if err := trial.solveDense(); err != nil || trial.accurate() && trial.loop.Stability == Stable {
			*s = trial
			return err
		}
	}
	for range maxRounds {
		if err := s.reduceResidual(); err != nil {
			return err
		}
		if s.loop, err = s.examineBest(); err != nil {
			return err
		}
		if s.exhausted() && !s.accurate() {
			return nil
		}
		if n <= smallOrder && (s.failed() || s.unfinished() || s.loop.Stability == Marginal || s.loop.errorX > s.errorLimit()) {
			if err := s.solveDense(); err != nil {
				return err
			}
		}
		if s.loop.Stability != Unstable {
			break
		}
		if ok, err := s.stabilize(); err != nil {
			return err
		} else if !ok {
			break
		}
	}
	// An unstable mode that no feedback reaches, or that a Lyapunov equation has, is final.
	unstabilizable := s.loop.Stability == Unstable && s.uncontrollable()
	if s.failed() && !unstabilizable && !s.timeStep && smallOrder < n && n <= DenseOrder {
		if err := s.solveDense(); err != nil {
			return err
		}
	}
	return s.refusal()
}

// refusal returns the error for an equation that the best candidate does not solve in earnest.
func (s *run) refusal() error {
	// On the imaginary axis X can grow until any residual looks like rounding beside it.
	unsolved := s.loop.Stability == Marginal && (s.problem.Inputs() == 0 || s.best.Residual > max(s.ResTol, 1e-8))
	switch {
	case s.loop.Stability != Unstable && !unsolved:
		return nil
	case s.uncontrollable():
		return errUncontrollable
	case unsolved:
		return nil
	case s.exhausted():
		return fmt.Errorf("%w within radi.maxiter = %d steps", ErrNoStabilizing, s.RADI.MaxIter)
	}
	return fmt.Errorf("%w: the closed loop stays unstable by every method tried", ErrNoStabilizing)
}

// accurate reports whether the residual meets the tolerance or the limits of rounding.
func (s *run) accurate() bool { return s.best.Meets(s.ResTol) || s.best.Meets(0) }

// unfinished reports whether the best candidate is that of an iteration which was broken off.
// What it lacks may hide beneath the rounding errors of a large X, and yet count in K.
func (s *run) unfinished() bool {
	return !s.timeStep && !s.result.Converged && s.result.Reason != algebraic.ReasonRounding && len(s.methods) == 1 && s.best.Residual > s.ResTol
}

func (s *run) failed() bool { return !s.accurate() || s.loop.Stability == Unstable }

// deliver makes the best candidate the result, and judges it. user is its userQuality.
func (s *run) deliver(user algebraic.Quality, stopped bool) {
	r := &s.result
	switch converged := s.best.Meets(s.ResTol); {
	case stopped:
	case converged && user.Residual > s.ResTol:
		r.Converged = true
		s.excuse(user)
	case converged && r.Converged:
	case converged:
		r.Converged, r.Reason = true, algebraic.ReasonResidual
	case s.accurate():
		r.Converged, r.Reason = false, algebraic.ReasonRounding
	case s.exhausted():
		r.Converged, r.Reason = false, algebraic.ReasonMaxIter
	default:
		r.Converged, r.Reason = false, algebraic.ReasonStagnation
	}
	if r.Converged {
		s.warnOfLoop()
	}
	if s.TruncTol > 0 {
		s.best = s.measure(s.problem.Truncate(s.best.x, s.TruncTol))
		user = s.userQuality()
	}
	r.X, r.Res0, r.Backward = s.best.x, s.best.Res0, s.best.Backward
	r.Residuals = endWith(r.Residuals, user.Residual, s.ResTol)
	if len(s.methods) > 1 && !s.timeStep {
		r.Remainder = s.problem.Residual(r.X).CompressAbs(s.best.Residual * s.best.Res0 / 100)
	}
}

// endWith returns the history with the recomputed residual as its last entry. Scripts plot
// it against the iterations, so it keeps its length. They also test its least entry, so if only
// the iteration's own last figure meets the tolerance, that moves up one place.
func endWith(history []float64, residual, tol float64) []float64 {
	last := len(history) - 1
	if last < 0 {
		return []float64{residual}
	}
	history = slices.Clone(history)
	if last > 0 && history[last] <= tol && residual > tol {
		history[last-1] = history[last]
	}
	history[last] = residual
	return history
}

func (s *run) warnOfLoop() {
	switch {
	case s.loop.Stability == Marginal:
		s.warnf("the closed loop is marginal: rounding cannot tell one of its eigenvalues from the imaginary axis, so K may not stabilize it")
	case s.loop.Stability == Unknown:
		s.warnf("no unstable eigenvalue of the closed loop was found, but its stability could not be confirmed; it may be marginal")
	case s.loop.errorK > s.errorLimit():
		s.warnf("the equation is ill-conditioned: %s may be off by %.0e, relative, although the backward error is %.1e",
			s.answer(), s.loop.errorK, s.best.Backward)
	}
}

// errorLimit is the relative error that the user must be told of: fewer than
// five digits, and far fewer than the tolerance suggests.
func (s *run) errorLimit() float64 { return max(1e-5, 1e3*s.ResTol) }

// ran notes that a method had a part in the result.
func (s *run) ran(method string) {
	if !slices.Contains(s.methods, method) {
		s.methods = append(s.methods, method)
	}
}

func (s *run) zero() lowrank.LDL { return lowrank.Zero(s.problem.Op.Size()) }

func (s *run) warnf(format string, args ...any) {
	if s.Warn != nil {
		s.Warn(fmt.Sprintf(format, args...))
	}
}

// Package safeguard stands between an iteration on a Riccati equation and the
// user. It recomputes the residual, checks that the closed loop is stable, and
// where either fails carries on by other means: RADI from the iterate, feedback
// for the unstable modes, a Galerkin projection, or a dense solve.
package safeguard

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/riccati"
	"github.com/gomess/gomess/opts"
)

// ErrNoStabilizing is the refusal of an equation for which every means failed
// to give a stable closed loop.
var ErrNoStabilizing = errors.New("no stabilizing solution was found")

var errImmovable = fmt.Errorf("%w: the model has an unstable or undamped mode that the feedback cannot move", ErrNoStabilizing)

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
	// Options give the norm, and the limit on the RADI steps of the remedies.
	Options *opts.Options
	ResTol  float64
	// Limited says that the iteration limit is the user's, and so ends the run.
	Limited  bool
	TruncTol float64 // 0: as much as the tolerance allows, up to n·eps
	Observe  riccati.Observer
	Warn     func(string)
}

// run is the state of Secure.
type run struct {
	Guard
	ctx      context.Context
	problem  riccati.Problem
	definite bool // G and W are semidefinite, and so is every candidate
	result   riccati.Result
	methods  []string
	best     candidate
	steps    int // RADI iterations so far
}

// Secure completes the result r of the iteration on p. The X it returns has
// orthonormal L and diagonal D, and the last residual is recomputed from it.
func (g Guard) Secure(ctx context.Context, p riccati.Problem, r riccati.Result) (riccati.Result, error) {
	s := &run{Guard: g, ctx: ctx, problem: p, definite: isDefinite(p), result: r, methods: []string{g.Method}}
	if g.Method == methodRADI {
		s.steps = r.Iterations
	}
	err := s.secure()
	s.result.Method = strings.Join(s.methods, "+")
	return s.result, err
}

func (s *run) secure() error {
	r := &s.result
	stopped := s.Limited && r.Reason == riccati.ReasonMaxIter
	if r.FeedbackOnly {
		if stopped {
			return nil
		}
		if r.Converged || r.Reason == riccati.ReasonRounding {
			if unstable, err := s.unstable(s.problem.WithFeedback(r.K)); err != nil || !unstable.found {
				return err
			}
		}
		r.Converged, r.FeedbackOnly, r.X = false, false, s.zero()
	}
	x := r.X
	r.X = lowrank.LDL{} // let it go once it is compressed
	s.best = s.assess(x)
	if stopped {
		s.deliver(false, r.Reason)
		return nil
	}
	if r.Converged && r.Reason != riccati.ReasonResidual {
		// The user's test on the change has been met, and asks for no more.
		s.ResTol = max(s.ResTol, s.best.residual)
	}
	if err := s.remedy(); err != nil {
		return err
	}
	s.deliver(s.verdict())
	return nil
}

// remedy improves the best candidate until it is accurate and stabilizing, or
// nothing is left to try.
func (s *run) remedy() (err error) {
	n := s.problem.Op.Size()
	stable := false
	if n > smallOrder || s.result.Converged || s.accurate() {
		if stable, err = s.remedyInLowRank(); err != nil {
			return err
		}
	}
	switch {
	case stable && s.accurate(), s.exhausted() && !s.accurate():
		return nil
	case n <= DenseOrder && (stable || s.problem.Inputs() > 0 || n <= smallOrder):
		return s.solveDense(stable)
	case !stable && s.exhausted():
		return fmt.Errorf("%w within radi.maxiter = %d steps", ErrNoStabilizing, s.Options.RADI.MaxIter)
	case !stable:
		return errImmovable
	}
	return nil
}

// remedyInLowRank alternates between lowering the residual and adding feedback
// for the modes that are still unstable.
func (s *run) remedyInLowRank() (stable bool, err error) {
	for round := range maxRounds {
		if err := s.polish(); err != nil {
			return false, err
		}
		if round == 0 && s.Method != methodRADI && !s.accurate() && !s.exhausted() {
			if err := s.refine(s.measure(s.zero())); err != nil {
				return false, err
			}
		}
		unstable, err := s.unstableBest()
		if err != nil || !unstable.found || s.problem.Op.Size() <= smallOrder {
			return !unstable.found, err
		}
		if ok, err := s.stabilize(unstable.direction); !ok {
			return false, err
		}
	}
	return false, nil
}

// accurate reports whether the residual meets the tolerance or the limits of rounding.
func (s *run) accurate() bool {
	return s.best.residual <= max(s.ResTol, riccati.RoundingBand*s.best.floor)
}

// verdict judges the best candidate.
func (s *run) verdict() (converged bool, reason string) {
	res := s.best.residual
	switch {
	case res <= s.ResTol && s.result.Converged:
		return true, s.result.Reason
	case res <= s.ResTol:
		return true, riccati.ReasonResidual
	case s.attainable():
		s.warnf("the residual stagnates at %.2g, the level of rounding errors for this model", res)
		return true, riccati.ReasonAttainable
	case s.accurate():
		return false, riccati.ReasonRounding
	case s.exhausted():
		return false, riccati.ReasonMaxIter
	}
	return false, riccati.ReasonStagnation
}

func (s *run) attainable() bool {
	return riccati.Attainable(s.best.residual, s.best.floor, s.ResTol, s.defaultTol())
}

func (s *run) defaultTol() float64 {
	switch o := opts.Default(); s.Method {
	case "adi":
		return o.ADI.ResTol
	case "nm":
		return o.NM.ResTol
	default:
		return o.RADI.ResTol
	}
}

// deliver makes the best candidate the result.
func (s *run) deliver(converged bool, reason string) {
	if s.TruncTol > 0 {
		s.best = s.measure(s.best.x.Compress(s.TruncTol))
	}
	r := &s.result
	r.X, r.Converged, r.Reason = s.best.x, converged, reason
	r.Residuals = append(slices.Clone(r.Residuals[:max(len(r.Residuals)-1, 0)]), s.best.residual)
	if len(s.methods) > 1 {
		r.Remainder = s.problem.Residual(r.X).CompressAbs(s.best.residual * s.best.res0 / 100)
	}
	r.Res0 = s.best.res0
}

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

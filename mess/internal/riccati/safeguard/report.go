package safeguard

import (
	"fmt"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/linalg/mateq"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// This file turns the verdict, which is reached in the solvers' units, into figures for the user.

const (
	// maxTightenings limits the runs that lower a residual in the user's units.
	maxTightenings = 2
	// maxErrorRank is the rank of X beyond which an estimate of its error would take longer than the solve.
	maxErrorRank = 600
)

// userQuality measures the best candidate as the user would.
func (s *run) userQuality() algebraic.Quality {
	if !s.Units.Scaled() {
		return s.best.Quality
	}
	return s.Units.ProblemOut(s.problem).Measure(s.Units.SolutionOut(s.best.x), s.Spectral)
}

// tighten goes on where the tolerance is met in the solvers' units, but not in the user's, and
// rounding is not the cause. That is no rescue, so the method keeps its name. It returns userQuality.
func (s *run) tighten() (algebraic.Quality, error) {
	tol, methods := s.ResTol, s.methods
	defer func() { s.ResTol, s.methods = tol, methods }()
	user := s.userQuality()
	for range maxTightenings {
		before := s.best.Residual
		s.ResTol = before * tol / user.Residual / 4
		if !(before <= tol) || user.Residual <= tol || !s.best.Improvable(s.ResTol) || s.exhausted() {
			break
		}
		if err := s.refine(s.best); err != nil || s.best.Residual == before {
			return user, err
		}
		user = s.userQuality()
	}
	return user, nil
}

// excuse explains a converged result whose residual is above the tolerance. Such a residual
// says little, so an estimate of the error goes with it.
func (s *run) excuse(user algebraic.Quality) {
	s.result.Reason = algebraic.ReasonAttainable
	if !algebraic.Noteworthy(user.Residual, s.ResTol) {
		return
	}
	text := fmt.Sprintf("the residual stagnates at %.2g, the level of rounding errors for this model; the backward error is %.2g",
		user.Residual, min(user.Backward, s.best.Backward))
	if !s.timeStep {
		s.result.Error = s.userError()
	}
	if s.result.Error > 0 {
		text += fmt.Sprintf(", and the relative error of %s about %.0e", s.answer(), s.result.Error)
	}
	s.warnf("%s", text)
}

// answer names what the user asks for.
func (s *run) answer() string {
	if s.problem.Inputs() == 0 {
		return "X"
	}
	return "K"
}

// userError estimates the relative error of the answer in the user's units, or returns 0. It has two
// parts. The residual's on the slow modes is amplified, which a Newton step within the range of X
// shows; on a part of that range the projected loop need not be stable. And a stiff M amplifies the rounding errors of X on their way into K.
func (s *run) userError() float64 {
	x := s.best.x
	if x.Rank() == 0 || x.Rank() > maxErrorRank {
		return 0
	}
	modes, err := pencil.Confine(s.problem.Op, x.L)
	if err != nil {
		return 0
	}
	small := algebraic.Project(s.problem.ClosedLoop(x), dense.Orth(modes, 1e-13))
	lyapunov, err := mateq.NewLyapunovSolver(small.F)
	if err != nil {
		return 0
	}
	step := s.Units.SolutionOut(lowrank.LDL{L: small.Basis, D: s.newtonStep(x, small, lyapunov)})
	user, x := s.Units.ProblemOut(s.problem), s.Units.SolutionOut(x)
	if user.Inputs() == 0 {
		return dense.Relative(step.Norm(false), x.Norm(false))
	}
	k, rounding := user.Feedback(x), user.Feedback(x.Rerounded())
	rounding.AddScaled(-1, k)
	return dense.Relative(user.Feedback(step).Norm()+rounding.Norm(), k.Norm())
}

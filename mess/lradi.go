package mess

import (
	"context"
	"errors"

	"github.com/gomess/gomess/mess/internal/lyapunov"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/safeguard"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/opts"
)

// LRADI returns the solution of the Lyapunov equation
//
//	AᵀXE + EᵀXA + CᵀQC = 0   (type T)
//	AXEᵀ + EXAᵀ + BRBᵀ = 0   (type N)
//
// by the low-rank ADI iteration, with W T Wᵀ as the constant term if eq has a W.
// Where that fails within limits that the caller left automatic, other methods
// take over, and Solution.Solver names them. A pencil (A, E) that is not stable
// is refused with an *InputError. A nil o means the defaults. With Ts it solves
// Stein's equation, which has AᵀXA − EᵀXE or AXAᵀ − EXEᵀ for the first two terms.
func LRADI(ctx context.Context, eq *Equation, o *opts.Options, h Hooks) (*Solution, error) {
	return single(eq).LRADI(ctx, o, h)
}

// LRADI is [LRADI] for the equation of s.
func (s *System) LRADI(ctx context.Context, o *opts.Options, h Hooks) (_ *Solution, err error) {
	leave, err := s.enter(ctx, &h)
	if err != nil {
		return nil, err
	}
	defer leave(&err)
	o, err = s.prepare(o, h)
	if err != nil {
		return nil, err
	}
	p, err := s.lyapunovProblem(h)
	if err != nil {
		return nil, err
	}
	if err := checkADIShifts(o, p.Coordinates, h); err != nil {
		return nil, err
	}
	if s.eq.tracks() {
		h.warnf("eqn.%s has no effect: a Gramian does not depend on known signals", s.eq.loadName())
	}
	withFeedback := o.ADI.AccumulateK || o.ADI.AccumulateDeltaK
	var control problem
	if withFeedback {
		if control, err = s.riccatiProblem(Hooks{}); err != nil {
			return nil, err
		}
	}
	r, err := solveLyapunov(ctx, p, settings{o, p.Coordinates}, h)
	if err != nil {
		return nil, err
	}
	solution := newSolution(p, r, o, o.ADI.RelDiffTol > 0)
	solution.setRemainder(p.ResidualOut(r.Remainder), p.W.D)
	if withFeedback {
		solution.setFeedback(control, algebraic.Result{X: control.SolutionIn(p.SolutionOut(r.X))})
	}
	if o.ADI.ComputeSolFac {
		solution.setFactors(p.Coordinates, r.X, h)
	}
	return solution.outcome()
}

// solveLyapunov runs ADI and then the safeguards.
func solveLyapunov(ctx context.Context, p problem, o settings, h Hooks) (algebraic.Result, error) {
	r, err := adiSolver(p, o, h).Solve(ctx, p.Op, p.W)
	if err != nil {
		return r, err
	}
	return secureLyapunov(ctx, p, r, o, h)
}

func adiSolver(p problem, o settings, h Hooks) lyapunov.Solver {
	options := o.adi()
	options.ResTol = p.Units.Tolerance(options.ResTol, p.W)
	status := lyapunov.Printer(o.adi(), h.infof)
	return lyapunov.Solver{Options: options, Announce: lyapunov.Announcer(o.shifts(), h.infof), Observe: func(s algebraic.Step) {
		status(s)
		h.progress(Progress{Solver: "adi", Step: s.Iteration, Rank: s.Rank, Residual: s.Residual})
	}}
}

func secureLyapunov(ctx context.Context, p problem, r algebraic.Result, o settings, h Hooks) (_ algebraic.Result, err error) {
	unstable := notStable(p)
	if !r.Converged {
		stability, err := safeguard.Examine(ctx, p.Op, r.Shifts)
		if err != nil {
			return r, err
		}
		if stability == safeguard.Unstable || stability == safeguard.Marginal {
			return r, unstable
		}
	}
	guard := h.watching(o.guard("adi", o.adi().Limits))
	guard.Stalled = p.Shared.Stall() != nil
	if r, err = guard.Secure(ctx, p.Problem, r); errors.Is(err, safeguard.ErrNoStabilizing) {
		return r, unstable
	}
	return r, err
}

// checkADIShifts checks the shift options for ADI, and names in o the method that will run.
func checkADIShifts(o *opts.Options, c system.Coordinates, h Hooks) error {
	switch method := &o.Shifts.Method; {
	case *method == opts.MethodHamiltonian:
		h.warnf("shifts.method %q is for RADI; ADI uses %q", *method, opts.MethodProjection)
		*method = opts.MethodProjection
	case *method == opts.MethodAuto && len(o.Shifts.P) == 0:
		*method = opts.MethodProjection
	}
	return checkStartVector(o, c)
}

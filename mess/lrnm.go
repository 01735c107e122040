package mess

import (
	"cmp"
	"context"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/newton"
	"github.com/gomess/gomess/opts"
)

// LRNM returns the stabilizing solution of the algebraic Riccati equation of
// [LRRADI] by the Newton-Kleinman iteration, with ADI inside each step. Where
// that fails within limits that the caller left automatic, other methods take
// over, and Solution.Solver names them. An equation without a stabilizing
// solution is refused with an *InputError. A nil o means the defaults.
func LRNM(ctx context.Context, eq *Equation, o *opts.Options, h Hooks) (*Solution, error) {
	return single(eq).LRNM(ctx, o, h)
}

// LRNM is [LRNM] for the equation of s.
func (s *System) LRNM(ctx context.Context, o *opts.Options, h Hooks) (_ *Solution, err error) {
	leave, err := s.enter(ctx, &h)
	if err != nil {
		return nil, err
	}
	defer leave(&err)
	o, err = s.prepare(o, h)
	if err != nil {
		return nil, err
	}
	p, err := s.riccatiProblem(h)
	if err != nil {
		return nil, err
	}
	n := p.Order
	if err := cmp.Or(checkADIShifts(o, p.Coordinates, h), checkOption("nm.K0", o.NM.K0, p.Inputs(), n)); err != nil {
		return nil, err
	}
	if o.NM.Projection.Freq > 0 {
		o.ADI.ComputeSolFac = true // the projection needs X
	}
	set := settings{o, p.Coordinates}
	r, err := runNewton(ctx, p, set, h)
	if err != nil {
		return nil, err
	}
	columns := r.X.Rank()
	guard := set.guard("nm", set.newton().Limits)
	guard.TruncTol = o.NM.TruncTol
	if r, err = secureRiccati(ctx, p, r, guard, h); err != nil {
		return nil, err
	}
	solution := newSolution(p, r, o, o.NM.RelDiffTol > 0)
	solution.Shifts = nil // they belong to no Newton step
	solution.setFeedback(p, r)
	if err := solution.setFeedforward(p, r.X); err != nil {
		return nil, err
	}
	if o.ADI.ComputeSolFac && !r.FeedbackOnly {
		if o.NM.TruncInfo > 0 {
			h.infof("NM column compression: %d to %d\n", columns, r.X.Rank())
		}
		solution.setFactors(p.Coordinates, r.X, h)
	}
	for _, inner := range r.Inner {
		solution.ADI = append(solution.ADI, newADIRun(p, inner, o))
	}
	return solution.outcome()
}

func runNewton(ctx context.Context, p problem, o settings, h Hooks) (algebraic.Result, error) {
	solver := newton.New(o.newton())
	if tol := p.Units.Tolerance(o.NM.ResTol, p.W); tol < o.NM.ResTol {
		solver.Aim(tol, 0)
	}
	solver.Infof, solver.FeedbackOnly, solver.Guarded = h.infof, !o.ADI.ComputeSolFac && !needsX(p), true
	solver.Observe = func(s algebraic.Step) {
		h.progress(Progress{Solver: "nm", Step: s.Iteration, Rank: s.Rank, Residual: s.Residual})
	}
	if o.NM.K0 != nil {
		return solver.SolveFrom(ctx, p.Problem, p.SolverFeedback(o.NM.K0))
	}
	return solver.Solve(ctx, p.Problem, lowrank.Zero(p.Op.Size()))
}

func newADIRun(p problem, inner algebraic.Inner, o *opts.Options) ADIRun {
	run := ADIRun{
		Iterations: inner.Iterations, Residuals: inner.Residuals, RiccatiResidual: inner.RiccatiResidual,
		LineSearch: inner.LineSearch, Restart: inner.Restart,
	}
	if o.ADI.RelDiffTol > 0 {
		run.Changes = append([]float64{}, inner.Changes...)
	}
	// A step that failed has stored nothing.
	stored := Solution{Options: &opts.Options{LDLT: o.LDLT}, Residuals: inner.Residuals}
	if inner.X.L.Rows > 0 {
		stored.setFactors(p.Coordinates, inner.X, Hooks{})
		run.Z, run.D = stored.Z, stored.D
	}
	if inner.K.Rows > 0 {
		stored.setRemainder(p.ResidualOut(inner.Remainder), dense.Eye(max(1, inner.Remainder.Rank())))
		run.ResFactor, run.ResCenter = stored.ResFactor, stored.ResCenter
		run.KNew, run.DeltaK = p.UserFeedback(inner.K).T().Gonum(), p.FeedbackOut(inner.DeltaK).T().Gonum()
	}
	return run
}

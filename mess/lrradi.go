package mess

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/radi"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/opts"
)

// LRRADI returns the stabilizing solution of the algebraic Riccati equation
//
//	AᵀXE + EᵀXA − EᵀXB R⁻¹ BᵀXE + CᵀQC = 0   (type T)
//	AXEᵀ + EXAᵀ − EXCᵀ Q⁻¹ CXEᵀ + BRBᵀ = 0   (type N)
//
// by the RADI iteration. Where that fails within limits that the caller left
// automatic, other methods take over, and Solution.Solver names them. An
// equation without a stabilizing solution is refused with an *InputError. A
// nil o means the defaults. With Ts the equation is, for type T,
//
//	AᵀXA − EᵀXE − AᵀXB (R + BᵀXB)⁻¹ BᵀXA + CᵀQC = 0.
func LRRADI(ctx context.Context, eq *Equation, o *opts.Options, h Hooks) (*Solution, error) {
	return single(eq).LRRADI(ctx, o, h)
}

// LRRADI is [LRRADI] for the equation of s.
func (s *System) LRRADI(ctx context.Context, o *opts.Options, h Hooks) (_ *Solution, err error) {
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
	start, err := radiStart(p, o.RADI, h)
	if err != nil {
		return nil, err
	}
	if err := checkStartVector(o, p.Coordinates); err != nil {
		return nil, err
	}
	r, err := solveFromBestStart(ctx, p, start, o, h)
	if err != nil {
		return nil, err
	}
	solution := radiSolution(p, r, start, o, h)
	if err := solution.setFeedforward(p, r.X); err != nil {
		return nil, err
	}
	return solution.outcome()
}

// solveRiccati runs RADI and then the safeguards.
func solveRiccati(ctx context.Context, p problem, start radi.Start, o *opts.Options, h Hooks) (algebraic.Result, error) {
	set := settings{o, p.Coordinates}
	options := set.radi()
	options.ResTol = p.Units.Tolerance(options.ResTol, p.W)
	solver := radi.New(options)
	solver.Observe = radiObserver(o.RADI, h)
	if o.Shifts.Info > 0 {
		solver.Announce = func(batch []complex128) { h.infof("RADI shifts: %.6e\n", batch) }
	}
	r, err := solver.Run(ctx, p.Problem, start)
	if err != nil {
		return r, err
	}
	columns := r.X.Rank()
	guard := set.guard("radi", set.radi().Limits)
	guard.TruncTol, guard.Observe, guard.Warm = o.RADI.TruncTol, solver.Observe, start.X.Rank() > 0
	if r, err = secureRiccati(ctx, p, r, guard, h); err != nil {
		return r, err
	}
	if o.RADI.TruncInfo > 0 && !start.FeedbackOnly {
		h.infof("RADI column compression: %d to %d\n", columns, r.X.Rank())
	}
	return r, nil
}

func checkStartVector(o *opts.Options, c system.Coordinates) error {
	n := c.Order
	if b := o.Shifts.B0; b != nil && c.Trailing {
		n = max(n, b.RawMatrix().Rows)
	}
	return checkOption("shifts.b0", o.Shifts.B0, n, 1)
}

func radiObserver(o opts.RADI, h Hooks) algebraic.Observer {
	return func(s algebraic.Step) {
		switch {
		case o.Info == 0:
		case o.RelDiffTol > 0:
			h.infof("RADI step: %4d normalized residual: %e relative change in Z: %e\n", s.Iteration, s.Residual, s.Change)
		default:
			h.infof("RADI step: %4d normalized residual: %e\n", s.Iteration, s.Residual)
		}
		h.progress(Progress{Solver: "radi", Step: s.Iteration, Rank: s.Rank, Residual: s.Residual})
	}
}

func radiSolution(p problem, r algebraic.Result, start radi.Start, o *opts.Options, h Hooks) *Solution {
	if o.Shifts.Method == opts.MethodAuto && len(o.Shifts.P) == 0 {
		o.Shifts.Method = opts.MethodHamiltonian
	}
	s := newSolution(p, r, o, o.RADI.RelDiffTol > 0)
	s.setFeedback(p, r)
	centre := p.W.D
	if start.Residual != nil {
		centre = start.Residual.D
	}
	s.setRemainder(p.ResidualOut(r.Remainder), centre)
	if start.FeedbackOnly || !o.RADI.ComputeSolFac {
		return s
	}
	s.setFactors(p.Coordinates, r.X, h)
	if _, k := s.Z.Dims(); o.LDLT || !o.RADI.GetZZt {
		s.Y = dense.Eye(k).Gonum()
	}
	if s.D != nil {
		s.Y.Apply(func(i, j int, one float64) float64 { return one / s.D.At(i, i) }, mat.DenseCopyOf(s.Y))
	}
	return s
}

package mess

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/radi"
	"github.com/gomess/gomess/mess/internal/riccati/safeguard"
	"github.com/gomess/gomess/opts"
)

// radiStart interprets the options Z0, Y0, W0, T0, K0 and compute_res.
func radiStart(p problem, o opts.RADI, h Hooks) (start radi.Start, err error) {
	n := p.Order
	start.FeedbackOnly = !o.ComputeSolFac && !needsX(p)
	start.YieldAtFullRank = o.MaxIter == 0 && p.Op.Dim() <= safeguard.DenseOrder
	if o.Y0 != nil && o.Z0 == nil {
		h.warnf("radi.Y0 has no effect without radi.Z0")
	}
	if o.T0 != nil && o.W0 == nil {
		h.warnf("radi.T0 has no effect without radi.W0")
	}
	if o.Z0 == nil && o.K0 == nil {
		if o.W0 != nil {
			h.warnf("radi.W0 has no effect without radi.Z0 or radi.K0")
		}
		return start, nil
	}
	if needsX(p) {
		if o.Z0 == nil {
			return start, inputErrorf("radi.K0", "leaves X unknown without radi.Z0, but Ts, a reference and a forcing each need it; lrnm can start from a feedback alone")
		}
		o.W0, o.K0, o.ComputeRes = nil, nil, true // both follow from Z0, for the equation that is solved
	}
	if o.K0 != nil {
		if err := checkOption("radi.K0", o.K0, p.Inputs(), n); err != nil {
			return start, err
		}
		start.K = p.SolverFeedback(o.K0)
	}
	if o.Z0 == nil {
		start.FeedbackOnly = true // the X behind K0 is unknown
		if o.W0 == nil {
			h.warnf("radi.K0 without radi.Z0 or radi.W0 is taken to be the feedback of a solution of the Bernoulli equation; " +
				"this cannot be checked, and any other K0 gives a wrong K")
		}
	} else if start.X, err = initialSolution(o, n); err != nil {
		return start, err
	} else {
		start.X = p.SolutionIn(start.X)
		if start.X.L, err = pencil.Confine(p.Op, start.X.L); err != nil {
			return start, err
		}
	}
	switch {
	case o.W0 != nil:
		w, err := factoredOption("radi.W0", o.W0, "radi.T0", o.T0, n)
		if err != nil {
			return start, err
		}
		w = p.ResidualIn(w)
		w.L = p.Op.Project(w.L)
		start.Residual = &w
	case o.Z0 == nil || !o.ComputeRes:
		start.Residual = &p.W // as it is for a solution of the Bernoulli equation
	}
	return start, nil
}

// solveFromBestStart is solveRiccati from the cheapest start. The user's may have been
// given to stabilize the model, so it serves after all if a run from zero fails.
func solveFromBestStart(ctx context.Context, p problem, start radi.Start, o *opts.Options, h Hooks) (algebraic.Result, error) {
	best := start.Cheapest(p.Problem, settings{o, p.Coordinates}.radi().Limits)
	if best.X.Rank() > 0 || start.X.Rank() == 0 {
		return solveRiccati(ctx, p, best, o, h)
	}
	if o.RADI.Info > 0 {
		h.infof("RADI starts from zero, which is less work than correcting radi.Z0\n")
	}
	r, err := solveRiccati(ctx, p, best, o, h)
	if err == nil && r.Converged || ctx.Err() != nil {
		return r, err
	}
	return solveRiccati(ctx, p, start, o, h)
}

// initialSolution returns Z0 Y0⁻¹ Z0ᵀ.
func initialSolution(o opts.RADI, n int) (lowrank.LDL, error) {
	x, err := factoredOption("radi.Z0", o.Z0, "radi.Y0", o.Y0, n)
	if err != nil {
		return x, err
	}
	d, ok := linop.InverseSym(linop.FromDense(x.D))
	if !ok {
		return x, inputErrorf("radi.Y0", "is singular, but the initial solution is Z0*inv(Y0)*Z0'")
	}
	return lowrank.LDL{L: x.L, D: d.Dense()}, nil
}

// factoredOption checks a factor and its symmetric centre, which defaults to the identity.
func factoredOption(field string, l *mat.Dense, centreField string, centre *mat.Dense, n int) (lowrank.LDL, error) {
	_, k := l.Dims()
	if err := cmp.Or(checkOption(field, l, n, k), checkOption(centreField, centre, k, k)); err != nil {
		return lowrank.LDL{}, err
	}
	x := lowrank.LDL{L: dense.From(l), D: dense.Eye(k)}
	if centre != nil {
		x.D = dense.From(centre)
		skew := x.D.T()
		skew.AddScaled(-1, x.D)
		if skew.Norm() > 1e-8*x.D.Norm() {
			return x, inputErrorf(centreField, "is not symmetric")
		}
		x.D.Symmetrize()
	}
	return x, nil
}

// checkOption checks the shape and the entries of a matrix option, if it is set.
func checkOption(field string, m *mat.Dense, rows, cols int) error {
	if m == nil {
		return nil
	}
	if r, c := m.Dims(); r != rows || c != cols {
		return inputErrorf(field, "is %d×%d, but must be %d×%d", r, c, rows, cols)
	}
	if !dense.From(m).Finite() {
		return inputErrorf(field, "has a NaN or Inf entry")
	}
	return nil
}

package mess

import (
	"cmp"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre/auto"
	"github.com/gomess/gomess/mess/internal/dre/fullsize"
	"github.com/gomess/gomess/mess/internal/dre/recycle"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/riccati/newton"
	"github.com/gomess/gomess/mess/internal/riccati/radi"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/opts"
)

// stepper returns the inner solver that the options ask for, set to continue
// from past. It evaluates m only at the times of its steps, and those that nearest returns.
func (s settings) stepper(m system.Model, nearest func(float64) float64, h Hooks, past []lowrank.LDL) bdf.Stepper {
	fullSize := &fullsize.Stepper{Model: m, Warm: s.BDF.WarmStart, TruncTol: s.BDF.TruncTol}
	if s.BDF.Solver == opts.SolverNM {
		inner := newton.New(s.newton())
		inner.Infof = h.infof
		fullSize.Inner, fullSize.Guard = inner, s.guard(opts.SolverNM, s.newton().Limits)
		return fullSize.Start(past)
	}
	inner := radi.New(s.radi())
	inner.TruncTol, inner.Observe = s.BDF.TruncTol, radiObserver(s.RADI, Hooks{Info: h.Info})
	fullSize.Inner, fullSize.Guard = inner, s.guard(opts.SolverRADI, s.radi().Limits)
	if s.BDF.Solver == opts.SolverRADI {
		return fullSize.Start(past)
	}
	// A warm start doubles the columns of the residual, unless the operator is
	// constant and most of them cancel.
	fullSize.Warm = !m.Varies()
	tolerances := bdf.Tolerances{Tol: s.RADI.ResTol, TruncTol: s.BDF.TruncTol, Spectral: s.spectral()}
	return auto.New(recycle.Config{Tolerances: tolerances, Always: s.BDF.Solver == opts.SolverRecycle, Nearest: nearest}, fullSize, past)
}

// settleTolerance gives nm and radi the one tolerance that recycle and auto
// solve each step to: the stricter of those that the user chose.
func settleTolerance(o *opts.Options) {
	if o.BDF.Solver != opts.SolverAuto && o.BDF.Solver != opts.SolverRecycle {
		return
	}
	tol := 0.0 // also M-M.E.S.S.'s way to stop on other criteria, which these solvers lack
	for path, given := range map[string]float64{"nm.res_tol": o.NM.ResTol, "radi.res_tol": o.RADI.ResTol} {
		if o.Chosen(path) && given > 0 {
			tol = min(cmp.Or(tol, given), given)
		}
	}
	tol = cmp.Or(tol, opts.Default().NM.ResTol)
	o.NM.ResTol, o.RADI.ResTol = tol, tol
}

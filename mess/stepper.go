package mess

import (
	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/newton"
	"github.com/gomess/gomess/mess/internal/radi"
	"github.com/gomess/gomess/mess/internal/recycle"
	"github.com/gomess/gomess/opts"
)

// newStepper returns the inner solver that the options ask for, set to
// continue from past.
func newStepper(s dre.Model, o *opts.Options, h Hooks, past []lowrank.LDL) bdf.Stepper {
	withNewton := func(warm bool) *bdf.FullSize {
		inner := newton.New(o)
		inner.Infof = h.infof
		return &bdf.FullSize{Model: s, Name: opts.SolverNM, Inner: inner, Warm: warm, TruncTol: o.BDF.TruncTol}
	}
	withRADI := func(warm bool) *bdf.FullSize {
		inner := radi.New(o)
		inner.TruncTol, inner.Observe = o.BDF.TruncTol, radiObserver(o.RADI, Hooks{Info: h.Info})
		return &bdf.FullSize{Model: s, Name: opts.SolverRADI, Inner: inner, Warm: warm, TruncTol: o.BDF.TruncTol}
	}
	config := recycle.Config{Tol: stepTolerance(o), TruncTol: o.BDF.TruncTol, Spectral: o.Norm == opts.Spectral}
	switch o.BDF.Solver {
	case opts.SolverNM:
		return withNewton(o.BDF.WarmStart).Start(past)
	case opts.SolverRADI:
		return withRADI(o.BDF.WarmStart).Start(past)
	case opts.SolverRecycle:
		return recycle.New(s, config, past)
	}
	o = o.Clone()
	o.NM.ResTol, o.RADI.ResTol = config.Tol, config.Tol
	// A warm start doubles the columns of the residual, unless the operator is
	// constant and most of them cancel.
	warm := !s.Varies()
	return recycle.NewAuto(s, config, past, withRADI(warm), withRADI(!warm), withNewton(false))
}

// stepTolerance returns the residual that recycle and auto solve each step
// to: the stricter of Newton's and RADI's. Newton's method usually ends far
// below a loose tolerance, so matching its accuracy takes a strict one.
func stepTolerance(o *opts.Options) float64 {
	tol := func(given float64) float64 {
		if given == 0 { // M-M.E.S.S.'s way to stop on other criteria, which these solvers lack
			return opts.Default().NM.ResTol
		}
		return given
	}
	return min(tol(o.NM.ResTol), tol(o.RADI.ResTol))
}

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
func newStepper(s *dre.System, o *opts.Options, past []lowrank.LDL) bdf.Stepper {
	fullSize := func(name string, inner bdf.Inner, warm bool) *bdf.FullSize {
		return &bdf.FullSize{System: s, Name: name, Inner: inner, Warm: warm, TruncTol: o.BDF.TruncTol}
	}
	config := recycle.Config{Tol: stepTolerance(o), TruncTol: o.BDF.TruncTol, Spectral: o.Norm == opts.Spectral}
	switch o.BDF.Solver {
	case opts.SolverNM:
		return fullSize(opts.SolverNM, newton.New(o), o.BDF.WarmStart).Start(past)
	case opts.SolverRADI:
		return fullSize(opts.SolverRADI, newRADI(o), o.BDF.WarmStart).Start(past)
	case opts.SolverRecycle:
		return recycle.New(s, config, past)
	}
	o = o.Clone()
	o.NM.ResTol, o.RADI.ResTol = config.Tol, config.Tol
	return recycle.NewAuto(s, config, past,
		fullSize(opts.SolverRADI, newRADI(o), true),
		fullSize(opts.SolverRADI, newRADI(o), false),
		fullSize(opts.SolverNM, newton.New(o), false))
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

// newRADI returns a RADI solver that knows how far its solutions are truncated.
func newRADI(o *opts.Options) *radi.Solver {
	s := radi.New(o)
	s.TruncTol = o.BDF.TruncTol
	return s
}

package mess

import (
	"cmp"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/dre/auto"
	"github.com/gomess/gomess/mess/internal/dre/fullsize"
	"github.com/gomess/gomess/mess/internal/dre/recycle"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/riccati/newton"
	"github.com/gomess/gomess/mess/internal/riccati/radi"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/opts"
)

// stepping returns the settings that decide at which times there are steps.
func stepping(o opts.BDF) dre.Settings {
	return dre.Settings{Order: o.Step, StartupIter: o.StartupIter, RelTol: o.RelTol, EstimateError: o.EstimateError}
}

// differential returns the settings of a run, and fills in the options that depend on eq.
func (s settings) differential(eq dre.Equation, h Hooks) dre.Settings {
	d := stepping(s.BDF)
	d.SaveSolution, d.CheckpointSeconds, d.Info, d.TruncInfo = s.BDF.SaveSolution, s.CheckpointSeconds, s.BDF.Info > 0, s.BDF.TruncInfo > 0
	d.OnlyBDF = s.BDF.Solver != opts.SolverAuto
	d.Saved = slices.Repeat([]bool{len(s.BDF.SaveSteps) == 0}, len(eq.Grid.Times))
	for _, index := range s.BDF.SaveSteps {
		d.Saved[eq.Grid.UserIndex(index-1)] = true
	}
	d.NewStepper = func(m system.Model, nearest func(float64) float64, past []lowrank.LDL) bdf.Stepper {
		return s.stepper(m, nearest, h, past)
	}
	d.ResTol, d.TruncTol = s.chosenResTol(), s.BDF.TruncTol
	if s.BDF.Solver == opts.SolverAuto || s.BDF.Solver == opts.SolverRecycle {
		s.NM.ResTol = cmp.Or(d.ResTol, opts.Default().NM.ResTol)
		s.RADI.ResTol = s.NM.ResTol
	}
	s.LDLT, s.BDF.TruncTol = true, cmp.Or(s.BDF.TruncTol, float64(eq.Model.Size())*dense.Eps)
	if d.RelTol == 0 {
		d.ResTol, d.TruncTol = s.RADI.ResTol, s.BDF.TruncTol
		if s.BDF.Solver == opts.SolverNM {
			d.ResTol = s.NM.ResTol
		}
	}
	return d
}

// chosenResTol returns the strictest tolerance that the user chose for the inner solver, or
// zero. That is also M-M.E.S.S.'s way to stop on other criteria, which recycle and auto lack.
func (s settings) chosenResTol() (tol float64) {
	if s.Chosen("nm.res_tol") && s.BDF.Solver != opts.SolverRADI {
		tol = s.NM.ResTol
	}
	if s.Chosen("radi.res_tol") && s.BDF.Solver != opts.SolverNM && s.RADI.ResTol > 0 {
		tol = min(cmp.Or(tol, s.RADI.ResTol), s.RADI.ResTol)
	}
	return tol
}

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

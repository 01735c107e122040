package mess

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/lyapunov"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/pencil/shifts"
	"github.com/gomess/gomess/mess/internal/riccati/newton"
	"github.com/gomess/gomess/mess/internal/riccati/radi"
	"github.com/gomess/gomess/mess/internal/riccati/safeguard"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/opts"
)

// settings translate the user's options into those of each solver.
type settings struct {
	*opts.Options
	system.Coordinates
}

func (s settings) spectral() bool { return s.Norm == opts.Spectral }

func (s settings) limits(resTol, changeTol float64, maxIter int) algebraic.Limits {
	return algebraic.Limits{ResTol: resTol, ChangeTol: changeTol, MaxIter: maxIter, Spectral: s.spectral()}
}

func (s settings) shifts() shifts.Options {
	o := shifts.Options(s.Shifts)
	if o.B0 != nil {
		o.B0 = s.SolutionIn(lowrank.LDL{L: dense.From(o.B0)}).L.Gonum()
	}
	return o
}

func (s settings) radi() radi.Options {
	return radi.Options{Limits: s.limits(s.RADI.ResTol, s.RADI.RelDiffTol, s.RADI.MaxIter), Shifts: s.shifts()}
}

func (s settings) adi() lyapunov.Options {
	return lyapunov.Options{Limits: s.limits(s.ADI.ResTol, s.ADI.RelDiffTol, s.ADI.MaxIter), Shifts: s.shifts(), Info: s.ADI.Info > 0}
}

func (s settings) newton() newton.Options {
	o := s.NM
	return newton.Options{
		Limits: s.limits(o.ResTol, o.RelDiffTol, o.MaxIter), ADI: s.adi(), FixedADITol: s.Chosen("adi.res_tol"),
		LineSearch: o.LineSearch, Inexact: o.Inexact, Tau: o.Tau, ProjectEvery: o.Projection.Freq,
		StoreSolFac: o.StoreSolFac, StoreDebug: o.StoreDebug, Info: o.Info > 0,
	}
}

// guard returns the safeguards for an iteration with the given name and limits.
func (s settings) guard(method string, limits algebraic.Limits) safeguard.Guard {
	return safeguard.Guard{Method: method, Limits: limits, RADI: s.radi(), Units: s.Units}
}

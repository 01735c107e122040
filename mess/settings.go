package mess

import (
	"github.com/gomess/gomess/mess/internal/adi"
	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/newton"
	"github.com/gomess/gomess/mess/internal/radi"
	"github.com/gomess/gomess/mess/internal/riccati"
	"github.com/gomess/gomess/mess/internal/safeguard"
	"github.com/gomess/gomess/mess/internal/shifts"
	"github.com/gomess/gomess/opts"
)

// settings translate the user's options into those of each solver.
type settings struct {
	*opts.Options
	coordinates
}

func (s settings) spectral() bool { return s.Norm == opts.Spectral }

func (s settings) limits(resTol, changeTol float64, maxIter int) riccati.Limits {
	return riccati.Limits{ResTol: resTol, ChangeTol: changeTol, MaxIter: maxIter, Spectral: s.spectral()}
}

func (s settings) shifts() shifts.Options {
	o := shifts.Options(s.Shifts)
	if o.B0 != nil {
		o.B0 = s.solutionIn(lowrank.LDL{L: dense.From(o.B0)}).L.Gonum()
	}
	return o
}

func (s settings) radi() radi.Options {
	return radi.Options{Limits: s.limits(s.RADI.ResTol, s.RADI.RelDiffTol, s.RADI.MaxIter), Shifts: s.shifts()}
}

func (s settings) adi() adi.Options {
	return adi.Options{Limits: s.limits(s.ADI.ResTol, s.ADI.RelDiffTol, s.ADI.MaxIter), Shifts: s.shifts(), Info: s.ADI.Info > 0}
}

func (s settings) newton() newton.Options {
	o := s.NM
	return newton.Options{
		Limits: s.limits(o.ResTol, o.RelDiffTol, o.MaxIter), ADI: s.adi(), FirmADI: s.Chosen("adi.res_tol"),
		LineSearch: o.LineSearch, Inexact: o.Inexact, Tau: o.Tau, ProjectEvery: o.Projection.Freq,
		StoreSolFac: o.StoreSolFac, StoreDebug: o.StoreDebug, Info: o.Info > 0,
	}
}

// guard returns the safeguards for an iteration with the given name and limits.
func (s settings) guard(method string, limits riccati.Limits) safeguard.Guard {
	return safeguard.Guard{Method: method, Limits: limits, RADI: s.radi()}
}

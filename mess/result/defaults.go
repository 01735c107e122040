package result

import (
	"cmp"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/lyapunov"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/pencil/shifts"
	"github.com/gomess/gomess/mess/internal/riccati/newton"
	"github.com/gomess/gomess/mess/internal/riccati/radi"
	"github.com/gomess/gomess/opts"
)

// optionsInEffect returns the opts of a result: those that the solver reports,
// with a value for each automatic one that has a single value throughout a run.
func (job Job) optionsInEffect(reported *opts.Options) *matio.Struct {
	o := *reported
	n := job.Model.Equation.Order()
	o.NM.MaxIter = cmp.Or(o.NM.MaxIter, newton.DefaultMaxIter)
	o.RADI.MaxIter = cmp.Or(o.RADI.MaxIter, radi.DefaultMaxIter)
	o.ADI.MaxIter = lyapunov.NewMonitor(algebraic.Limits{MaxIter: o.ADI.MaxIter}, n, job.Command != BDFDRE).MaxIter
	for _, tol := range []*float64{&o.BDF.TruncTol, &o.NM.TruncTol, &o.RADI.TruncTol} {
		*tol = cmp.Or(*tol, float64(n)*dense.Eps)
	}

	s := &o.Shifts
	switch {
	case s.Method != opts.MethodAuto:
	case len(s.P) > 0:
		s.Method = opts.MethodPrecomputed
	case o.BDF.Solver == opts.SolverNM: // the algebraic solvers name their own
		s.Method = opts.MethodProjection
	default:
		s.Method = opts.MethodHamiltonian
	}
	s.NumRitz, s.NumHRitz = cmp.Or(s.NumRitz, shifts.DefaultRitz), cmp.Or(s.NumHRitz, shifts.DefaultHarmonicRitz)
	if s.Method == opts.MethodHeuristic || s.Method == opts.MethodWachspress {
		s.NumDesired = cmp.Or(s.NumDesired, shifts.DefaultCount)
	}
	return o.Struct()
}

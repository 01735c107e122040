package mess

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/opts"
)

// wantWholeHistories checks what scripts plot against the iterations.
func wantWholeHistories(t *testing.T, s *Solution) {
	t.Helper()
	lengths := map[string]int{"changes": len(s.Changes), "shifts": len(s.Shifts), "ADI runs": len(s.ADI)}
	for name, length := range lengths {
		if length > 0 && length != s.Iterations {
			t.Errorf("%s: %d %s for %d iterations", s.Solver, length, name, s.Iterations)
		}
	}
	if len(s.Residuals) != max(s.Iterations, 1) {
		t.Errorf("%s: %d residuals for %d iterations", s.Solver, len(s.Residuals), s.Iterations)
	}
}

func TestRescuesKeepTheInvariantsOfAResult(t *testing.T) {
	hidden, blind, cheap := unstableLQR(true, false), unstableLQR(true, false), randomLQR(13, 30, 2, 2)
	blind.c.Zero()
	cheap.r.Scale(1e-7, cheap.r)
	o := opts.Default()
	o.RADI.RelDiffTol, o.NM.RelDiffTol = 1e-17, 1e-17
	var ran []string
	for _, m := range []lqr{hidden, blind, cheap, unstableLQR(false, false)} {
		for _, eq := range []*Equation{m.equation(TypeT), chainWith(m, 320)} {
			ran = append(ran, mustSolve(t, LRNM, eq, o).Solver)
			s := mustSolve(t, LRRADI, eq, o)
			ran = append(ran, s.Solver)
			if s.Solver == "radi" || s.Equilibrated {
				continue
			}
			// Scripts have no centre matrix, and take ‖WᵀW‖ for the norm of the residual.
			centre := s.ResCenter
			if _, k := s.ResFactor.Dims(); centre == nil {
				centre = scaledEye(k, 1)
			}
			want := s.Residuals[len(s.Residuals)-1] * s.Res0
			norms := []float64{mat.Norm(productOf(s.ResFactor, centre, s.ResFactor.T()), 2)}
			if !mat.Equal(centre, m.q) {
				norms = append(norms, mat.Norm(productOf(s.ResFactor.T(), s.ResFactor), 2))
			}
			for _, got := range norms {
				if math.Abs(math.Log(got/want)) > math.Log(3) { // both are mostly rounding errors
					t.Errorf("%s: the factor gives a residual of %.1e, the history %.1e", s.Solver, got, want)
				}
			}
		}
	}
	for _, rescue := range []string{"+dense", "+stabilize", "nm+radi"} {
		if !strings.Contains(strings.Join(ran, " "), rescue) {
			t.Errorf("none of %v has %s", ran, rescue)
		}
	}
}

func TestDenseRescueShowsProgressAndStops(t *testing.T) {
	eachRiccatiSolver(t, func(t *testing.T, solve riccatiSolver) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		var seen []string
		_, err := solve(ctx, unstableLQR(true, false).equation(TypeT), nil, Hooks{Progress: func(p Progress) {
			if seen = append(seen, p.Solver); p.Solver == "dense" {
				cancel()
			}
		}})
		if !slices.Contains(seen, "dense") || !errors.Is(err, context.Canceled) {
			t.Errorf("got %v after the progress of %v", err, slices.Compact(seen))
		}
	})
}

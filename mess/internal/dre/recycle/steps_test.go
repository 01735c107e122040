package recycle

import (
	"math"
	"testing"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre/dretest"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

var testConfig = Config{Tolerances: bdf.Tolerances{Tol: 1e-12, TruncTol: 1e-14}, Nearest: func(t float64) float64 { return max(t, 0) }}

func start(t *testing.T, m system.Model, c Config, steps []bdf.Step, x lowrank.LDL) *Stepper {
	t.Helper()
	s, err := New(m, c, steps[0].Time, []lowrank.LDL{x})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// The residual that a step reports bounds the one computed from scratch, and not by much.
func TestReportedResidualIsABound(t *testing.T) {
	for name, change := range dretest.Kinds {
		for _, spectral := range []bool{false, true} {
			m := dretest.Rod(150, func(t float64) float64 { return 0.3 * math.Cos(t) })
			change(m)
			config, steps := testConfig, dretest.Schedule(40, 0.05)
			config.Tol, config.Spectral = 1e-9, spectral
			s := start(t, m, config, steps, lowrank.LDL{L: dretest.Spot(m.N, 0.6), D: dense.Diag([]float64{0.01})})
			for _, step := range steps {
				out := dretest.Advance(t, s, step)
				exact := dretest.Residual(t, m, s, step, spectral)
				if !(exact <= out.Residual && out.Residual <= config.Tol) || !spectral && out.Residual > 2*margin*exact {
					t.Fatalf("%s, t = %g: the residual is %.2g, and reported as %.2g", name, step.Time, exact, out.Residual)
				}
			}
		}
	}
}

func TestMarginFailsAsSeldomAsStated(t *testing.T) {
	const power, half = 16, checkRows / 2
	top, _ := math.Lgamma(half - power)
	bottom, _ := math.Lgamma(half)
	moment := power*math.Log(half) + top - bottom // of the inverse of one mean of squares, as a logarithm
	if p := math.Exp(2 * (moment - power*math.Log(margin))); p > 4e-9 {
		t.Errorf("the probability is %.2g", p)
	}
}

func TestMostShortStepsDoNotSolve(t *testing.T) {
	m, steps := dretest.Rod(300, func(t float64) float64 { return 0.1 * math.Sin(t) }), dretest.Schedule(400, 0.02)
	s := start(t, m, testConfig, steps, lowrank.Zero(m.N))
	var quiet, cuts, dim int
	for _, step := range steps {
		if dretest.Advance(t, s, step).Solves == 0 {
			quiet++
		}
		if s.basis.dim() < dim {
			cuts++
		}
		dim = s.basis.dim()
	}
	if quiet < len(steps)/2 || cuts == 0 {
		t.Errorf("%d of %d steps were quiet, and %d cut the basis", quiet, len(steps), cuts)
	}
}

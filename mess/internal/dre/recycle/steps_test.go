package recycle

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre/dretest"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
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
	const power, half = 16, normRows / 2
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

// The basis is complete after a step, and the steps are so long that rounding leaves more than the target.
func TestStepsEndWhenNothingIsLeftToAdd(t *testing.T) {
	matrix := func(cols int, values ...float64) system.Sum {
		return system.Sum{{Matrix: linop.FromDense(dense.Mat{Rows: 3, Cols: cols, Stride: cols, Data: values})}}
	}
	m := &system.System{
		N: 3, F: matrix(3, -1187.9, -6.4, -18, -15.6, -169, -14.8, -14.4, 22.7, 13.3), M: system.Sum{{Matrix: linop.Identity(3)}},
		Ports: system.Ports{B: matrix(1, 0.3, -0.2, 0.7), C: matrix(1, 0.2, -0.5, -0.2)},
	}
	steps := bdf.Schedule([]float64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, 3, 8)
	s := start(t, m, testConfig, steps, lowrank.Zero(m.N))
	for _, step := range steps {
		dretest.Advance(t, s, step)
	}
	// By now X is the steady state.
	c, err := m.At(0)
	if err != nil {
		t.Fatal(err)
	}
	if q := c.Algebraic().Measure(s.Solution(bdf.Newest), false); !(q.Backward < 1e-7) {
		t.Errorf("the steady state has %+v", q)
	}
	if samples, _, err := s.equation.sampleCorrection(t.Context(), s.past.points[0].y, 1); samples.Cols != 0 || err != nil {
		t.Errorf("got %d samples of no correction: %v", samples.Cols, err)
	}
}

// A cancellation is noticed wherever it comes, and leaves the past as it was.
func TestAStepStopsWhenTold(t *testing.T) {
	m, steps := dretest.Rod(100, nil), dretest.Schedule(1, 1)
	x := lowrank.LDL{L: dretest.Spot(m.N, 0.6), D: dense.Eye(1)}
	whole := &countdown{Context: t.Context(), left: math.MaxInt}
	out, err := start(t, m, testConfig, steps, x).Advance(whole, steps[0])
	looks := math.MaxInt - whole.left
	if err != nil || looks < out.Solves+out.Iterations {
		t.Fatalf("%d looks at the context in %+v: %v", looks, out, err)
	}
	for left := range looks {
		s := start(t, m, testConfig, steps, x)
		_, err := s.Advance(&countdown{Context: t.Context(), left: left}, steps[0])
		if gap := lowrank.Distance(s.Past()[0], x, false); !errors.Is(err, context.Canceled) || !(gap < 1e-12) {
			t.Fatalf("after %d looks: %v, and the past has moved by %g", left, err, gap)
		}
	}
}

// countdown is a context that is cancelled after so many looks at it.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		return context.Canceled
	}
	return nil
}

package auto

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre/dretest"
	"github.com/gomess/gomess/mess/internal/dre/fullsize"
	"github.com/gomess/gomess/mess/internal/dre/recycle"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/radi"
	"github.com/gomess/gomess/mess/internal/riccati/safeguard"
	"github.com/gomess/gomess/mess/internal/system"
)

var testConfig = recycle.Config{Tolerances: bdf.Tolerances{Tol: 1e-12, TruncTol: 1e-14}, Nearest: func(t float64) float64 { return max(t, 0) }}

func fullSize(m system.Model) *fullsize.Stepper {
	limits := algebraic.Limits{ResTol: testConfig.Tol}
	return &fullsize.Stepper{Model: m, Inner: radi.New(radi.Options{Limits: limits}), Guard: safeguard.Guard{Method: "radi", Limits: limits}, TruncTol: testConfig.TruncTol}
}

// solvers returns those that took the steps in turn, after checking each step against RADI's.
func solvers(t *testing.T, m system.Model, steps []bdf.Step, before func(s *Stepper, i int)) []string {
	t.Helper()
	past := []lowrank.LDL{lowrank.Zero(m.Size())}
	s, reference := New(testConfig, fullSize(m), past), fullSize(m).Start(past)
	var names []string
	for i, step := range steps {
		before(s, i)
		names = append(names, dretest.Advance(t, s, step).Solver)
		dretest.Advance(t, reference, step)
		want := reference.Solution(bdf.Newest)
		if gap := lowrank.Distance(s.Solution(bdf.Newest), want, false) / want.Norm(false); !(gap < 1e-10) {
			t.Fatalf("step %d is off by %.1e", i, gap)
		}
	}
	return slices.Compact(names)
}

func drifting(n int) *system.System {
	return dretest.Rod(n, func(t float64) float64 { return 0.3 * math.Cos(t) })
}

func TestRecyclingThatDoesNotPayPauses(t *testing.T) {
	wide := drifting(120)
	wide.B = system.Sum{{Matrix: linop.Identity(wide.N)}}
	for other, m := range map[string]system.Model{"stream": drifting(120), "radi": wide} {
		got := solvers(t, m, dretest.Schedule(firstPause+12, 0.1), func(s *Stepper, i int) {
			if i == 8 {
				s.earned = -1e18
			}
		})
		if !slices.Equal(got, []string{"recycle", other, "recycle"}) {
			t.Errorf("the solvers were %v", got)
		}
	}
}

func TestShortStepsAreRecycledAndLongOnesNot(t *testing.T) {
	for tau, want := range map[float64][]string{1: {"stream"}, 1e-3: {"stream", "recycle"}} {
		if got := solvers(t, drifting(300), dretest.Schedule(30, tau), func(*Stepper, int) {}); !slices.Equal(got, want) {
			t.Errorf("steps of %g: the solvers were %v", tau, got)
		}
	}
}

// The open loop is unstable even for the step, so Newton's method has no start.
func TestAStepThatCannotBeStreamedGoesToRADI(t *testing.T) {
	m := drifting(300)
	m.F = append(m.F, system.Term{Matrix: linop.Assemble(m.N, m.N, func(add func(i, j int, v float64)) { add(m.N/3, m.N/3, 4) })})
	if got := solvers(t, m, dretest.Schedule(2, 1), func(*Stepper, int) {}); !strings.HasPrefix(got[0], "radi") {
		t.Errorf("the solvers were %v", got)
	}
}

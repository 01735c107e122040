package stream

import (
	"math"
	"testing"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre/dretest"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

func drifting(n int, speed float64) *system.System {
	return dretest.Rod(n, func(t float64) float64 { return speed * math.Cos(t) })
}

func bump(n int) []lowrank.LDL {
	return []lowrank.LDL{{L: dretest.Spot(n, 0.6), D: dense.Diag([]float64{0.01})}}
}

// With hardly any truncation, the residual that a step reports bounds the one computed from scratch.
func TestReportedResidualIsABound(t *testing.T) {
	for name, change := range dretest.Kinds {
		for _, tol := range []bdf.Tolerances{{Tol: 1e-9, TruncTol: 1e-14}, {Tol: 1e-6, TruncTol: 1e-14, Spectral: true}} {
			m := drifting(240, 0.3)
			change(m)
			s := New(m, tol, bump(m.N))
			for _, step := range dretest.Schedule(7, 0.3) {
				out := dretest.Advance(t, s, step)
				if exact := dretest.Residual(t, m, s, step, tol.Spectral); !(exact <= out.Residual+1e-12 && out.Residual <= tol.Tol) {
					t.Fatalf("%s, t = %g: the residual is %.2g, and reported as %.2g", name, step.Time, exact, out.Residual)
				}
			}
		}
	}
}

// A strong drift needs complex shifts, and a rank that outgrows the samples.
func TestOscillationsAndAJumpInRank(t *testing.T) {
	m := drifting(300, 6)
	m.C = system.Sum{{Coef: func(t float64) float64 { return max(1.7-t, 0) }, Matrix: linop.FromDense(factor.Noise(m.N, 5))}}
	s := New(m, bdf.Tolerances{Tol: 1e-10, TruncTol: 1e-14}, bump(m.N))
	for _, step := range dretest.Schedule(6, 0.5) {
		dretest.Advance(t, s, step)
		if exact := dretest.Residual(t, m, s, step, false); !(exact <= 1.1e-10) {
			t.Fatalf("t = %g: the residual is %.2g", step.Time, exact)
		}
	}
}

func TestNothingComesOfNothing(t *testing.T) {
	m := drifting(240, 0.3)
	m.C[0].Coef = func(float64) float64 { return 0 }
	s := New(m, bdf.Tolerances{Tol: 1e-12, TruncTol: 1e-13}, []lowrank.LDL{lowrank.Zero(m.N)})
	for _, step := range dretest.Schedule(3, 0.1) {
		if out := dretest.Advance(t, s, step); out.Rank != 0 || s.Norm(bdf.Newest) != 0 {
			t.Fatalf("%+v", out)
		}
	}
}

func TestBlendsAgreeWithThePast(t *testing.T) {
	m := drifting(600, 0.3)
	dretest.Kinds["an update and a cross weight"](m)
	s := New(m, bdf.Tolerances{Tol: 1e-10, TruncTol: 1e-13}, bump(m.N))
	for _, step := range dretest.Schedule(5, 0.2) {
		dretest.Advance(t, s, step)
	}
	c, err := m.At(0.1)
	if err != nil {
		t.Fatal(err)
	}
	w := []float64{1, -2, 1}
	blend := bdf.Blend(w, s.Past())
	want := c.Feedback(blend)
	gap := s.Feedback(c, w)
	gap.AddScaled(-1, want)
	if ratio := s.Norm(w) / blend.Norm(false); !(gap.Norm() < 1e-12*want.Norm()) || !(0.6 < ratio && ratio < 1.5) {
		t.Errorf("the feedback is off by %.1e, and the norm by the factor %.2g", gap.Norm(), ratio)
	}
}

// The checks must notice a solution that is slightly wrong, and a factor that lacks a little of it.
func TestChecksNoticeWhatIsWrong(t *testing.T) {
	m, step := drifting(240, 0.3), dretest.Schedule(1, 0.5)[0]
	s := New(m, bdf.Tolerances{}, bump(m.N))
	c, err := m.At(step.Time)
	if err != nil {
		t.Fatal(err)
	}
	e := newEquation(c, step, s.Past(), s.g)
	e.tol, e.truncTol = 1e-11, 1e-13
	x, _, q, err := s.solve(t.Context(), e, s.past.predict(e, step.Time), new(bdf.Outcome))
	if err != nil || !q.Meets(e.tol) {
		t.Fatal(q, err)
	}
	wrong := lowrank.Sum(x, lowrank.LDL{L: dretest.Spot(m.N, 0.2), D: dense.Diag([]float64{1e-9 * x.Norm(false)})})
	p := e.probed(wrong.Apply(e.probes))
	if q := e.quality(p, q.Residual*q.Res0); q.Meets(e.tol) {
		t.Errorf("a wrong solution has %+v", q)
	}
	if e.confirms(x, p, e.truncTol) || !e.confirms(wrong, p, e.truncTol) {
		t.Error("the factor that lacks a column is not told from the whole")
	}
}

func TestARetractedStepLeavesNoTrace(t *testing.T) {
	m, steps := drifting(240, 0.3), dretest.Schedule(4, 0.3)
	var results [2]lowrank.LDL
	for i := range results {
		s := New(m, bdf.Tolerances{Tol: 1e-11, TruncTol: 1e-13}, bump(m.N))
		for _, step := range steps {
			if i == 1 {
				dretest.Advance(t, s, bdf.Step{Time: step.Time - 1, Tau: 1.3, Order: 1, Keep: 5})
				s.Retract()
			}
			dretest.Advance(t, s, step)
		}
		results[i] = s.Solution(bdf.Newest)
	}
	if gap := lowrank.Distance(results[0], results[1], false) / results[0].Norm(false); !(gap < 1e-9) {
		t.Errorf("the runs differ by %.1e", gap)
	}
}

package mateq

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

func flowed(t *testing.T, f, g, w dense.Mat, span float64, x lowrank.LDL) dense.Mat {
	t.Helper()
	fl, err := NewFlow(f, g, w, span)
	if err == nil {
		x, err = fl.Apply(x)
	}
	if err != nil {
		t.Fatal(err)
	}
	return x.Dense()
}

// Each diagonal entry solves ẋ = 2 f x − g x² + w, whose solution is known.
func TestFlowOfUncoupledModes(t *testing.T) {
	f, g, w, x := []float64{-1e9, -1e-3, 0, 40, 3}, []float64{1, 1, 2, 1, 1e-6}, []float64{1e9, 1, 0, 1e-12, 1}, []float64{1, 0, 1e15, 0, 1}
	for _, span := range []float64{1e-12, 1e-3, 0.3, 50} {
		got := flowed(t, dense.Diag(f), dense.Diag(g), dense.Diag(w), span, Whole(dense.Diag(x)))
		for i := range f {
			rate := math.Sqrt(f[i]*f[i] + g[i]*w[i])
			// With r = tanh(rate·span)/rate, x ↦ (x (1 + f r) + w r) / (1 − f r + g r x).
			r, decay := span, 1.0
			if rate > 0 {
				r = math.Tanh(rate*span) / rate
				decay = 2/(1+math.Exp(2*rate*span)) + r*g[i]*w[i]/(rate+math.Abs(f[i])) // 1 − |f| r
			}
			above, below := decay, 2-decay
			if f[i] > 0 {
				above, below = below, above
			}
			if want := (x[i]*above + w[i]*r) / (below + g[i]*r*x[i]); !(math.Abs(got.At(i, i)-want) <= 1e-10*want) {
				t.Errorf("span %g, mode %d: got %g, want %g", span, i, got.At(i, i), want)
			}
		}
	}
}

func TestFlowEndsAtTheStabilizingSolution(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	f, b, c := dense.Normal(random, 12, 12), dense.Normal(random, 12, 4), dense.Normal(random, 12, 4)
	g, w := dense.MulNT(b, b), dense.MulNT(c, c)
	want, err := Riccati(f, g, w)
	if err != nil {
		t.Fatal(err)
	}
	got := flowed(t, f, g, w, 100, lowrank.Zero(12))
	if got.AddScaled(-1, want); !(got.Norm() < 1e-9*want.Norm()) {
		t.Errorf("off by %.1e", got.Norm()/want.Norm())
	}
}

func TestFlowReportsOverflow(t *testing.T) {
	fl, err := NewFlow(dense.Eye(1), dense.New(1, 1), dense.Eye(1), 1000)
	if err == nil {
		_, err = fl.Apply(lowrank.Zero(1))
	}
	if !errors.Is(err, ErrOverflow) {
		t.Errorf("got %v", err)
	}
}

func TestOrbitIsTheFlowOverTheWholeSpan(t *testing.T) {
	const n, span = 80, 0.01
	random := rand.New(rand.NewPCG(3, 4))
	f, b, c := dense.Normal(random, n, n), dense.Normal(random, n, 1), dense.Normal(random, n, 2)
	f.AddDiag(-9)
	g, w, start := dense.MulNT(b, b), dense.MulNT(c, c), lowrank.LDL{L: dense.Normal(random, n, 1), D: dense.Eye(1)}
	fl, err := NewFlow(f, g, w, span)
	if err != nil {
		t.Fatal(err)
	}
	orbit := fl.Orbit(start, 1e-13)
	for step := 1; step <= 45; step++ {
		x, err := orbit.Next()
		if err != nil {
			t.Fatal(err)
		}
		if step%15 == 0 {
			want := Whole(flowed(t, f, g, w, span*float64(step), start))
			if gap := lowrank.Distance(x, want, false) / want.Norm(false); !(gap < 1e-10) || orbit.increment.Rank() == 0 {
				t.Errorf("step %d: off by %.1e, with an increment of rank %d", step, gap, orbit.increment.Rank())
			}
		}
	}
}

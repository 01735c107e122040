package recycle

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/linop"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/radi"
	"github.com/gomess/gomess/mess/internal/riccati"
	"github.com/gomess/gomess/mess/internal/safeguard"
)

// rod is a heat equation on a line, with a drift that may vary in time.
func rod(n int, drift func(float64) float64) *dre.System {
	diffusion, transport := dense.New(n, n), dense.New(n, n)
	diffusion.AddDiag(-2)
	for i := 1; i < n; i++ {
		diffusion.Set(i, i-1, 1)
		diffusion.Set(i-1, i, 1)
		transport.Set(i, i-1, 1)
		transport.Set(i-1, i, -1)
	}
	c := dense.New(n, 1)
	c.Set(n/3, 0, 1)
	return &dre.System{
		N:     n,
		F:     dre.Sum{{Matrix: linop.FromDense(diffusion)}, {Coef: drift, Matrix: linop.FromDense(transport)}},
		M:     dre.Sum{{Matrix: linop.Identity(n)}},
		Ports: dre.Ports{B: dre.Sum{{Matrix: linop.FromDense(scattered(n, 2))}}, C: dre.Sum{{Matrix: linop.FromDense(c)}}},
	}
}

func schedule(steps int, tau float64) []bdf.Step {
	grid := make([]float64, steps+1)
	for i := range grid {
		grid[i] = float64(i) * tau
	}
	return bdf.Schedule(grid, 2, 8)
}

var testConfig = Config{Tol: 1e-12, TruncTol: 1e-14, Nearest: func(t float64) float64 { return max(t, 0) }}

func fullSize(s *dre.System) *bdf.FullSize {
	limits := riccati.Limits{ResTol: testConfig.Tol}
	return &bdf.FullSize{Model: s, Inner: radi.New(radi.Options{Limits: limits}), Guard: safeguard.Guard{Method: "radi", Limits: limits}, TruncTol: testConfig.TruncTol}
}

func advance(t *testing.T, s bdf.Stepper, step bdf.Step) bdf.Outcome {
	t.Helper()
	out, err := s.Advance(context.Background(), step)
	if err != nil || !out.Converged {
		t.Fatalf("step to %v: %+v, %v", step.Time, out, err)
	}
	return out
}

func TestAutoHandsOverAndBack(t *testing.T) {
	s := rod(120, func(t float64) float64 { return 0.3 * math.Cos(t) })
	past := []lowrank.LDL{lowrank.Zero(s.N)}
	auto, reference := New(testConfig, fullSize(s), past), fullSize(s).Start(past)
	var solvers []string
	for i, step := range schedule(firstPause+16, 0.1) {
		if i == 8 {
			auto.recycling.work = 1e18 // more than it can ever earn
		}
		solvers = append(solvers, advance(t, auto, step).Solver)
		advance(t, reference, step)
		want := reference.Solution(bdf.Newest)
		if gap := lowrank.Distance(auto.Solution(bdf.Newest), want, false) / want.Norm(false); !(gap < 1e-10) {
			t.Fatalf("step %d is off by %.1e", i, gap)
		}
	}
	if got := slices.Compact(solvers); !slices.Equal(got, []string{"recycle", "radi", "recycle"}) {
		t.Errorf("the solvers were %v", got)
	}
}

func TestSmithMeetsItsReduction(t *testing.T) {
	const k = 30
	for _, stiffness := range []float64{1, 1e3, 1e7} {
		a := scattered(k, k)
		a.Scale(0.05)
		for i := range k {
			a.Set(i, i, -math.Pow(stiffness, float64(i)/k))
		}
		w := dense.MulNT(scattered(k, 3), scattered(k, 3))
		x, s := w.Clone(), smith{work: new(effort)}
		if err := errors.Join(s.prepare(a.Clone()), s.solve(x, 1e-5)); err != nil {
			t.Fatal(err)
		}
		residual := dense.Mul(a, x)
		residual.AddTranspose()
		residual.AddScaled(1, w)
		if r := residual.Norm() / w.Norm(); !(r < 2e-5) {
			t.Errorf("stiffness %g: residual %.1e", stiffness, r)
		}
	}
}

func TestSmithRefusesAnUnstableOperator(t *testing.T) {
	s := smith{work: new(effort)}
	err := errors.Join(s.prepare(dense.Diag([]float64{-1, 0.1})), s.solve(dense.Eye(2), 1e-3))
	if !errors.Is(err, errUnstable) {
		t.Errorf("got %v", err)
	}
}

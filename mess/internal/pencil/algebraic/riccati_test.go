package algebraic

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
)

func problemOf(f, m linop.Matrix, b, c dense.Mat) Problem {
	weights := make([]float64, b.Cols)
	for i := range weights {
		weights[i] = 1.5 - float64(i)
	}
	return Problem{
		Op: pencil.NewFamily([]linop.Matrix{f, m}).Pencil([]float64{1, 0}, []float64{0, 1}),
		B:  linop.FromDense(b), RInv: linop.FromDense(dense.Diag(weights)),
		W: lowrank.LDL{L: c, D: dense.Diag([]float64{1, -2})},
	}
}

func wantEqual(t *testing.T, name string, got, want dense.Mat) {
	t.Helper()
	if got.AddScaled(-1, want); got.Norm() > 1e-13*want.Norm() {
		t.Errorf("%s is off by %g", name, got.Norm()/want.Norm())
	}
}

func TestProblemAgainstFullMatrices(t *testing.T) {
	const n = 9
	random := dense.Gaussian(n, 5*n)
	f, m := random.ColRange(0, n), random.ColRange(n, 2*n)
	x := lowrank.LDL{L: random.ColRange(2*n, 2*n+3), D: dense.Diag([]float64{2, -1, 0.5})}
	for _, inputs := range []int{2, n} { // fewer and more than the rank of X
		b := random.ColRange(3*n, 3*n+inputs)
		p := problemOf(linop.FromDense(f), linop.FromDense(m), b, random.ColRange(4*n, 4*n+2))
		xmt := dense.MulNT(x.Dense(), m)
		k := dense.Mul(p.RInv.Dense(), dense.MulTN(b, xmt))
		wantEqual(t, "K", p.Feedback(x), k)

		closed := f.Clone()
		dense.Gemm(true, true, -1, k, b, 1, closed)
		wantEqual(t, "the closed loop", p.ClosedLoop(x).MulF(dense.Eye(n)), closed)

		residual := p.W.Dense()
		dense.Gemm(false, false, 1, closed, xmt, 1, residual)
		dense.Gemm(true, true, 1, xmt, f, 1, residual)
		wantEqual(t, "the residual", p.Residual(x).Dense(), residual)
		wantEqual(t, "its product", p.MulResidual(x, dense.Eye(n)), residual)
	}
}

func TestResidualNormInBands(t *testing.T) {
	const n = 33000
	random := dense.Gaussian(n, 7)
	f := linop.From(mat.NewDiagDense(n, random.ColRange(6, 7).Clone().Data))
	p := problemOf(f, linop.Identity(n), random.ColRange(0, 2), random.ColRange(2, 4))
	x := lowrank.LDL{L: random.ColRange(4, 6), D: dense.Diag([]float64{1e-2, -1e-3})}
	for _, spectral := range []bool{false, true} {
		if got, want := p.ResidualNorm(x, spectral), p.Residual(x).Norm(spectral); math.Abs(got-want) > 1e-12*want {
			t.Errorf("spectral %v: got %g, want %g", spectral, got, want)
		}
	}
}

func TestMonitorVerdicts(t *testing.T) {
	for _, c := range []struct {
		monitor   Monitor
		residuals []float64 // the last one must end the run
		converged bool
		reason    string
	}{
		{Monitor{Limits: Limits{ResTol: 1e-3, MaxIter: 2}}, []float64{0.1, 1e-3}, true, ReasonResidual},
		{Monitor{Limits: Limits{ResTol: 1e-3, MaxIter: 2}}, []float64{0.1, 1e-2}, false, ReasonMaxIter},
		{Monitor{Limits: Limits{ChangeTol: 0.05}}, []float64{0.1, 1e-2}, true, ReasonChange},
		{Monitor{StallLimit: 2}, []float64{1, 0.5, 0.49, 0.48}, false, ReasonStagnation},
		{Monitor{}, []float64{1e5, math.NaN()}, false, ReasonDivergence},
	} {
		for i, res := range c.residuals {
			if stop := c.monitor.Record(Step{Residual: res, Change: res}); stop != (i == len(c.residuals)-1) {
				t.Errorf("%s: stop is %v after %d iterations", c.reason, stop, i+1)
			}
		}
		if r := c.monitor.Result(); r.Converged != c.converged || r.Reason != c.reason {
			t.Errorf("got %v, %q; want %v, %q", r.Converged, r.Reason, c.converged, c.reason)
		}
	}
}

func TestMonitorSeesProgressUnderALevelResidual(t *testing.T) {
	for name, c := range map[string]struct {
		change func(step float64) float64
		want   string
	}{
		"X builds up":       {func(k float64) float64 { return 1 / math.Sqrt(k) }, ReasonMaxIter},
		"its terms dwindle": {func(k float64) float64 { return math.Pow(0.95, k) }, ReasonMaxIter},
		"it only drifts":    {func(float64) float64 { return 1e-3 }, ReasonStagnation},
		"it stands":         {func(k float64) float64 { return math.Pow(1e-3, k) }, ReasonStagnation},
	} {
		m := Monitor{Limits: Limits{MaxIter: 80}, StallLimit: 10}
		for k := 1.0; !m.Record(Step{Residual: 1, Change: c.change(k), Shift: -1}); k++ {
		}
		if got := m.Result().Reason; got != c.want {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestMonitorCountsAPairTwice(t *testing.T) {
	var m Monitor
	m.Record(Step{Residual: 0.1, Shift: -1 + 2i})
	if r := m.Result(); !slices.Equal(r.Residuals, []float64{1, 0.1}) || !slices.Equal(r.Shifts, []complex128{-1 + 2i, -1 - 2i}) {
		t.Errorf("got %v and %v", r.Residuals, r.Shifts)
	}
}

package safeguard

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/radi"
)

var limits = algebraic.Limits{ResTol: 1e-12}

// modal returns an equation with the rates first, −2, −3, ... The output sees all but the first mode.
func modal(n int, first float64) algebraic.Problem {
	rates := mat.NewDiagDense(n, nil)
	for i := range n {
		rates.SetDiag(i, -float64(i+1))
	}
	rates.SetDiag(0, first)
	ports := dense.Gaussian(n, 2)
	ports.Set(0, 1, 0)
	return algebraic.Problem{
		Op: pencil.NewFamily([]linop.Matrix{linop.From(rates), linop.Identity(n)}).Pencil([]float64{1, 0}, []float64{0, 1}),
		B:  linop.FromDense(ports.ColRange(0, 1)), RInv: linop.Identity(1),
		W: lowrank.LDL{L: ports.ColRange(1, 2), D: dense.Eye(1)},
	}
}

func TestEachRescueRuns(t *testing.T) {
	spoil := func(r *algebraic.Result) { r.X = r.X.Scale(1.001) }
	stall := func(r *algebraic.Result) { spoil(r); r.Converged, r.Reason = false, algebraic.ReasonStagnation }
	lose := func(r *algebraic.Result) { stall(r); r.X = lowrank.Zero(r.X.L.Rows) }
	for _, c := range []struct {
		want, method string
		problem      algebraic.Problem
		harm         func(*algebraic.Result)
		step         bool
	}{
		{"radi", "radi", modal(400, -1), func(*algebraic.Result) {}, false},
		{"radi", "radi", modal(400, -1), func(*algebraic.Result) {}, true},
		{"nm+radi", "nm", modal(400, -1), spoil, false},
		{"nm+radi", "nm", modal(400, -1), spoil, true},
		{"radi+galerkin", "radi", modal(400, -1), stall, false},
		{"radi+nm", "radi", modal(400, -1), lose, true},
		{"radi+stabilize", "radi", modal(400, 1), func(*algebraic.Result) {}, false},
		{"radi+dense", "radi", modal(30, 1), func(*algebraic.Result) {}, false},
		{"radi+dense", "radi", modal(30, -1), lose, false},
	} {
		p, guard := c.problem, Guard{Method: c.method, Limits: limits}
		r, err := radi.New(radi.Options{Limits: algebraic.Limits{ResTol: 1e-14}}).Solve(t.Context(), p, lowrank.LDL{})
		if err != nil {
			t.Fatal(err)
		}
		secure := guard.Secure
		if c.harm(&r); c.step {
			secure = guard.SecureStep
		}
		if r, err = secure(t.Context(), p, r); err != nil || !r.Converged || r.Method != c.want {
			t.Errorf("%s: %s ran: %s, %v", c.want, r.Method, r.Reason, err)
			continue
		}
		if truth := p.Residual(r.X).Dense().Norm() / p.W.Dense().Norm(); truth > 2e-12 {
			t.Errorf("%s: the residual is %.1e", c.want, truth)
		}
		if l, err := byEigenvalues(p.ClosedLoop(r.X)); err != nil || l.Stability != Stable {
			t.Errorf("%s: the closed loop is not stable", c.want)
		}
	}
}

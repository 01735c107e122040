package adi

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/linop"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/riccati"
)

// graded returns an indefinite matrix whose terms fall by a decade each.
func graded(seed uint64, n, k int) lowrank.LDL {
	random := rand.New(rand.NewPCG(seed, 0))
	x := lowrank.LDL{L: dense.New(n, k), D: dense.New(k, k)}
	for i := range x.L.Data {
		x.L.Data[i] = random.NormFloat64() / math.Sqrt(float64(n))
	}
	for j := range k {
		x.D.Set(j, j, math.Pow(-0.1, float64(j)))
	}
	return x
}

func TestSheddingKeepsTheResidual(t *testing.T) {
	const budget = 1e-8
	x := graded(1, 50, 14)
	x.L.ColRange(2, 3).CopyFrom(x.L.ColRange(0, 1)) // only a rotation can find this
	r := newResidual(x, 1, budget)
	before := r.w.Cols
	r.shed()
	if before > 10 || r.w.Cols != before-1 || r.parkedNorm > budget/2 {
		t.Errorf("%d columns, then %d, with %g set aside", before, r.w.Cols, r.parkedNorm)
	}
	if off := lowrank.Distance(r.whole(), x, false); off > 1e-14 {
		t.Errorf("the residual changed by %g", off)
	}
	for _, spectral := range []bool{false, true} {
		if excess := r.norm(spectral) - x.Norm(spectral); excess < -1e-14 || excess > budget {
			t.Errorf("spectral %v: the norm is too large by %g", spectral, excess)
		}
	}
}

func TestSumStaysNarrow(t *testing.T) {
	const n = 30
	op := pencil.NewFamily([]linop.Matrix{linop.Identity(n)}).Pencil([]float64{-1}, []float64{1})
	zero := NewSum(riccati.Lyapunov(op, lowrank.Zero(n)))
	sum, want := zero, dense.New(n, n)
	for seed := range uint64(100) {
		x := graded(seed, n, 12)
		sum = sum.Plus(-0.5, zero.Add(x))
		want.AddScaled(-0.5, x.Dense())
		if sum.Columns() > minColumns {
			t.Fatalf("%d columns", sum.Columns())
		}
	}
	want.AddScaled(-1, sum.Value().Dense())
	if want.Norm() > 1e-12 {
		t.Errorf("the sum is off by %g", want.Norm())
	}
}

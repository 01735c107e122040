package lyapunov

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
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

func TestSumStaysNarrow(t *testing.T) {
	const n = 30
	op := pencil.NewFamily([]linop.Matrix{linop.Identity(n)}).Pencil([]float64{-1}, []float64{1})
	zero := NewSum(algebraic.Lyapunov(op, lowrank.Zero(n)))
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

package lowrank

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

func TestSheddingKeepsTheResidual(t *testing.T) {
	const n, k, budget = 50, 14, 1e-8
	random := rand.New(rand.NewPCG(1, 0))
	x := LDL{L: dense.New(n, k), D: dense.New(k, k)}
	for i := range x.L.Data {
		x.L.Data[i] = random.NormFloat64() / math.Sqrt(n)
	}
	for j := range k {
		x.D.Set(j, j, math.Pow(-0.1, float64(j)))
	}
	x.L.ColRange(2, 3).CopyFrom(x.L.ColRange(0, 1)) // only mixing columns can find this
	for _, spectral := range []bool{false, true} {
		r := Residual{Signed: x.Signed(), Spectral: spectral, Budget: budget, Keep: true}
		r.Update()
		if r.Z.Cols > 9 || r.Shed > budget/4 {
			t.Errorf("%d columns are left, with %g shed", r.Z.Cols, r.Shed)
		}
		if off := Distance(r.LDL(), x, false); off > r.Shed+1e-14 {
			t.Errorf("%g was shed, but %g is missing", r.Shed, off)
		}
		if off := Distance(r.Whole(), x, false); off > 1e-14 {
			t.Errorf("the whole residual changed by %g", off)
		}
		if excess := r.Bound() - x.Norm(spectral); excess < -1e-14 || excess > budget {
			t.Errorf("spectral %v: the bound is too large by %g", spectral, excess)
		}
	}
}

package recycle

import (
	"errors"
	"math"
	"testing"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
)

func TestSmithMeetsItsReduction(t *testing.T) {
	const k = 30
	for _, stiffness := range []float64{1, 1e3, 1e7} {
		a := factor.Noise(k, k)
		a.Scale(0.05)
		for i := range k {
			a.Set(i, i, -math.Pow(stiffness, float64(i)/k))
		}
		w := dense.MulNT(factor.Noise(k, 3), factor.Noise(k, 3))
		x, s := w.Clone(), smith{work: new(bdf.Work)}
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
	s := smith{work: new(bdf.Work)}
	err := errors.Join(s.prepare(dense.Diag([]float64{-1, 0.1})), s.solve(dense.Eye(2), 1e-3))
	if !errors.Is(err, errUnstable) {
		t.Errorf("got %v", err)
	}
}

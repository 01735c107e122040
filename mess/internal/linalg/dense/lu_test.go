package dense

import (
	"errors"
	"math"
	"testing"
)

func TestLU(t *testing.T) {
	rng := newRand()
	for _, n := range []int{0, 1, 2, 8, 9, 17, 50, 203} {
		a, b := random(rng, n, n), random(rng, n, 3)
		if n > 1 {
			a.Set(0, 0, 0)
		}
		f, err := FactorLU(a)
		inverse, errInverse := Inverse(a)
		if err != nil || errInverse != nil {
			t.Fatal(err, errInverse)
		}
		x := b.Clone()
		f.Solve(x)
		checkClose(t, "solve", naiveMul(a, x), b, 1e-15*a.Norm()*x.Norm())
		checkClose(t, "inverse", naiveMul(a, inverse), Eye(n), 1e-15*a.Norm()*inverse.Norm())
	}
}

func TestRCond(t *testing.T) {
	f, err := FactorLU(Diag([]float64{3, -1e-9, 10}))
	if err != nil || math.Abs(f.RCond()-1e-10) > 1e-20 {
		t.Errorf("got %v, %v, want 1e-10", f.RCond(), err)
	}
}

func TestSingularMatricesAreRefused(t *testing.T) {
	for _, bad := range []float64{0, math.NaN(), math.Inf(1)} {
		a := Eye(30)
		a.Set(21, 21, bad)
		if _, err := Inverse(a); !errors.Is(err, ErrSingular) {
			t.Errorf("Inverse with pivot %g: %v", bad, err)
		}
		if _, ok := Cholesky(a); ok {
			t.Errorf("Cholesky accepted pivot %g", bad)
		}
	}
}

func TestCholesky(t *testing.T) {
	for _, n := range []int{0, 1, 16, 17, 130} {
		_, want := randomTriangle(newRand(), n, true, false)
		r, ok := Cholesky(naiveMul(naiveT(want), want))
		if !ok {
			t.Fatalf("order %d was refused", n)
		}
		checkClose(t, "factor", r, want, 1e-14)
	}
}

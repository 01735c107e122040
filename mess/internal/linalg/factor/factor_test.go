package factor

import (
	"errors"
	"math"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// Package pencil tests the factorizations on whole models. The tests here reach
// the safeguards that such models seldom need.

func build(n int, entry func(i, j int) float64) dense.Mat {
	a := dense.New(n, n)
	for i := range n {
		for j := range n {
			a.Set(i, j, entry(i, j))
		}
	}
	return a
}

func sparseFactor(a dense.Mat) (*Factor, error) {
	s := linop.FromDense(a).(*linop.CSR)
	return Analyze(s.Pattern).Factor(s.Val, nil, s.Symmetric())
}

// mustRecover checks that f finds a known solution of the well-conditioned a.
func mustRecover(t *testing.T, f *Factor, a dense.Mat) {
	t.Helper()
	mustRecoverOneWay(t, f, a)
	mustRecoverOneWay(t, f.T(), a.T())
}

func mustRecoverOneWay(t *testing.T, f *Factor, a dense.Mat) {
	t.Helper()
	want := Noise(a.Rows, 5)
	x := dense.Mul(a, want)
	if err := f.Solve(x, -1, x); err != nil {
		t.Fatal(err)
	}
	if x.AddScaled(1, want); !(x.Norm() < 1e-13*want.Norm()) {
		t.Errorf("order %d: relative error %.2g", a.Rows, x.Norm()/want.Norm())
	}
}

// Along a cycle, every pivot of 1 beside an entry of 1.7 multiplies the fill by 1.7.
func TestGrowthAlongACycle(t *testing.T) {
	refined := false
	for _, n := range []int{20, 24, 28, 32, 40, 100, 1500} {
		a := dense.Eye(n)
		for i := range n {
			a.Set(i, (i+1)%n, 1.7)
		}
		for _, a := range []dense.Mat{a, a.T()} {
			f, err := sparseFactor(a)
			if err != nil {
				t.Fatalf("order %d: %v", n, err)
			}
			refined = refined || f.unstable != nil
			mustRecover(t, f, a)
		}
	}
	if !refined {
		t.Error("no case needs refinement")
	}
}

// Partial pivoting doubles the last column of Wilkinson's matrix at every step.
func TestDenseGrowthIsRepairedOrRefused(t *testing.T) {
	for _, n := range []int{10, 20, 40, 150} {
		a := build(n, func(i, j int) float64 {
			if i == j || j == n-1 {
				return 1
			}
			return -0.9 * max(0, math.Copysign(1, float64(i-j)))
		})
		if f, err := Dense(a); err == nil {
			mustRecover(t, f, a)
		} else if n <= 20 || !errors.Is(err, ErrSingular) {
			t.Errorf("order %d: %v", n, err)
		}
	}
}

func TestSymmetricWithSmallPivots(t *testing.T) {
	for _, c := range []struct {
		diagonal, alternation float64
		sign                  int
		ldl                   bool
	}{{3, 1, 1, true}, {-3, 1, -1, true}, {1, -1, 0, true}, {1e-9, -1, 0, false}, {0, 1, 0, false}} {
		a := build(60, func(i, j int) float64 {
			switch i - j {
			case 0:
				return c.diagonal * math.Pow(c.alternation, float64(i))
			case 1, -1:
				return 1
			}
			return 0
		})
		f, err := sparseFactor(a)
		if err != nil {
			t.Fatal(err)
		}
		if ldl := f.inverse.(*sparseInverse).symmetric; ldl != c.ldl || f.Sign() != c.sign {
			t.Errorf("%+v: LDLᵀ %v, sign %d", c, ldl, f.Sign())
		}
		mustRecover(t, f, a)
	}
}

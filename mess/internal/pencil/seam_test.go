package pencil

import (
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

func powersOfTwo(n, period int) dense.Scale {
	s := make(dense.Scale, n)
	for i := range s {
		s[i] = math.Exp2(float64(i % period))
	}
	return s
}

// wrappers returns the ways to make one pencil of another, of order n.
func wrappers(n int) map[string]func(Pencil) Pencil {
	rng := rand.New(rand.NewPCG(1, 2))
	u, v := random(rng, n, 2), random(rng, n, 2)
	u.Scale(1e-4)
	scaled := func(p Pencil) Pencil { return Scaled(p, powersOfTwo(n, 3), powersOfTwo(n, 4)) }
	return map[string]func(Pencil) Pencil{
		"none":    func(p Pencil) Pencil { return p },
		"affine":  func(p Pencil) Pencil { return Affine(p, 0.25, -0.5) },
		"updated": func(p Pencil) Pencil { return Updated(p, u, v) },
		"scaled":  scaled,
		"all":     func(p Pencil) Pencil { return Updated(Affine(scaled(p), 0.25, -0.5), u, v) },
	}
}

func TestWrappersShareTheFactorizations(t *testing.T) {
	const k, n = 9, 81
	f, m := mesh(k, 0.3, true)
	b := random(rand.New(rand.NewPCG(3, 4)), n, 3)
	for name, wrap := range wrappers(n) {
		analyses := Analyses{Shared: new(Shared)}
		base := analyses.Family([]linop.Matrix{f, m}).Pencil([]float64{1, 0}, []float64{0, 1})
		p := wrap(base)
		if p.Factored(-2) || p.Cost() != base.Cost() || p.Within(1e-3) != p {
			t.Errorf("%s: is factored from the start, has a cost of its own, or does not stay exact", name)
		}
		if held := p.Expect([]float64{-2, -3}); len(held) != 2 || !p.Factored(-2) || !p.T().Factored(-3) || p.Factored(-2+1i) {
			t.Errorf("%s: holds %d factorizations, or other ones than it was told to expect", name, len(held))
		}
		wholeF, wholeM := linop.FromDense(p.MulF(dense.Eye(n))), linop.FromDense(p.MulM(dense.Eye(n)))
		checkSolve(t, p, wholeF, wholeM, -2, b)
		checkSolve(t, p, wholeF, wholeM, -2+1i, b)
		if gap := distance(p.T().MulF(b), linop.Apply(wholeF.T(), b)); !(gap < 1e-14) {
			t.Errorf("%s: the transposed product is off by %.1e", name, gap)
		}
		want, _ := p.Solve(-3, b)
		want.Scale(5)
		x := b.Clone()
		if err := p.SolveInto(-3, x, 5, x); err != nil || !(distance(x, want) < 1e-13) {
			t.Errorf("%s: a solve in place is off by %.1e (%v)", name, distance(x, want), err)
		}
		if patterns, matrices := analyses.Shared.Counts(); patterns != 1 || matrices != 3 {
			t.Errorf("%s: %d analyses and %d factorizations for three shifts", name, patterns, matrices)
		}
	}
}

// inexact notes the tolerance of its latest solve.
type inexact struct {
	Pencil
	tol  float64
	used *float64
}

func (p *inexact) Within(tol float64) Pencil { return &inexact{p.Pencil, tol, p.used} }

func (p *inexact) SolveComplex(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	*p.used = p.tol
	return p.Pencil.SolveComplex(shift, b)
}

func TestWrappersPassOnTheTolerance(t *testing.T) {
	for name, wrap := range wrappers(81) {
		var used float64
		p := wrap(&inexact{Pencil: newPencil(mesh(9, 0.3, true)), used: &used})
		if _, _, err := p.Within(1e-3).SolveComplex(-1+1i, dense.Gaussian(81, 1)); err != nil || used != 1e-3 {
			t.Errorf("%s: solved to %g (%v)", name, used, err)
		}
	}
}

func TestHeldFactorizationsOutlastTheirTime(t *testing.T) {
	f, m := mesh(9, 0, true)
	fam := NewFamily([]linop.Matrix{f, m})
	p := fam.Pencil([]float64{1, 0}, []float64{0, 1})
	factorizationsLater := func() int {
		fam.MoveOn()
		fam.MoveOn()
		runtime.GC()
		checkSolve(t, p, f, m, -1, dense.Gaussian(81, 1))
		_, count := fam.shared.Counts()
		return count
	}
	held := p.Expect([]float64{-1})
	if count := factorizationsLater(); count != 1 {
		t.Errorf("a factorization that is held was made %d times", count)
	}
	runtime.KeepAlive(held)
	if count := factorizationsLater(); count != 2 {
		t.Errorf("after it was let go there were %d factorizations, not 2", count)
	}
}

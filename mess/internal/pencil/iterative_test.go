package pencil

import (
	"errors"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// cube returns the pencil (−Δ − sink·I, I) on m³ points, with an insulated boundary.
func cube(m int, sink float64, method Method) (*pair, *Shared) {
	n := m * m * m
	laplace := linop.Assemble(n, n, func(add func(i, j int, v float64)) {
		for i := range n {
			for _, stride := range []int{1, m, m * m} {
				if j := i + stride; i/stride%m < m-1 {
					add(i, i, 1)
					add(j, j, 1)
					add(i, j, -1)
					add(j, i, -1)
				}
			}
		}
	})
	a := &Analyses{Shared: &Shared{Method: method}, Iterable: true}
	return a.Family([]linop.Matrix{laplace, linop.Identity(n)}).Pencil([]float64{-1, -sink}, []float64{0, 1}).(*pair), a.Shared
}

// midSpectrum is a shift in the midst of that spectrum, where multigrid fails.
const midSpectrum = 3.21

func relativeResidual(p Pencil, shift float64, x, b dense.Mat) float64 {
	r := p.MulF(x)
	AddM(p, r, shift, x)
	r.AddScaled(-1, b)
	return r.Norm() / b.Norm()
}

func TestStalledSolveIsFactored(t *testing.T) {
	p, shared := cube(12, 0.1, Iterative)
	b := dense.Gaussian(p.Size(), 2)
	for _, c := range []struct {
		shift float64
		used  string
	}{{-1, "iterative"}, {midSpectrum, "iterative+direct"}} {
		x := b.Clone()
		err := p.SolveInto(c.shift, x, 1, x)
		if r := relativeResidual(p, c.shift, x, b); err != nil || !(r < 1e-11) || shared.Used() != c.used || !p.Factored(complex(c.shift, 0)) {
			t.Errorf("shift %v: residual %.1e by %s: %v", c.shift, r, shared.Used(), err)
		}
	}
}

func TestStallWithoutRoomIsReported(t *testing.T) {
	p, shared := cube(14, 0.1, Auto)
	p.family.freeOnce.Do(func() { p.family.freeBytes = 1e5 })
	_, err := p.Solve(midSpectrum, dense.Gaussian(p.Size(), 1))
	if _, factorizations := shared.Counts(); !errors.Is(err, ErrStalled) || !errors.Is(shared.Stall(), ErrStalled) || factorizations > 0 {
		t.Errorf("error %v after %d factorizations", err, factorizations)
	}
}

func TestIterativeDissipation(t *testing.T) {
	for sink, want := range map[float64]bool{1e-4: true, -1e-4: false, -0.3: false} {
		p, shared := cube(10, sink, Iterative)
		got := p.Dissipative()
		if _, factorizations := shared.Counts(); got != want || want && factorizations > 1 { // one is that of the diagonal M
			t.Errorf("sink %v: dissipative %v after %d factorizations", sink, got, factorizations)
		}
	}
}

func TestToleranceHoldsInScaledRows(t *testing.T) {
	const tol = 1e-6
	base, _ := cube(10, 0.1, Iterative)
	rows := make(dense.Scale, base.Size())
	for i := range rows {
		rows[i] = []float64{1, 0x1p20}[i%2]
	}
	p, b := Scaled(base, rows, rows.Inverse()), dense.Gaussian(base.Size(), 3)
	x, err := p.Within(tol).Solve(-1, b)
	if r := relativeResidual(p, -1, x, b); err != nil || !(r <= tol) {
		t.Errorf("residual %.1e: %v", r, err)
	}
}

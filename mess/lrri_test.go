package mess

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/opts"
)

// disturbed returns a plant whose first two inputs are disturbances, with its spectrum moved to the right.
func disturbed(seed uint64, n int, growth float64) lqr {
	m := randomLQR(seed, n, 4, 2)
	m.a.Add(m.a, productOf(scaledEye(n, growth), m.e))
	m.q, m.r = scaledEye(2, 1), scaledEye(4, 1)
	return m
}

// denseHInfinity returns the X for γ by dense methods, or nil if there is none.
func (m lqr) denseHInfinity(gamma float64) *mat.Dense {
	m.r = scaledEye(4, 1)
	m.r.Set(0, 0, -gamma*gamma)
	m.r.Set(1, 1, -gamma*gamma)
	eInv := inverseOf(m.e)
	a, b := productOf(eInv, m.a), productOf(eInv, m.b)
	var upper, lower, minus, hamiltonian mat.Dense
	minus.Scale(-1, a.T())
	upper.Augment(a, productOf(b, inverseOf(m.r), b.T()))
	lower.Augment(productOf(m.c.T(), m.c), &minus)
	hamiltonian.Stack(&upper, &lower)
	if slices.ContainsFunc(eigenvaluesOf(&hamiltonian), func(v complex128) bool { return math.Abs(real(v)) < 1e-7*max(cmplx.Abs(v), 1) }) {
		return nil
	}
	x := m.denseX()
	if slices.ContainsFunc(eigenvaluesOf(x), func(v complex128) bool { return real(v) < -1e-7*mat.Norm(x, 2) }) {
		return nil
	}
	return x
}

func wantTooSmall(t *testing.T, eq *Equation, gamma float64) (steps int) {
	t.Helper()
	_, err := LRRI(t.Context(), eq, Attenuation{2, gamma}, nil, Hooks{Progress: func(Progress) { steps++ }})
	if bad, ok := errors.AsType[*InputError](err); !ok || bad.Field != "gamma" || !strings.Contains(bad.Cause, "too small") {
		t.Errorf("γ = %g gave %v", gamma, err)
	}
	return steps
}

func TestLeastGammaMatchesDenseSolves(t *testing.T) {
	for seed := range uint64(6) {
		m, kind := disturbed(seed, 16, 0.1*float64(seed%3)), []Type{TypeT, TypeN}[seed%2]
		m.b.Scale(math.Pow(10, float64(seed)-3), m.b)
		s, err := LRRI(t.Context(), m.equation(kind), Attenuation{Disturbances: 2}, nil, Hooks{})
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		x := m.denseHInfinity(s.Gamma)
		if x == nil || m.denseHInfinity(s.Gamma/1.01) != nil {
			t.Fatalf("seed %d: γ = %g is not the least; feasible: %v", seed, s.Gamma, x != nil)
		}
		wantClose(t, "X", fullX(s.Solution), x, 1e-6)
		k := productOf(m.b.T(), x, m.e)
		worst := k.Slice(0, 2, 0, 16).(*mat.Dense)
		worst.Scale(1/s.Gamma, worst)
		wantClose(t, "K", s.K, k, 1e-6)
		wantTooSmall(t, m.equation(kind), s.Gamma/1.01)
	}
}

func TestATooSmallGammaIsToldQuickly(t *testing.T) {
	eq := heatedRod(3000, 20)
	b := mat.NewDense(3000, 3, nil)
	b.Set(2000, 0, 3000)
	b.Set(2900, 1, 3000)
	b.Set(600, 2, 3000)
	eq.Type, eq.B = TypeT, Constant(b)
	s, err := LRRI(t.Context(), eq, Attenuation{Disturbances: 2}, nil, Hooks{})
	if err != nil {
		t.Fatal(err)
	}
	for _, part := range []float64{1e-3, 0.5, 0.98} {
		if steps := wantTooSmall(t, eq, part*s.Gamma); steps > 2*s.LQG.Iterations {
			t.Errorf("%g of the least γ took %d steps, and the regulator alone %d", part, steps, s.LQG.Iterations)
		}
	}
}

// The recursion of the finite horizon stays concave in the disturbance, and settles, just if γ is feasible.
func (m lqr) discreteHInfinity(gamma float64) *mat.Dense {
	n, _ := m.a.Dims()
	x := mat.NewDense(n, n, nil)
	for range 20000 {
		weight := plusDiagonal(productOf(m.b.T(), x, m.b), 1)
		weight.Set(0, 0, weight.At(0, 0)-1-gamma*gamma)
		weight.Set(1, 1, weight.At(1, 1)-1-gamma*gamma)
		if len(slices.DeleteFunc(eigenvaluesOf(weight), func(v complex128) bool { return real(v) > 0 })) != 2 {
			return nil
		}
		reach, next := productOf(m.b.T(), x, m.a), productOf(m.a.T(), x, m.a)
		next.Sub(next, productOf(reach.T(), inverseOf(weight), reach))
		next.Add(next, productOf(m.c.T(), m.c))
		next.Add(next, mat.DenseCopyOf(next.T()))
		next.Scale(0.5, next)
		if x.Sub(x, next); mat.Norm(x, 2) < 1e-11*mat.Norm(next, 2) {
			return next
		}
		x = next
	}
	return nil
}

func TestLeastGammaInDiscreteTime(t *testing.T) {
	for seed, scale := range []float64{0.2, -0.2, 0.45} {
		m := disturbed(uint64(seed), 8, 0)
		m.a.Scale(scale, m.a)
		m.e = scaledEye(8, 1)
		eq := m.equation(TypeT)
		eq.Ts = 1
		s, err := LRRI(t.Context(), eq, Attenuation{Disturbances: 2}, nil, Hooks{})
		if err != nil {
			t.Fatal(err)
		}
		x := m.discreteHInfinity(s.Gamma)
		if x == nil || m.discreteHInfinity(s.Gamma/1.01) != nil {
			t.Fatalf("seed %d: γ = %g is not the least; feasible: %v", seed, s.Gamma, x != nil)
		}
		wantClose(t, "X", fullX(s.Solution), x, 1e-6)
		wantTooSmall(t, eq, s.Gamma/1.01)
		wantTooSmall(t, eq, s.Gamma/100)
	}
}

func TestLRRIOptionsAndRefusals(t *testing.T) {
	m := disturbed(1, 16, 0.1)
	eq := m.equation(TypeT)
	first, err := LRRI(t.Context(), eq, Attenuation{2, 100}, nil, Hooks{})
	if err != nil {
		t.Fatal(err)
	}
	o := opts.Default()
	o.RI.Z0, o.RI.ResTol = first.LQG.Z, 1e-9
	again, err := LRRI(t.Context(), eq, Attenuation{2, 100}, o, Hooks{})
	if err != nil || again.LQG.Iterations != 0 {
		t.Fatalf("from ri.Z0: %v", err)
	}
	wantClose(t, "K", again.K, first.K, 1e-6)
	o.RI.MaxIter = 1
	if short, err := LRRI(t.Context(), eq, Attenuation{2, 100}, o, Hooks{}); !errors.Is(err, ErrNotConverged) || short.Converged {
		t.Errorf("one step gave %v", err)
	}
	m.b.Slice(0, 16, 0, 2).(*mat.Dense).Zero()
	for want, a := range map[string]Attenuation{"do not reach": {2, 0}, "B: has 4 signals": {4, 1}, "positive number": {2, -1}} {
		if _, err := LRRI(t.Context(), eq, a, nil, Hooks{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Just below the least γ, only a narrow band around one resonance rules out a solution.
func TestANarrowBandIsFoundWithoutTheSafeguards(t *testing.T) {
	const n = 40
	m := disturbed(2, n, 0)
	m.e = scaledEye(n, 1)
	m.a.Zero()
	for i := 0; i < n; i += 2 {
		w := 1 + float64(i)
		m.a.Slice(i, i+2, i, i+2).(*mat.Dense).Copy(mat.NewDense(2, 2, []float64{0, w, -w, -w / 500}))
	}
	controls := m.b.Slice(0, n, 2, 4).(*mat.Dense)
	controls.Scale(1e-3, controls)
	s, err := LRRI(t.Context(), m.equation(TypeT), Attenuation{Disturbances: 2}, nil, Hooks{})
	if err != nil || m.denseHInfinity(s.Gamma) == nil || m.denseHInfinity(s.Gamma/1.01) != nil {
		t.Fatalf("got %+v, %v", s, err)
	}
	o, dense := opts.Default(), 0
	o.RI.Z0, o.RI.ResTol = s.LQG.Z, 1e-9
	_, err = LRRI(t.Context(), m.equation(TypeT), Attenuation{2, s.Gamma / 1.01}, o, Hooks{Progress: func(p Progress) {
		if p.Solver == "dense" {
			dense++
		}
	}})
	if err == nil || !strings.Contains(err.Error(), "too small") || dense > 0 {
		t.Errorf("got %v after %d dense solves", err, dense)
	}
}

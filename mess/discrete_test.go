package mess_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts"
)

var riccatiSolvers = map[string]algebraicSolver{"lrradi": mess.LRRADI, "lrnm": mess.LRNM}

// sampledStep is one step of the recursion in P = EᵀXE, with all coefficients at t.
func sampledStep(eq *mess.Equation, t float64, p mat.Matrix) (earlier, k *mat.Dense) {
	m := freeze(eq, t)
	a, b := times(inverted(m.e), m.a), times(inverted(m.e), m.b)
	reach, weight := times(b.T(), p, a), plus(m.r, 1, times(b.T(), p, b))
	if len(eq.N) > 0 {
		reach = plus(reach, 1, eq.N[0].Matrix.T())
	}
	k = times(inverted(weight), reach)
	earlier = plus(plus(times(a.T(), p, a), 1, times(m.c.T(), m.q, m.c)), -1, times(reach.T(), k))
	earlier = plus(earlier, 1, earlier.T())
	earlier.Scale(0.5, earlier)
	return earlier, k
}

// sampledLimit runs the recursion from the identity until it stands still, and returns X and K.
func sampledLimit(t *testing.T, eq *mess.Equation) (x, k *mat.Dense) {
	t.Helper()
	p := unitMatrix(eq.Order())
	for range 5000 {
		before := p
		if p, k = sampledStep(eq, 0, p); relativeGap(before, p) < 1e-13 {
			e := inverted(freeze(eq, 0).e)
			return times(e.T(), p, e), k
		}
	}
	t.Fatal("the dense recursion does not settle")
	return nil, nil
}

func factoredX(s *mess.Solution) *mat.Dense {
	if s.D == nil {
		return times(s.Z, s.Z.T())
	}
	return times(s.Z, s.D, s.Z.T())
}

// withSpectrum returns a sampled model of order 12 with some given eigenvalues, and the rest small.
func withSpectrum(rng *rand.Rand, kind mess.Type, values ...float64) *mess.Equation {
	const n, p, q = 12, 3, 2
	core := noisy(rng, n, n, 0, 0.3)
	for i, v := range values {
		core.SetRow(i, make([]float64, n))
		core.Set(i, i, v)
	}
	e, turn := noisy(rng, n, n, 1, 0.2), noisy(rng, n, n, 1, 0.3)
	return &mess.Equation{
		Type: kind, Ts: 0.5, E: mess.Constant(e), A: mess.Constant(times(e, turn, core, inverted(turn))),
		B: mess.Constant(noisy(rng, n, p, 0, 1)), C: mess.Constant(noisy(rng, q, n, 0, 1)),
	}
}

// shiftRegister passes each state on to the next. If it is cyclic, its eigenvalues are the roots of unity.
func shiftRegister(kind mess.Type, n int, cyclic bool) *mess.Equation {
	a, b, c := mat.NewDense(n, n, nil), mat.NewDense(n, 1, nil), mat.NewDense(1, n, nil)
	for i := range n - 1 {
		a.Set(i+1, i, 1)
	}
	if cyclic {
		a.Set(0, n-1, 1)
	}
	b.Set(0, 0, 1)
	c.Set(0, n-1, 1)
	return &mess.Equation{Type: kind, Ts: 1, A: mess.Constant(a), B: mess.Constant(b), C: mess.Constant(c)}
}

func TestTheDiscreteRiccatiEquationIsTheLimitOfItsRecursion(t *testing.T) {
	for _, kind := range []mess.Type{mess.TypeT, mess.TypeN} {
		rng := rand.New(rand.NewPCG(24, uint64(kind)))
		models := map[string]*mess.Equation{"cyclic": shiftRegister(kind, 6, true)}
		for _, values := range [][]float64{{}, {0, 0}, {1.6, -2.5}, {1}, {-1}, {1, -1, -1}, {-1 + 1e-3}, {-1 - 1e-5}, {-1 + 1e-9}} {
			models[fmt.Sprint(values)] = withSpectrum(rng, kind, values...)
		}
		weighted := withSpectrum(rng, kind, 1.2, -1)
		_, inputs := freeze(weighted, 0).b.Dims()
		weighted.N = mess.Constant(times(freeze(weighted, 0).c.T(), noisy(rng, 5-inputs, inputs, 0, 0.3)))
		weighted.Q, weighted.R = mat.NewDense(2, 2, []float64{2, 1, 1, 3}), mat.NewDiagDense(3, []float64{1, 2, 4})
		weighted.U, weighted.V = noisy(rng, 12, 1, 0, 0.2), noisy(rng, 12, 1, 0, 0.2)
		models["weighted"] = weighted
		for name, eq := range models {
			x, k := sampledLimit(t, eq)
			for solver, solve := range riccatiSolvers {
				s, err := solve(t.Context(), eq, nil, mess.Hooks{})
				if err != nil {
					t.Errorf("%s %c %s: %v", name, kind, solver, err)
					continue
				}
				if gap := max(relativeGap(s.K, k), relativeGap(factoredX(s), x)); !(gap < 1e-9) {
					t.Errorf("%s %c %s (%s) is off by %.1e", name, kind, solver, s.Solver, gap)
				}
				check, err := mess.CheckRiccati(eq, nil, s.Z, s.D)
				if err != nil || !check.Meets(1e-11) || relativeGap(check.K, k) > 1e-9 {
					t.Errorf("%s %c %s: the check finds the residual %.1e (%v)", name, kind, solver, check.Residual, err)
				}
			}
		}
	}
}

func TestSteinsEquation(t *testing.T) {
	for _, kind := range []mess.Type{mess.TypeT, mess.TypeN} {
		rng := rand.New(rand.NewPCG(25, uint64(kind)))
		for _, eq := range []*mess.Equation{withSpectrum(rng, kind, 0, 0.999, -0.999), shiftRegister(kind, 30, false)} {
			s, err := mess.LRADI(t.Context(), eq, nil, mess.Hooks{})
			if err != nil {
				t.Fatal(err)
			}
			m, x := freeze(eq, 0), factoredX(s)
			if gap := relativeGap(plus(times(m.e.T(), x, m.e), -1, times(m.a.T(), x, m.a)), times(m.c.T(), m.c)); !(gap < 1e-10) {
				t.Errorf("%c: the residual is %.1e", kind, gap)
			}
			s.Z.Scale(1.01, s.Z)
			if check, err := mess.CheckLyapunov(eq, nil, s.Z, nil); err != nil || check.Residual < 0.02 || check.Residual > 0.0202 {
				t.Errorf("%c: the check finds the residual %g of an X that is 2.01%% too large (%v)", kind, check.Residual, err)
			}
		}
		for _, value := range []float64{1.1, -1.1, -1} {
			_, err := mess.LRADI(t.Context(), withSpectrum(rng, kind, value), nil, mess.Hooks{})
			if !errors.As(err, new(*mess.InputError)) || !strings.Contains(err.Error(), "Stein") {
				t.Errorf("%c with the eigenvalue %g: %v", kind, value, err)
			}
		}
	}
}

// An optimal feedback is a fixed point of Newton's method, and in other units it is the same.
func TestADiscreteFeedbackStartsNewtonAndFollowsItsUnits(t *testing.T) {
	rng := rand.New(rand.NewPCG(26, 0))
	eq := withSpectrum(rng, mess.TypeT, 1.5, -1)
	_, k := sampledLimit(t, eq)
	o := opts.Default()
	o.NM.K0, o.ADI.ComputeSolFac = k, false
	s, err := mess.LRNM(t.Context(), eq, o, mess.Hooks{})
	if err != nil || s.Iterations > 2 || s.Z != nil || relativeGap(s.K, k) > 1e-9 {
		t.Errorf("from the solution: %+v, %v", s, err)
	}
	scaled, cols := inUnits(rng, eq)
	scaled.Ts = eq.Ts
	if s, err = mess.LRRADI(t.Context(), scaled, nil, mess.Hooks{}); err != nil {
		t.Fatal(err)
	}
	s.K.Apply(func(_, j int, v float64) float64 { return v / cols.At(j, j) }, s.K)
	if gap := relativeGap(s.K, k); !(gap < 1e-8) {
		t.Errorf("in other units K is off by %.1e", gap)
	}
}

// sampled gives a trial discrete time, and returns its reduction. A first-order
// one has its eigenvalues near −2, and they are moved to near the unit disc.
func sampled(s structuredTrial) *mess.Equation {
	reduction := s.reduction(false)
	reduction.DtE = nil
	for _, eq := range []*mess.Equation{s.eq, reduction} {
		eq.Ts = 1
		if !s.eq.Oper.SecondOrder() {
			eq.A = mess.Constant(plus(eq.A[0].Matrix, 1.5, eq.E[0].Matrix))
		}
	}
	return reduction
}

func TestStructuredDiscreteEquationsMatchTheirDenseReduction(t *testing.T) {
	eachStructured(t, 0, func(t *testing.T, s structuredTrial) {
		reduction := sampled(s)
		y, _ := sampledLimit(t, reduction)
		x := times(s.basis(), y, s.basis().T())
		for name, solve := range riccatiSolvers {
			got, err := solve(t.Context(), s.eq, nil, mess.Hooks{})
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			if gap := relativeGap(factoredX(got), x); !(gap < 1e-8) {
				t.Errorf("%s (%s) is off by %.1e", name, got.Solver, gap)
			}
		}
	})
}

func TestADiscreteInputMayBeFree(t *testing.T) {
	for name, weights := range map[string][]float64{"one of them": {0, 1, 2}, "as many as outputs": {0, 0}} {
		rng := rand.New(rand.NewPCG(27, 0))
		eq := withSpectrum(rng, mess.TypeT, 1.3)
		eq.B, eq.R = mess.Constant(noisy(rng, 12, len(weights), 0, 1)), mat.NewDiagDense(len(weights), weights)
		x, k := sampledLimit(t, eq)
		for solver, solve := range riccatiSolvers {
			s, err := solve(t.Context(), eq, nil, mess.Hooks{})
			if err != nil {
				t.Errorf("%s, %s: %v", name, solver, err)
			} else if gap := max(relativeGap(s.K, k), relativeGap(factoredX(s), x)); !(gap < 1e-8) {
				t.Errorf("%s, %s is off by %.1e", name, solver, gap)
			}
		}
	}
}

func TestAnAlternatingModeThatStaysIsRefused(t *testing.T) {
	a := mess.Constant(mat.NewDiagDense(2, []float64{-1, 0.5}))
	for want, ports := range map[string][4]float64{"no input moves it": {0, 1, 1, 1}, "costs nothing": {1, 1, 0, 1}} {
		eq := &mess.Equation{Type: mess.TypeT, Ts: 1, A: a, B: mess.Constant(mat.NewDense(2, 1, ports[:2])), C: mess.Constant(mat.NewDense(1, 2, ports[2:]))}
		_, err := mess.LRRADI(t.Context(), eq, nil, mess.Hooks{})
		if !errors.As(err, new(*mess.InputError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

// Cheap inputs that act nearly alike make the transformed residual a poor guide to the user's.
func TestCheapDiscreteControlIsJudgedByItsOwnResidual(t *testing.T) {
	rng := rand.New(rand.NewPCG(32, 0))
	eq := withSpectrum(rng, mess.TypeT, 0.99, -0.9)
	eq.B = mess.Constant(times(noisy(rng, 12, 2, 0, 1), mat.NewDense(2, 2, []float64{1, 1, 0, 0.01})))
	eq.R = mat.NewDiagDense(2, []float64{1e-12, 1e-12})
	s, err := mess.LRRADI(t.Context(), eq, nil, mess.Hooks{Warn: func(text string) { t.Error(text) }})
	if err != nil {
		t.Fatal(err)
	}
	m, x := freeze(eq, 0), factoredX(s)
	closed := plus(m.a, -1, times(m.b, s.K))
	cost := plus(plus(times(closed.T(), x, closed), 1, times(m.c.T(), m.c)), 1, times(s.K.T(), m.r, s.K))
	_, k := sampledStep(eq, 0, times(m.e.T(), x, m.e))
	if gap := relativeGap(cost, times(m.e.T(), x, m.e)); !(gap < 1e-11) || !(relativeGap(s.K, k) < 1e-8) {
		t.Errorf("the residual is %.1e, and K is off by %.1e", gap, relativeGap(s.K, k))
	}
}

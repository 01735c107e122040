package mess_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

// weighted is a random equation with the dense coefficients that it stands for,
// of type T: the constant term w, the cross weight n and the input weight r.
type weighted struct {
	eq    *mess.Equation
	dense func(t float64) (a, e, b, w, n, r mat.Matrix)
	final *mat.Dense
}

// weightForms are the ways to give the cost.
var weightForms = []string{"cross", "feedthrough", "state", "state function"}

// randomWeighted returns a stable model whose cost is semidefinite. With a swing
// other than 0 the weights depend on time.
func randomWeighted(rng *rand.Rand, kind mess.Type, form string, swing float64) weighted {
	n, p, q := 20+rng.IntN(8), 1+rng.IntN(2), 1+rng.IntN(2)
	gram := func(g *mat.Dense) *mat.Dense { return times(g, g.T()) }
	a, e := noisy(rng, n, n, -2, 0.4), noisy(rng, n, n, 1, 0.1)
	b, c, d := noisy(rng, n, p, 0, 1), noisy(rng, q, n, 0, 1), noisy(rng, q, p, 0, 0.5)
	wq, wr := gram(noisy(rng, q, q, 1, 0.1)), gram(noisy(rng, p, p, 1, 0.1))
	cross, state := times(c.T(), noisy(rng, q, p, 0, 0.15)), times(c.T(), wq, c)
	scale := func(t float64) float64 { return 1 + swing*math.Sin(3*t) }
	scaled := func(m mat.Matrix, t float64) *mat.Dense { return plus(m, scale(t)-1, m) }
	varying := func(m mat.Matrix) mess.Terms {
		if swing == 0 {
			return mess.Constant(m)
		}
		return mess.Terms{{Coef: scale, Matrix: m}}
	}
	dual := func(m mat.Matrix) mat.Matrix {
		if kind == mess.TypeN {
			return m.T()
		}
		return m
	}

	m := weighted{final: gram(noisy(rng, n, 1, 0, 0.5))}
	m.eq = &mess.Equation{Type: kind, A: mess.Constant(dual(a)), E: mess.Constant(dual(e)), N: varying(cross), X0: m.final}
	inputs, outputs, inWeight, outWeight := &m.eq.B, &m.eq.C, &m.eq.RTerms, &m.eq.QTerms
	if kind == mess.TypeN {
		inputs, outputs, inWeight, outWeight = outputs, inputs, outWeight, inWeight
	}
	*inputs, *inWeight = mess.Constant(dual(b)), mess.Constant(wr)
	switch {
	case form == "state function" && swing != 0:
		*outWeight = mess.Function(func(t float64) mat.Matrix { return scaled(state, t) }, 0)
	case form == "state", form == "state function":
		*outWeight = varying(state)
	default:
		*outputs, *outWeight = mess.Constant(dual(c)), varying(wq)
	}
	if form == "feedthrough" {
		m.eq.D = mess.Constant(dual(d))
	} else {
		d.Zero()
	}
	m.dense = func(t float64) (_, _, _, _, _, _ mat.Matrix) {
		return a, e, b, scaled(state, t), scaled(plus(cross, 1, times(c.T(), wq, d)), t), plus(wr, scale(t), times(d.T(), wq, d))
	}
	return m
}

// step returns the X and K of Eᵀ(X − past)E/h = the right side at t, by Newton's
// method, with each Lyapunov equation solved by Smith's squared iteration.
func (m weighted) step(t, h float64, past *mat.Dense) (x, k *mat.Dense) {
	a, e, b, w, n, r := m.dense(t)
	a, w = plus(a, -0.5/h, e), plus(w, 1/h, times(e.T(), past, e))
	k = times(inverted(r), n.T())
	for range 7 {
		loop, nk := plus(a, -1, times(b, k)), times(n, k)
		source := plus(plus(plus(w, 1, times(k.T(), r, k)), -1, nk), -1, nk.T())
		shift := 2 + 0.5/h
		resolvent := inverted(plus(loop, -shift, e))
		cayley := times(plus(loop, shift, e), resolvent)
		x = times(resolvent.T(), source, resolvent)
		x.Scale(2*shift, x)
		for range 8 {
			x, cayley = plus(x, 1, times(cayley.T(), x, cayley)), times(cayley, cayley)
		}
		k = times(inverted(r), plus(times(b.T(), x, e), 1, n.T()))
	}
	return x, k
}

func eachWeighted(t *testing.T, swing float64, check func(t *testing.T, m weighted)) {
	for i, form := range weightForms {
		for _, kind := range []mess.Type{mess.TypeT, mess.TypeN} {
			m := randomWeighted(rand.New(rand.NewPCG(uint64(i), uint64(kind))), kind, form, swing)
			t.Run(fmt.Sprintf("%s/%c", form, kind), func(t *testing.T) { check(t, m) })
		}
	}
}

func TestWeightsOfAlgebraicEquationsMatchADenseSolver(t *testing.T) {
	eachWeighted(t, 0, func(t *testing.T, m weighted) {
		x, k := m.step(0, math.Inf(1), m.final)
		radi, errRADI := mess.LRRADI(t.Context(), m.eq, nil, mess.Hooks{})
		newton, errNewton := mess.LRNM(t.Context(), m.eq, nil, mess.Hooks{})
		if err := errors.Join(errRADI, errNewton); err != nil {
			t.Fatal(err)
		}
		for _, s := range []*mess.Solution{radi, newton} {
			if gap := max(relativeGap(s.K, k), relativeGap(times(s.Z, s.Z.T()), x)); !(gap < 1e-9) {
				t.Errorf("%s is off by %.1e", s.Solver, gap)
			}
		}
		order, _ := x.Dims()
		check, err := mess.CheckRiccati(m.eq, nil, noisy(rand.New(rand.NewPCG(0, 0)), order, order, 1, 0), plus(x, 0.5, plus(x.T(), -1, x)))
		if err != nil || !(max(check.Residual, relativeGap(check.K, k)) < 1e-11) {
			t.Errorf("the dense solution has the residual %.1e (%v)", check.Residual, err)
		}
	})
}

func TestWeightsOfDifferentialEquationsMatchADenseSolver(t *testing.T) {
	const steps, h = 3, 0.1
	for _, swing := range []float64{0, 0.3} {
		eachWeighted(t, swing, func(t *testing.T, m weighted) {
			x, k := m.final, new(mat.Dense)
			for i := steps - 1; i >= 0; i-- {
				x, k = m.step(float64(i)*h, h, x)
			}
			for _, s := range innerSolvers {
				o := s.options(1, steps, steps*h)
				points := integrate(t, m.eq, o).Points
				if gap := max(relativeGap(points[0].K, k), relativeGap(solutionAt(points[0]), x)); !(gap < 1e-9) {
					t.Errorf("%s is off by %.1e", s.name, gap)
				}
				checker, err := mess.NewStepChecker(m.eq, o)
				if err != nil {
					t.Fatal(err)
				}
				if check, err := checker.Check(points[0], points[1:]); err != nil || !(max(check.Residual, relativeGap(check.K, k)) < 1e-9) {
					t.Errorf("%s: the check finds the residual %.1e (%v)", s.name, check.Residual, err)
				}
				if _, rank := points[steps].L.Dims(); rank != 1 {
					t.Errorf("X0 has rank 1, but a factor of %d columns", rank)
				}
			}
		})
	}
}

func TestAStateWeightIsTheConstantTermOfALyapunovEquation(t *testing.T) {
	a, q := mat.NewDiagDense(2, []float64{-1, -2}), mat.NewDense(2, 2, []float64{2, 3, 3, 8})
	for _, eq := range []*mess.Equation{{Type: mess.TypeT, A: mess.Constant(a), Q: q}, {Type: mess.TypeN, A: mess.Constant(a), R: q}} {
		s, err := mess.LRADI(t.Context(), eq, nil, mess.Hooks{})
		if err != nil || relativeGap(times(s.Z, s.Z.T()), mat.NewDense(2, 2, []float64{1, 1, 1, 2})) > 1e-12 {
			t.Errorf("type %c: %v", eq.Type, err)
		}
	}
}

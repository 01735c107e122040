package mess_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

// loopModel returns a constant model with a feedthrough and a load, whose states have very different units.
func loopModel(ts float64) (eq *mess.Equation, x0 *mat.Dense) {
	rng := rand.New(rand.NewPCG(5, 6))
	units := mat.NewDiagDense(4, []float64{1, 1e3, 1e-3, 1})
	shift := -0.2
	if ts > 0 {
		shift = 0.6
	}
	return &mess.Equation{
		Type: mess.TypeT, Ts: ts, A: mess.Constant(times(noisy(rng, 4, 4, shift, 0.8), units)), E: mess.Constant(times(noisy(rng, 4, 4, 1, 0.2), units)),
		B: mess.Constant(noisy(rng, 4, 2, 0, 1)), C: mess.Constant(times(noisy(rng, 3, 4, 0, 1), units)), D: mess.Constant(noisy(rng, 3, 2, 0, 0.3)),
		Reference: mess.Constant(noisy(rng, 3, 1, 0, 1)), Forcing: mess.Constant(noisy(rng, 4, 1, 0, 1)),
	}, times(inverted(units), noisy(rng, 4, 1, 0, 1))
}

func steady(t *testing.T, eq *mess.Equation, x0 mat.Matrix) mess.Scenario {
	t.Helper()
	s, err := mess.LRRADI(t.Context(), eq, nil, mess.Hooks{})
	if err != nil {
		t.Fatal(err)
	}
	return mess.Scenario{X0: mat.Col(nil, 0, x0), K: s.K, L: s.Z, D: s.D, Feedforward: s.Feedforward, Costate: s.Costate, CostRate: s.CostRate}
}

func filterOf(eq *mess.Equation) *mess.Equation {
	return &mess.Equation{Type: mess.TypeN, Ts: eq.Ts, A: eq.A, E: eq.E, B: eq.B, C: eq.C}
}

// byHand runs a loopModel from t = 0 to 2, and returns the final state and the cost. The law
// returns the input, and what the time derivative or the next sample of its state z is.
func byHand(eq *mess.Equation, x0 *mat.Dense, order int, law func(t float64, x, z mat.Matrix) (u, next *mat.Dense)) (*mat.Dense, float64) {
	slope := func(t float64, all *mat.Dense) *mat.Dense {
		x := all.Slice(0, 4, 0, 1)
		u, z := law(t, x, all.Slice(5, 5+order, 0, 1))
		miss := plus(plus(times(eq.C[0].Matrix, x), 1, times(eq.D[0].Matrix, u)), -1, eq.Reference[0].Matrix)
		dx := times(inverted(eq.E[0].Matrix), plus(plus(times(eq.A[0].Matrix, x), 1, times(eq.B[0].Matrix, u)), 1, eq.Forcing[0].Matrix))
		rate := math.Pow(mat.Norm(miss, 2), 2) + math.Pow(mat.Norm(u, 2), 2)
		return mat.NewDense(5+order, 1, slices.Concat(dx.RawMatrix().Data, []float64{rate}, z.RawMatrix().Data))
	}
	all := mat.NewDense(5+order, 1, nil)
	all.Copy(x0)
	if eq.Ts == 0 {
		all = explicitly(slope, all, 2)
	}
	for k := 0; eq.Ts > 0 && float64(k)*eq.Ts < 2-eq.Ts/2; k++ {
		cost := all.At(4, 0)
		all = slope(float64(k)*eq.Ts, all)
		all.Set(4, 0, cost+all.At(4, 0))
	}
	return mat.DenseCopyOf(all.Slice(0, 4, 0, 1)), all.At(4, 0)
}

func wantRun(t *testing.T, r *mess.Response, x *mat.Dense, cost, tol float64) {
	t.Helper()
	if gap := relativeGap(mat.NewDense(len(r.X), 1, r.X), x); !(gap < tol) || !(math.Abs(r.Cost/cost-1) < tol) {
		t.Errorf("the final state is off by %.1e, and the cost is %v, not %v", gap, r.Cost, cost)
	}
}

func inBothTimes(t *testing.T, f func(t *testing.T, eq *mess.Equation, x0 *mat.Dense)) {
	for _, ts := range []float64{0, 0.1} {
		eq, x0 := loopModel(ts)
		t.Run(fmt.Sprint("Ts=", ts), func(t *testing.T) { f(t, eq, x0) })
	}
}

func TestLoopThroughAFilter(t *testing.T) {
	inBothTimes(t, func(t *testing.T, eq *mess.Equation, x0 *mat.Dense) {
		s, gain := steady(t, eq, x0), steady(t, filterOf(eq), x0).K
		s.Times = floats.Span(make([]float64, 5), 0, 2)
		own := floats.Span(make([]float64, 31), -0.5, 2.5)
		growing := func(t float64) *mat.Dense { return plus(gain, 0.1*t*t*t, gain) }
		for _, varies := range []bool{false, true} {
			at := func(float64) *mat.Dense { return gain }
			if s.Filter = (&mess.Filter{K: gain}); varies {
				at, s.Filter = growing, &mess.Filter{Times: own, Gain: func(i int) (*mat.Dense, error) { return growing(own[i]), nil }}
			}
			x, cost := byHand(eq, x0, 4, func(t float64, x, z mat.Matrix) (u, next *mat.Dense) {
				u = plus(s.Feedforward, -1, times(s.K, z))
				model := plus(plus(times(eq.A[0].Matrix, z), 1, times(eq.B[0].Matrix, u)), 1, eq.Forcing[0].Matrix)
				return u, times(inverted(eq.E[0].Matrix), plus(model, 1, times(at(t).T(), eq.C[0].Matrix, plus(x, -1, z))))
			})
			r := simulate(t, eq, s)
			if wantRun(t, r, x, cost, 3e-6); !(r.Cost > r.PredictedCost) {
				t.Errorf("an estimate costs %v, and the state itself %v", r.Cost, r.PredictedCost)
			}
		}
	})
}

func TestLoopThroughAController(t *testing.T) {
	inBothTimes(t, func(t *testing.T, eq *mess.Equation, x0 *mat.Dense) {
		rng := rand.New(rand.NewPCG(7, 8))
		k := mess.StateSpace{A: noisy(rng, 2, 2, -0.5, 0.3), B: noisy(rng, 2, 3, 0, 1), C: noisy(rng, 2, 2, 0, 0.3), D: noisy(rng, 2, 3, 0, 0.3)}
		for _, start := range []*mat.Dense{x0, zerosLike(x0)} {
			x, cost := byHand(eq, start, 2, func(_ float64, x, z mat.Matrix) (u, next *mat.Dense) {
				cx := times(eq.C[0].Matrix, x)
				u = times(inverted(plus(unitMatrix(2), -1, times(k.D, eq.D[0].Matrix))), plus(times(k.C, z), 1, times(k.D, cx)))
				return u, plus(times(k.A, z), 1, times(k.B, plus(cx, 1, times(eq.D[0].Matrix, u))))
			})
			wantRun(t, simulate(t, eq, mess.Scenario{X0: mat.Col(nil, 0, start), Times: []float64{0, 2}, Controller: &k}), x, cost, 3e-6)
		}
	})
}

func TestSimulationKeepsItsTolerance(t *testing.T) {
	eq, x0 := loopModel(0)
	s := steady(t, eq, x0)
	s.Times = []float64{0, 2}
	x, cost := byHand(eq, x0, 1, func(_ float64, x, z mat.Matrix) (u, next *mat.Dense) {
		return plus(s.Feedforward, -1, times(s.K, x)), zerosLike(mat.DenseCopyOf(z))
	})
	earlier := 0
	for _, s.RelTol = range []float64{1e-3, 1e-6, 1e-9} {
		var latest mess.Progress
		r, err := mess.Simulate(t.Context(), eq, s, mess.Hooks{Progress: func(p mess.Progress) { latest = p }})
		if err != nil {
			t.Fatal(err)
		}
		if wantRun(t, r, x, cost, s.RelTol); latest.Step <= earlier || latest.Share != 1 || latest.Time != 2 {
			t.Errorf("tolerance %g: the progress ends with %+v", s.RelTol, latest)
		}
		earlier = latest.Step
	}
}

// wantOptimal checks that a scenario costs what it predicts, and more with any other input.
func wantOptimal(t *testing.T, eq *mess.Equation, s mess.Scenario) {
	t.Helper()
	best := simulate(t, eq, s)
	if !(math.Abs(best.Cost/best.PredictedCost-1) < 1e-5) {
		t.Errorf("the cost is %v, but %v was predicted", best.Cost, best.PredictedCost)
	}
	s.Times = best.Times[:1+(len(best.Times)-1)/max(s.Periods, 1)]
	for _, change := range []float64{-0.2, 0.2} {
		gain, offset := s, s
		if s.K != nil {
			gain.K = plus(s.K, change, s.K)
		} else {
			gain.Feedback = func(i int) (*mat.Dense, error) {
				k, err := s.Feedback(i)
				return plus(k, change, k), err
			}
		}
		others := []mess.Scenario{gain}
		if s.Feedforward != nil {
			offset.Feedforward = plus(s.Feedforward, change, s.Feedforward)
			others = append(others, offset)
		}
		for _, other := range others {
			// Under a constant load, the prediction allows for where the run ends.
			if worse := simulate(t, eq, other); !(worse.Cost > worse.PredictedCost*(1+1e-5)) {
				t.Errorf("a perturbed input costs %v, and the optimal one %v", worse.Cost, worse.PredictedCost)
			}
		}
	}
}

func TestConstantFeedbackCostsWhatItPredicts(t *testing.T) {
	inBothTimes(t, func(t *testing.T, eq *mess.Equation, x0 *mat.Dense) {
		wantOptimal(t, eq, steady(t, eq, x0))
		wantOptimal(t, eq, steady(t, eq, zerosLike(x0)))
		eq.Reference, eq.Forcing = nil, nil
		wantOptimal(t, eq, steady(t, eq, x0))
	})
}

// The output shows nothing of the first state for five samples.
func TestDelayIsNotTakenForASettledLoop(t *testing.T) {
	a, c := mat.NewDense(6, 6, nil), mat.NewDense(1, 6, []float64{1, 0, 0, 0, 0, 1})
	for i := range 5 {
		a.Set(i+1, i, 1)
	}
	eq := &mess.Equation{Type: mess.TypeT, Ts: 1, A: mess.Constant(a), B: mess.Constant(c.T()), C: mess.Constant(c)}
	if r := simulate(t, eq, mess.Scenario{X0: []float64{1, 0, 0, 0, 0, 0}, K: mat.NewDense(1, 6, nil)}); r.Cost != 2 {
		t.Errorf("the cost is %v by t = %v", r.Cost, slices.Max(r.Times))
	}
}

// ẋ = −x + f from rest, where f grows like (t − 1)³ from t = 1 on.
func TestLoadMayStartLateAndSmoothly(t *testing.T) {
	one := mess.Constant(scalar(1))
	eq := &mess.Equation{Type: mess.TypeT, A: mess.Constant(scalar(-1)), B: one, C: one,
		Forcing: mess.Terms{{Matrix: scalar(1), Coef: func(t float64) float64 { return math.Pow(max(t-1, 0), 3) }}}}
	r := simulate(t, eq, mess.Scenario{X0: []float64{0}, K: scalar(0), Times: []float64{0, 2}})
	if want := 6/math.E - 2; math.Abs(r.X[0]/want-1) > 1e-6 {
		t.Errorf("x is %v, not %v", r.X[0], want)
	}
}

func TestSolidIsSimulatedWithFewFactorizations(t *testing.T) {
	const edge, n = 9, 9 * 9 * 9
	diffusion, flow := sparse.NewDOK(n, n), sparse.NewDOK(n, n)
	for i := range n {
		diffusion.Set(i, i, -60)
		for _, step := range []int{1, edge, edge * edge} {
			if i/step%edge > 0 {
				diffusion.Set(i, i-step, 10)
				diffusion.Set(i-step, i, 10)
				flow.Set(i, i-step, 8)
				flow.Set(i-step, i, -8)
			}
		}
	}
	rng := rand.New(rand.NewPCG(1, 2))
	conductivity := func(t float64) float64 { return 1 + 0.9*math.Sin(9*t) }
	a, w, b, k, x0 := diffusion.ToCSR(), flow.ToCSR(), noisy(rng, n, 2, 0, 3), noisy(rng, 2, n, 0, 3), noisy(rng, n, 1, 1, 1)
	s := newSystem(t, &mess.Equation{
		Type: mess.TypeT, A: mess.Terms{{Coef: conductivity, Matrix: a}, {Matrix: w}}, B: mess.Constant(b), C: mess.Constant(k),
	}, mess.Resources{})
	steps := 0
	r, err := s.Simulate(t.Context(), mess.Scenario{X0: mat.Col(nil, 0, x0), K: k, Times: []float64{0, 0.5}}, mess.Hooks{Progress: func(p mess.Progress) { steps = p.Step }})
	if err != nil {
		t.Fatal(err)
	}
	all := explicitly(func(t float64, all *mat.Dense) *mat.Dense {
		x := all.RawMatrix().Data[:n]
		kx := times(k, mat.NewDense(n, 1, x))
		slope := append(plus(zerosLike(x0), -1, times(b, kx)).RawMatrix().Data, 2*math.Pow(mat.Norm(kx, 2), 2))
		sparse.MulMatRawVec(w, x, slope[:n])
		ax := make([]float64, n)
		sparse.MulMatRawVec(a, x, ax)
		floats.AddScaled(slope[:n], conductivity(t), ax)
		return mat.NewDense(n+1, 1, slope)
	}, mat.NewDense(n+1, 1, append(mat.Col(nil, 0, x0), 0)), 0.5)
	wantRun(t, r, mat.DenseCopyOf(all.Slice(0, n, 0, 1)), all.At(n, 0), 3e-6)
	if _, factored := s.Counts(); factored > steps/10 {
		t.Errorf("%d factorizations for %d steps", factored, steps)
	}
}

func TestSimulateRefusesLoopsWithoutMeaning(t *testing.T) {
	eq, x0 := loopModel(0.1)
	good := steady(t, eq, x0)
	gain := func(int) (*mat.Dense, error) { return mat.NewDense(3, 4, nil), nil }
	for want, change := range map[string]func(*mess.Scenario){
		"times: must be whole multiples": func(s *mess.Scenario) { s.Times = []float64{0, 0.25} },
		"filter: is 2×4":                 func(s *mess.Scenario) { s.Filter = &mess.Filter{K: s.K} },
		"filter: is not saved after":     func(s *mess.Scenario) { s.Filter = &mess.Filter{Times: []float64{0, 0.1, 0.3}, Gain: gain} },
		"filter: covers t = 0 to 0.1": func(s *mess.Scenario) {
			s.Times, s.Filter = []float64{0, 1}, &mess.Filter{Times: []float64{0, 0.1}, Gain: gain}
		},
		"feedforward: is 2×4":     func(s *mess.Scenario) { s.Feedforward = s.K },
		"controller: has its own": func(s *mess.Scenario) { s.Controller = new(mess.StateSpace) },
		"periods: is 2":           func(s *mess.Scenario) { s.Periods = 2 },
		"rel_tol: is NaN":         func(s *mess.Scenario) { s.RelTol = math.NaN() },
		"controller.B: is 1×1, bu": func(s *mess.Scenario) {
			*s = mess.Scenario{X0: s.X0, Controller: &mess.StateSpace{A: scalar(1), B: scalar(1), C: scalar(1)}}
		},
	} {
		s := good
		change(&s)
		if _, err := mess.Simulate(t.Context(), eq, s, mess.Hooks{}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

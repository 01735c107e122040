package mess_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

// regulator solves eq on 0 ≤ t ≤ 1, and returns its scenario from x0.
func regulator(t *testing.T, eq *mess.Equation, x0 mat.Matrix, points int) mess.Scenario {
	o := toTolerance(1e-5, floats.Span(make([]float64, points), 0, 1)...)
	o.BDF.SaveSolution = true
	tr := integrate(t, eq, o)
	return mess.Scenario{
		X0: mat.Col(nil, 0, x0), Times: o.BDF.TimeSteps, L: tr.Points[0].L, D: tr.Points[0].D,
		Feedback: func(i int) (*mat.Dense, error) { return tr.Points[i].K, nil },
	}
}

func simulate(t *testing.T, eq *mess.Equation, s mess.Scenario) *mess.Response {
	t.Helper()
	r, err := mess.Simulate(t.Context(), eq, s, mess.Hooks{Warn: func(text string) { t.Error(text) }})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestSimulatedCostIsThePredictedOneAndTheLeast(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 3))
	type trial struct {
		eq *mess.Equation
		x0 mat.Matrix
	}
	trials := map[string]trial{}
	for name, change := range map[string]func(*mess.Equation){
		"varying E": func(*mess.Equation) {},
		"N and D": func(eq *mess.Equation) {
			eq.N, eq.D = mess.Constant(noisy(rng, 6, 2, 0, 0.1)), mess.Constant(noisy(rng, 3, 2, 0, 0.3))
		},
		"jump in B": func(eq *mess.Equation) {
			eq.B[1].Coef, eq.B[1].Breaks = window(0.4, 2, 5), func(_, _ float64) []float64 { return []float64{0.4} }
		},
	} {
		rng = rand.New(rand.NewPCG(2, 3))
		trials[name] = trial{varyingModel(rng, mess.TypeT, 6, 2, 3, true), noisy(rng, 6, 1, 0, 1)}
		change(trials[name].eq)
	}
	rng = rand.New(rand.NewPCG(2, 3))
	for name, s := range map[string]structuredTrial{
		"descriptor": descriptorTrial(rng, mess.TypeT, descriptorShapes["mixed"], 0.3).scattered(rng),
		"dae_3_so":   secondOrderTrial(rng, mess.TypeT, mess.OperDAE3SO, [3]float64{}),
	} {
		_, free := s.right.Dims()
		trials[name] = trial{s.eq, times(s.right, noisy(rng, free, 1, 0, 1))}
	}
	for name, c := range trials {
		t.Run(name, func(t *testing.T) {
			s := regulator(t, c.eq, c.x0, 51)
			best, feedback := simulate(t, c.eq, s), s.Feedback
			if !(math.Abs(best.Cost/best.PredictedCost-1) < 1e-5) {
				t.Errorf("the cost is %v, but %v was predicted", best.Cost, best.PredictedCost)
			}
			s.Feedback = func(i int) (*mat.Dense, error) {
				k, err := feedback(i)
				return plus(k, 0.2, k), err
			}
			if worse := simulate(t, c.eq, s); !(worse.Cost > best.Cost*(1+1e-5)) {
				t.Errorf("a perturbed feedback costs %v, and the optimal one %v", worse.Cost, best.Cost)
			}
		})
	}
}

func TestSimulationMatchesAScalarLoop(t *testing.T) {
	// 2ẋ = −x + u with K = 1 decays as exp(−t), and without as exp(−t/2). X = 1/2 solves 3 − 4X − 4X² = 0.
	eq := &mess.Equation{Type: mess.TypeT, E: mess.Constant(scalar(2)), A: mess.Constant(scalar(-1)), B: mess.Constant(scalar(1)), C: mess.Constant(scalar(1)), Q: scalar(3)}
	s := mess.Scenario{X0: []float64{5}, K: scalar(1), L: scalar(1), D: scalar(0.5)}
	closed := simulate(t, eq, s)
	s.OpenLoop = true
	open := simulate(t, eq, s)
	if !slices.Equal(open.Times, closed.Times) || math.Abs(closed.Cost-50) > 5e-5 || closed.PredictedCost != 50 || math.Abs(open.Cost-75) > 1e-3 {
		t.Errorf("the costs are %v and %v, and %v was predicted", closed.Cost, open.Cost, closed.PredictedCost)
	}
	for i, at := range closed.Times {
		got := []float64{closed.Y.At(0, i), closed.U.At(0, i), open.Y.At(0, i), open.U.At(0, i)}
		if want := []float64{5 * math.Exp(-at), -5 * math.Exp(-at), 5 * math.Exp(-at/2), 0}; !floats.EqualApprox(got, want, 5e-6) {
			t.Fatalf("at t = %v: got %v, want %v", at, got, want)
		}
	}
}

func TestSimulateRefuses(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 3))
	eq := varyingModel(rng, mess.TypeT, 3, 2, 2, false)
	eq.B[1].Coef = func(t float64) float64 { return 10 * math.Sin(12*t) }
	sparse := regulator(t, eq, noisy(rng, 3, 1, 0, 1), 6)
	for want, change := range map[string]func(*mess.Equation, *mess.Scenario){
		"K: is saved too sparsely": func(*mess.Equation, *mess.Scenario) {},
		"K: is saved at 3 times":   func(_ *mess.Equation, s *mess.Scenario) { s.Times = s.Times[:3] },
		"x0: has 2 entries":        func(_ *mess.Equation, s *mess.Scenario) { s.X0 = s.X0[:2] },
		"type: is not 'T'":         func(eq *mess.Equation, _ *mess.Scenario) { eq.Type = mess.TypeN },
		"K: is 1×1":                func(_ *mess.Equation, s *mess.Scenario) { s.K, s.Feedback = scalar(1), nil },
		"times: are needed":        func(_ *mess.Equation, s *mess.Scenario) { s.K, s.Feedback, s.Times = scalar(1), nil, nil },
		"K: has not settled": func(eq *mess.Equation, s *mess.Scenario) {
			one := mess.Constant(scalar(1))
			*eq, *s = mess.Equation{Type: mess.TypeT, A: one, B: one, C: one}, mess.Scenario{X0: []float64{1}, K: scalar(0)}
		},
	} {
		eq, s := *eq, sparse
		change(&eq, &s)
		if _, err := mess.Simulate(t.Context(), &eq, s, mess.Hooks{}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

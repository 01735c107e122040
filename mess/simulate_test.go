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
	"github.com/gomess/gomess/opts"
)

// regulator solves eq on 0 ≤ t ≤ 1, and returns its scenario from x0.
func regulator(t *testing.T, eq *mess.Equation, x0 mat.Matrix, points int) mess.Scenario {
	o := toTolerance(1e-5, floats.Span(make([]float64, points), 0, 1)...)
	if eq.Ts > 0 {
		o.BDF.RelTol = 0
	}
	return solvedScenario(t, eq, x0, o)
}

func solvedScenario(t *testing.T, eq *mess.Equation, x0 mat.Matrix, o *opts.Options) mess.Scenario {
	o.BDF.SaveSolution = true
	points := integrate(t, eq, o).Points
	first := points[0]
	s := mess.Scenario{
		X0: mat.Col(nil, 0, x0), Times: o.BDF.TimeSteps, L: first.L, D: first.D, Costate: first.Costate, ConstantCost: first.ConstantCost,
		Feedback: func(i int) (*mat.Dense, error) { return points[i].K, nil },
	}
	if o.BDF.Periodic {
		s.ConstantCost -= points[len(points)-1].ConstantCost
	}
	if first.Feedforward != nil {
		inputs, _ := first.Feedforward.Dims()
		s.Feedforward = mat.NewDense(inputs, len(points), nil)
		for i, p := range points {
			s.Feedforward.SetCol(i, mat.Col(nil, 0, p.Feedforward))
		}
	}
	return s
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
	final := func(eq *mess.Equation, order int) {
		eq.L0, eq.D0, eq.Qf = nil, nil, plus(unitMatrix(order), 2, unitMatrix(order))
	}
	load := func(eq *mess.Equation) {
		eq.Reference = mess.Terms{{Coef: math.Cos, Matrix: noisy(rng, 3, 1, 0, 2)}}
		eq.Forcing = mess.Terms{{Coef: math.Sin, Matrix: noisy(rng, 6, 1, 0, 2)}}
	}
	sampled := func(eq *mess.Equation) { eq.Ts, eq.DtE = 0.02, nil }
	for name, change := range map[string]func(*mess.Equation){
		"Qf on the state": func(eq *mess.Equation) { final(eq, 6) },
		"tracking with D and Qf": func(eq *mess.Equation) {
			final(eq, 3)
			load(eq)
			eq.D = mess.Constant(noisy(rng, 3, 2, 0, 0.3))
		},
		"step in the reference": func(eq *mess.Equation) {
			eq.Reference = mess.Terms{{Coef: window(0.4, 2, 1), Matrix: noisy(rng, 3, 1, 0, 0.5)}}
			eq.Reference[0].Breaks = func(_, _ float64) []float64 { return []float64{0.4} }
		},
		"discrete": func(eq *mess.Equation) {
			sampled(eq)
			eq.A[0].Matrix = noisy(rng, 6, 6, 1.2, 0.4)
		},
		"discrete tracking": func(eq *mess.Equation) {
			sampled(eq)
			final(eq, 3)
			load(eq)
			eq.A[0].Matrix = noisy(rng, 6, 6, 1.2, 0.4)
		},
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
		outputs, _ := s.eq.C.Dims()
		tracking := *s.eq
		tracking.Reference = mess.Constant(noisy(rng, outputs, 1, 0, 0.2))
		trials[name+" tracking"] = trial{&tracking, trials[name].x0}
	}
	for name, c := range trials {
		t.Run(name, func(t *testing.T) { wantOptimal(t, c.eq, regulator(t, c.eq, c.x0, 51)) })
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

func TestPeriodicFeedbackCostsWhatItPredicts(t *testing.T) {
	inBothTimes(t, func(t *testing.T, eq *mess.Equation, x0 *mat.Dense) {
		wave := func(t float64) float64 { return 1 + 0.3*math.Sin(math.Pi*t) }
		eq.B[0].Coef, eq.Reference[0].Coef = wave, wave
		o := toTolerance(1e-6, floats.Span(make([]float64, 81), 0, 2)...)
		if o.BDF.Periodic = true; eq.Ts > 0 {
			o.BDF.RelTol, o.BDF.TimeSteps = 0, floats.Span(make([]float64, 21), 0, 2)
		}
		free := *eq
		free.Reference, free.Forcing = nil, nil
		for _, eq := range []*mess.Equation{&free, eq} {
			s := solvedScenario(t, eq, x0, o)
			for _, s.Periods = range []int{1, 3} {
				wantOptimal(t, eq, s)
			}
			if r := simulate(t, eq, s); len(r.Times) != 3*len(s.Times)-2 || slices.Max(r.Times) != 6 {
				t.Errorf("three periods have %d times, up to %v", len(r.Times), slices.Max(r.Times))
			}
		}
	})
}

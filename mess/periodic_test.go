package mess_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts"
)

func cycle(mean, swing, phase float64) func(float64) float64 {
	return func(t float64) float64 { return mean + swing*math.Sin(2*math.Pi*t+phase) }
}

// periodicModel has the period 1, and is unstable.
func periodicModel(rng *rand.Rand, kind mess.Type, n int) *mess.Equation {
	return &mess.Equation{
		Type: kind,
		A:    mess.Terms{{Matrix: noisy(rng, n, n, 0.1, 0.5)}, {Matrix: noisy(rng, n, n, 0, 1), Coef: cycle(0, 1, 0)}},
		B:    mess.Terms{{Matrix: noisy(rng, n, n, 1.5, 0.3), Coef: cycle(1, 0.5, 1)}},
		C:    mess.Constant(noisy(rng, n, n, 2, 0.3)),
	}
}

// periodicKinds change such a model and its options.
var periodicKinds = map[string]func(rng *rand.Rand, eq *mess.Equation, o *opts.Options){
	"plain":      func(*rand.Rand, *mess.Equation, *opts.Options) {},
	"fixed grid": func(_ *rand.Rand, _ *mess.Equation, o *opts.Options) { onFineGrid(o, 100).BDF.Step = 4 },
	"forward": func(_ *rand.Rand, eq *mess.Equation, o *opts.Options) {
		eq.Type, o.BDF.Direction = mess.TypeN, opts.Forward
	},
	"estimated": func(_ *rand.Rand, _ *mess.Equation, o *opts.Options) { o.BDF.EstimateError = true },
	"switched": func(_ *rand.Rand, eq *mess.Equation, _ *opts.Options) {
		half := func(t float64) float64 { return window(0.25, 0.75, 2)(t - math.Floor(t)) }
		eq.A[1].Coef, eq.B[0].Coef = half, half
	},
	"varying mass": func(rng *rand.Rand, eq *mess.Equation, _ *opts.Options) {
		swing := noisy(rng, 4, 4, 0, 0.2)
		eq.E = mess.Terms{{Matrix: unitMatrix(4)}, {Matrix: swing, Coef: cycle(0, 1, 0)}}
		eq.DtE = mess.Terms{{Matrix: swing, Coef: cycle(0, 2*math.Pi, math.Pi/2)}}
	},
	"tracking": func(rng *rand.Rand, eq *mess.Equation, _ *opts.Options) {
		eq.Reference = mess.Terms{{Matrix: noisy(rng, 4, 1, 0, 3), Coef: cycle(1, 1, 2)}}
		eq.Forcing = mess.Constant(noisy(rng, 4, 1, 0, 1))
	},
	"discrete": func(_ *rand.Rand, eq *mess.Equation, o *opts.Options) {
		eq.Ts = 0.25
		onFineGrid(o, 4)
	},
}

// onFineGrid takes so many even steps over one period, and saves every quarter.
func onFineGrid(o *opts.Options, steps int) *opts.Options {
	o.BDF.RelTol, o.BDF.TimeSteps = 0, floats.Span(make([]float64, steps+1), 0, 1)
	o.BDF.SaveSteps = []int{1, 1 + steps/4, 1 + steps/2, 1 + 3*steps/4, 1 + steps}
	return o
}

// The periodic solution is where a long run ends up.
func TestPeriodicIsTheLimitOfManyPeriods(t *testing.T) {
	const periods, tol = 5, 1e-3
	for name, change := range periodicKinds {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(5, 6))
			eq, o := periodicModel(rng, mess.TypeT, 4), toTolerance(tol, 0, 0.25, 0.5, 0.75, 1)
			change(rng, eq, o)
			long := toTolerance(tol/10, floats.Span(make([]float64, 4*periods+1), 0, periods)...)
			if long.BDF.Direction = o.BDF.Direction; eq.Ts > 0 {
				long.BDF.RelTol = 0
			}
			want := integrate(t, eq, long).Points
			if o.BDF.Direction == opts.Forward {
				want = want[len(want)-5:]
			}
			o.BDF.Periodic = true
			for i, p := range integrate(t, eq, o).Points {
				if gap := relativeGap(p.K, want[i].K); !(gap < tol) {
					t.Errorf("K(%v) is off by %.1e", p.Time, gap)
				}
				if p.Feedforward != nil && !(relativeGap(p.Feedforward, want[i].Feedforward) < tol) {
					t.Errorf("the feedforward at %v is off by %.1e", p.Time, relativeGap(p.Feedforward, want[i].Feedforward))
				}
			}
		})
	}
}

// The slowest mode takes thousands of periods to decay, and in the small model the outputs miss the unstable one.
func TestPeriodicFindsTheStabilizingSolutionInFewPeriods(t *testing.T) {
	for _, n := range []int{10, 240} {
		a := stencil(n, 1e-3*float64(n*n), -2e-3*float64(n*n), 1e-3*float64(n*n))
		a.SetRow(0, make([]float64, n))
		a.SetCol(0, make([]float64, n))
		a.Set(0, 0, 0.2)
		b, c := mat.NewDense(n, 1, nil), mat.NewDense(1, n, nil)
		b.Set(0, 0, 1)
		b.Set(n/2, 0, 0.01)
		c.Set(0, n/3, 1)
		if n > 10 {
			c.Set(0, 0, 0.1)
		}
		eq := &mess.Equation{Type: mess.TypeT, A: mess.Constant(a), B: mess.Constant(b), C: mess.Constant(c)}
		want, err := mess.LRRADI(t.Context(), eq, nil, mess.Hooks{})
		if err != nil {
			t.Fatal(err)
		}
		o, log := toTolerance(1e-4, 0, 0.05), new(strings.Builder)
		o.BDF.Periodic, o.BDF.Solver, o.BDF.Info = true, opts.SolverRecycle, 1
		tr, err := mess.BDFDRE(t.Context(), eq, o, mess.Hooks{Info: log})
		if err != nil {
			t.Fatal(err)
		}
		passes := strings.Count(log.String(), "period moves")
		if gap := relativeGap(tr.Points[0].K, want.K); !(gap < 1e-4) || passes < 2 || passes > 12 {
			t.Errorf("n = %d: K is off by %.1e after %d periods", n, gap, passes)
		}
	}
}

func TestPeriodicRefusesWhatCannotBeStabilized(t *testing.T) {
	eq := &mess.Equation{
		Type: mess.TypeT, A: mess.Terms{{Matrix: mat.NewDiagDense(2, []float64{1, -1}), Coef: cycle(0.1, 1, 0)}},
		B: mess.Constant(mat.NewDense(2, 1, []float64{0, 1})), C: mess.Constant(mat.NewDense(1, 2, []float64{1, 1})),
	}
	o := toTolerance(1e-4, 0, 1)
	o.BDF.Periodic = true
	_, err := mess.BDFDRE(t.Context(), eq, o, mess.Hooks{})
	if !errors.As(err, new(*mess.InputError)) || !strings.Contains(err.Error(), "no stabilizing periodic solution") {
		t.Errorf("got %v", err)
	}
}

func TestPeriodicResumes(t *testing.T) {
	eq, o := periodicModel(rand.New(rand.NewPCG(5, 6)), mess.TypeT, 4), toTolerance(1e-3, 0, 1)
	o.BDF.Periodic, o.CheckpointSeconds = true, 1e-12
	var states []*mess.State
	whole, err := mess.BDFDRE(t.Context(), eq, o, mess.Hooks{Checkpoint: func(s *mess.State) error {
		states = append(states, s)
		return nil
	}})
	if err != nil {
		t.Fatal(err)
	}
	for _, state := range []*mess.State{states[5], states[len(states)-5]} {
		rest, err := mess.BDFDRE(t.Context(), eq, o, mess.Hooks{Resume: state})
		if err != nil || len(rest.Points) != 2 || !(relativeGap(rest.Points[1].K, whole.Points[0].K) < 1e-3) {
			t.Errorf("%v, with %+v", err, rest)
		}
	}
}

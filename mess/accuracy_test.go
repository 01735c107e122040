package mess_test

import (
	"errors"
	"flag"
	"fmt"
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

var hardSeeds = flag.Uint64("seeds", 1, "the number of random models of each kind that bdf.rel_tol is tried on")

func toTolerance(tol float64, grid ...float64) *opts.Options {
	o := opts.Default()
	o.BDF.RelTol, o.BDF.TimeSteps = tol, grid
	return o
}

func scalar(v float64) *mat.Dense { return mat.NewDense(1, 1, []float64{v}) }

// hardships change a model on 0 ≤ t ≤ 1, and return the times at which a dense solver must stop.
var hardships = []struct {
	name   string
	impose func(rng *rand.Rand, eq *mess.Equation, n int) []float64
}{
	{"stiff", func(_ *rand.Rand, eq *mess.Equation, n int) []float64 {
		eq.A[0].Matrix = plus(eq.A[0].Matrix, -1, mat.NewDiagDense(n, floats.LogSpan(make([]float64, n), 0.1, 500)))
		return nil
	}},
	{"oscillating", func(rng *rand.Rand, eq *mess.Equation, n int) []float64 {
		spin := noisy(rng, n, n, 0, 20)
		eq.A[0].Matrix = plus(plus(spin, -1, spin.T()), -0.1, unitMatrix(n))
		return nil
	}},
	{"faint unstable mode", func(rng *rand.Rand, eq *mess.Equation, n int) []float64 {
		a, c, b := plus(zerosLike(unitMatrix(n)), -1, unitMatrix(n)), mat.DenseCopyOf(eq.C[0].Matrix), mat.DenseCopyOf(eq.B[0].Matrix)
		a.Set(0, 0, 12)
		if eq.Type == mess.TypeT {
			c.SetCol(0, []float64{1e-3, 0})
		} else {
			b.SetRow(0, []float64{1e-3, 0})
		}
		mix := noisy(rng, n, n, 1, 0.3) // so that no choice of units shows it
		unmix := inverted(mix)
		*eq = mess.Equation{Type: eq.Type, A: mess.Constant(times(mix, a, unmix)), B: mess.Constant(times(mix, b)), C: mess.Constant(times(c, unmix))}
		return nil
	}},
	{"heavy final weight", func(_ *rand.Rand, eq *mess.Equation, _ int) []float64 {
		eq.D0 = mat.NewDiagDense(2, []float64{1e6, 1})
		return nil
	}},
	{"cheap control", func(_ *rand.Rand, eq *mess.Equation, _ int) []float64 {
		eq.Q, eq.R, eq.L0, eq.D0 = mat.NewDiagDense(2, []float64{100, 1}), mat.NewDiagDense(2, []float64{1e-3, 1}), nil, nil
		return nil
	}},
	{"jumps that are not declared", func(rng *rand.Rand, eq *mess.Equation, _ int) []float64 {
		at := 0.2 + 0.6*rng.Float64()
		eq.A[1].Coef, eq.B[1].Coef = window(at, 2, 10), window(-1, at/2, 3)
		return []float64{at, at / 2}
	}},
	{"pulse between breaks", func(rng *rand.Rand, eq *mess.Equation, _ int) []float64 {
		at := rng.Float64() * 0.9
		eq.A[1].Coef = window(at, at+1e-6, 1e6)
		eq.A[1].Breaks = func(_, _ float64) []float64 { return []float64{at, at + 1e-6} }
		return eq.A[1].Breaks(0, 1)
	}},
	{"pulse at a knot", func(rng *rand.Rand, eq *mess.Equation, _ int) []float64 {
		at, m := 0.1+0.8*rng.Float64(), eq.C[1].Matrix
		eq.C[1] = mess.Function(func(t float64) mat.Matrix { return plus(zerosLike(m), 100*bell(t, at, 1e-5), m) }, 0)[0]
		eq.C[1].Knots = []float64{0, at, 1}
		return []float64{at - 1e-4, at + 1e-4}
	}},
	{"pulse at a reported time", func(_ *rand.Rand, eq *mess.Equation, _ int) []float64 {
		eq.A[1].Coef = func(t float64) float64 { return 1e5 * bell(t, 0.3, 1e-5) }
		return []float64{0.3 - 1e-4, 0.3 + 1e-4}
	}},
	{"diffusion", func(rng *rand.Rand, eq *mess.Equation, n int) []float64 {
		symmetrize(eq, rng, n, 0)
		return nil
	}},
	{"diffusion that only decays", func(rng *rand.Rand, eq *mess.Equation, n int) []float64 {
		symmetrize(eq, rng, n, -4*rng.Float64())
		eq.C, eq.Type = mess.Constant(zerosLike(eq.C[0].Matrix)), mess.TypeT
		return nil
	}},
	{"diffusion that grows", func(rng *rand.Rand, eq *mess.Equation, n int) []float64 {
		symmetrize(eq, rng, n, 10*rng.Float64())
		return nil
	}},
	{"zero at first", func(_ *rand.Rand, eq *mess.Equation, _ int) []float64 {
		rise := func(t float64) float64 { return bell(t, 0.5, 0.05) }
		eq.L0, eq.D0, eq.B[0].Coef, eq.C[0].Coef, eq.B, eq.C = nil, nil, rise, rise, eq.B[:1], eq.C[:1]
		return nil
	}},
}

// symmetrize makes the pencil symmetric and stiff, with its slowest rate near the given one.
func symmetrize(eq *mess.Equation, rng *rand.Rand, n int, rate float64) {
	drift := noisy(rng, n, n, 0, 0.5)
	a := plus(plus(zerosLike(drift), rate, unitMatrix(n)), -1, mat.NewDiagDense(n, floats.LogSpan(make([]float64, n), 0.1, 400)))
	eq.A = mess.Terms{{Matrix: a}, {Matrix: plus(drift, 1, drift.T()), Coef: func(t float64) float64 { return math.Sin(9 * t) }}}
	eq.E, eq.DtE, eq.U, eq.V = nil, nil, nil, nil
}

func bell(t, centre, width float64) float64 {
	return math.Exp(-(t - centre) * (t - centre) / (width * width))
}

func window(from, to, height float64) func(float64) float64 {
	return func(t float64) float64 {
		if from <= t && t < to {
			return height
		}
		return 0
	}
}

func TestRelTolBoundsTheErrorOfRandomModels(t *testing.T) {
	grid := []float64{0, 0.01, 0.3, 0.45, 0.5, 0.8, 0.999, 1}
	for kind, hardship := range hardships {
		for seed := range *hardSeeds {
			t.Run(fmt.Sprintf("%s/%d", hardship.name, seed), func(t *testing.T) {
				rng := rand.New(rand.NewPCG(seed, uint64(kind)))
				n, forward := 3+rng.IntN(4), rng.IntN(3) == 0
				eq := varyingModel(rng, []mess.Type{mess.TypeT, mess.TypeN}[rng.IntN(2)], n, 2, 2, true)
				stops := hardship.impose(rng, eq, n)
				want := exactFeedbacks(eq, grid, stops, forward)
				for _, tol := range []float64{1e-3, 1e-6} {
					o := toTolerance(tol, grid...)
					if tol == 1e-3 {
						o.BDF.Solver = []string{"auto", "radi", "nm"}[rng.IntN(3)]
					}
					if forward {
						o.BDF.Direction = opts.Forward
					}
					tr := integrate(t, eq, o)
					got := feedbackError(tr.Points, want)
					t.Logf("%s: error %.1e in %d steps", tr.Solver, got, len(tr.Chosen))
					if !(got <= tol) {
						t.Errorf("the error is %.1e at a tolerance of %g", got, tol)
					}
				}
			})
		}
	}
}

func TestRelTolSolvesStructuredModels(t *testing.T) {
	for _, s := range []structuredTrial{
		descriptorTrial(rand.New(rand.NewPCG(1, 1)), mess.TypeT, descriptorShapes["mixed"], 0.3),
		secondOrderTrial(rand.New(rand.NewPCG(1, 1)), mess.TypeN, mess.OperSO1, [3]float64{0, 0.3, 0.3}),
	} {
		o := toTolerance(1e-4, 0, 0.5)
		o.BDF.SaveSolution = true
		if s.eq.Type == mess.TypeN {
			o.BDF.Direction = opts.Forward
		}
		got, want := integrate(t, s.eq, o), integrate(t, s.reduction(true), o)
		for i, p := range want.Points {
			if _, k := s.lift(solutionAt(p), p.Time); !(relativeGap(got.Points[i].K, k) < 1e-4) {
				t.Errorf("type %c: K(%v) is off by %.1e", s.eq.Type, p.Time, relativeGap(got.Points[i].K, k))
			}
		}
	}
}

func TestReportedTimesDoNotChangeTheSteps(t *testing.T) {
	eq := varyingModel(rand.New(rand.NewPCG(1, 2)), mess.TypeT, 4, 2, 1, true)
	few, many := integrate(t, eq, toTolerance(1e-4, 0, 1)), integrate(t, eq, toTolerance(1e-4, floats.Span(make([]float64, 2001), 0, 1)...))
	if len(many.Chosen) > len(few.Chosen)*11/10 {
		t.Errorf("%d steps for two times and %d for many", len(few.Chosen), len(many.Chosen))
	}
	var covered float64
	for _, step := range few.Chosen {
		covered += step.Length
	}
	if math.Abs(covered-1) > 1e-12 || few.Chosen[0].Time > 1e-12 || !slices.ContainsFunc(few.Chosen, func(s mess.ChosenStep) bool { return s.Order == 5 }) {
		t.Errorf("the steps cover %v: %v", covered, few.Chosen)
	}
}

func TestRelTolChoosesInnerTolerancesUnlessTheUserDoes(t *testing.T) {
	eq := varyingModel(rand.New(rand.NewPCG(1, 2)), mess.TypeT, 30, 2, 1, false)
	for _, solver := range []string{"nm", "radi"} {
		o := toTolerance(1e-2, 0, 0.05, 0.1)
		o.BDF.Solver = solver
		tr := integrate(t, eq, o)
		if len(tr.Chosen) > 1000 {
			t.Errorf("%s: the noise of loose solves has led to %d steps", solver, len(tr.Chosen))
		}
		loose := tr.Steps[0]
		if err := o.Set(solver+".res_tol=1e-12", nil); err != nil {
			t.Fatal(err)
		}
		if firm := integrate(t, eq, o).Steps[0]; !(firm.Residual <= 1e-12) || loose.LinSolves >= firm.LinSolves || loose.Rank >= firm.Rank {
			t.Errorf("%s: %+v by itself, and %+v as asked", solver, loose, firm)
		}
	}
}

func TestRelTolSaysWhyItStops(t *testing.T) {
	// −x' = 1 + x² makes x = tan(2 − t).
	escaping := &mess.Equation{Type: mess.TypeT, A: mess.Constant(scalar(0)), B: mess.Constant(scalar(1)), C: mess.Constant(scalar(1)), R: scalar(-1)}
	tr, err := mess.BDFDRE(t.Context(), escaping, toTolerance(1e-3, 0, 1, 2), mess.Hooks{})
	if !errors.Is(err, mess.ErrNotConverged) || !strings.Contains(err.Error(), "escapes to infinity at t = 0.429") {
		t.Fatalf("got %v", err)
	}
	if len(tr.Points) != 2 || math.Abs(tr.Points[0].K.At(0, 0)+math.Tan(1)) > 1e-3 || tr.Converged {
		t.Errorf("before the escape: %+v", tr.Points)
	}

	escaping.R = scalar(1)
	tr, err = mess.BDFDRE(t.Context(), escaping, toTolerance(1e-17, 0, 1, 2), mess.Hooks{})
	if !errors.Is(err, mess.ErrNotConverged) || !strings.Contains(err.Error(), "out of reach") || !strings.Contains(err.Error(), "at t = ") {
		t.Fatalf("got %v", err)
	}
	if got := tr.Points[0].K.At(0, 0); math.Abs(got-math.Tanh(2)) > 1e-10 {
		t.Errorf("the best that could be had is %v", got)
	}
}

// The layer is thinner than the spacing of floating-point numbers at t = 1000.
func TestRelTolResolvesAnyLayer(t *testing.T) {
	eq := &mess.Equation{
		Type: mess.TypeT, A: mess.Constant(scalar(0)), B: mess.Constant(scalar(1)), C: mess.Constant(scalar(0)),
		L0: scalar(1), D0: scalar(1e15),
	}
	o := toTolerance(1e-3, 998, 999, 1000)
	o.BDF.SaveSteps = []int{1}
	if got := integrate(t, eq, o).Points[0].K.At(0, 0); math.Abs(got-0.5) > 0.5e-3 {
		t.Errorf("K is %v, want 1/2", got)
	}
}

// roughGrid has steps that swing by half from one to the next, and grow.
func roughGrid(steps int) []float64 {
	grid := floats.Span(make([]float64, steps+1), 0, 1)
	for i := range grid {
		if i%2 == 1 {
			grid[i] += 0.2 / float64(steps)
		}
		grid[i] *= (4 + grid[i]) / 5
	}
	return grid
}

func TestUnevenGridsShowTheirOrder(t *testing.T) {
	eq := varyingModel(rand.New(rand.NewPCG(1, 2)), mess.TypeT, 4, 2, 1, true)
	want := exactFeedbacks(eq, []float64{0, 4}, nil, false)[0]
	for order := 1; order <= 5; order++ {
		var errs [2]float64
		for i, steps := range []int{112, 224} {
			o := innerSolvers[5].options(order, steps, 1)
			o.BDF.TimeSteps, o.NM.ResTol = roughGrid(steps), 1e-13
			floats.Scale(4, o.BDF.TimeSteps)
			errs[i] = relativeGap(integrate(t, eq, o).Points[0].K, want)
		}
		if observed := math.Log2(errs[0] / errs[1]); !(math.Abs(observed-float64(order)) < 0.4) {
			t.Errorf("BDF%d shows order %.2f, with errors %.1e", order, observed, errs)
		}
	}
}

func TestEstimateIsNearTheError(t *testing.T) {
	eq := varyingModel(rand.New(rand.NewPCG(4, 2)), mess.TypeN, 18, 2, 2, true)
	grid := floats.Span(make([]float64, 21), 0, 1)
	for name, change := range map[string]func(o *opts.Options){
		"BDF1":       func(*opts.Options) {},
		"BDF3":       func(o *opts.Options) { o.BDF.Step = 3 },
		"uneven":     func(o *opts.Options) { o.BDF.Step, o.BDF.TimeSteps = 2, roughGrid(20) },
		"forward":    func(o *opts.Options) { o.BDF.Step, o.BDF.Direction = 2, opts.Forward },
		"loose RADI": func(o *opts.Options) { o.BDF.Step, o.BDF.Solver, o.RADI.ResTol = 3, "radi", 1e-3 },
		"rel_tol":    func(o *opts.Options) { o.BDF.RelTol = 1e-2 },
	} {
		o := toTolerance(0, grid...)
		o.BDF.EstimateError = true
		change(o)
		tr := integrate(t, eq, o)
		want := feedbackError(tr.Points, exactFeedbacks(eq, o.BDF.TimeSteps, nil, o.BDF.Direction == opts.Forward))
		if !(tr.Error > want/3 && tr.Error < 3*want) {
			t.Errorf("%s: the estimate is %.1e, and the error %.1e", name, tr.Error, want)
		}
	}
}

func TestStepTimesListsAllThatARunEvaluates(t *testing.T) {
	eq := varyingModel(rand.New(rand.NewPCG(4, 2)), mess.TypeT, 3, 2, 2, false)
	eq.C = eq.C[:1] // one that varies is surveyed off the grid
	o := toTolerance(0, roughGrid(4)...)
	o.BDF.Step, o.BDF.EstimateError, o.BDF.Direction = 3, true, opts.Forward
	var seen []float64
	eq.A[1].Coef = func(t float64) float64 { seen = append(seen, t); return t }
	integrate(t, eq, o)
	slices.Sort(seen)
	if listed, err := mess.StepTimes(o); err != nil || !slices.Equal(listed, slices.Compact(seen)) {
		t.Errorf("listed %v, evaluated %v: %v", listed, seen, err)
	}
}

func TestEveryPassResumes(t *testing.T) {
	eq := varyingModel(rand.New(rand.NewPCG(8, 9)), mess.TypeT, 3, 2, 1, true)
	eq.A[1].Coef, eq.A[1].Breaks = window(0.1, 1, 3), func(_, _ float64) []float64 { return []float64{0.1} }
	for _, tol := range []float64{0, 1e-2} {
		o := toTolerance(tol, 0, 0.05, 0.1, 0.15, 0.2)
		o.BDF.Solver, o.BDF.EstimateError, o.CheckpointSeconds = "radi", true, 1e-12
		var states []mess.State
		whole, err := mess.BDFDRE(t.Context(), eq, o, mess.Hooks{Checkpoint: func(s *mess.State) error {
			data, err := s.MarshalBinary()
			states = append(states, mess.State{})
			return errors.Join(err, states[len(states)-1].UnmarshalBinary(data))
		}})
		if err != nil || len(states) < 10 {
			t.Fatalf("%d states, %v", len(states), err)
		}
		for i := 1; i < len(states); i += len(states) / 8 {
			rest, err := mess.BDFDRE(t.Context(), eq, o, mess.Hooks{Resume: &states[i]})
			if err != nil || len(rest.Steps) != 4 || !(math.Abs(math.Log(rest.Error/whole.Error)) < 1) {
				t.Fatalf("from state %d: %v, and %+v in place of %+v", i, err, rest, whole)
			}
			if len(rest.Points) > 0 && !(relativeGap(rest.Points[0].K, whole.Points[0].K) < 1e-10+tol/100) {
				t.Errorf("from state %d: K is off by %.1e", i, relativeGap(rest.Points[0].K, whole.Points[0].K))
			}
		}
	}
}

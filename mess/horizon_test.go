package mess_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts"
)

func valueAt(ts mess.Terms, t float64, r, c int) *mat.Dense {
	sum := mat.NewDense(r, c, nil)
	for _, term := range ts {
		coef := 1.0
		if term.Coef != nil {
			coef = term.Coef(t)
		}
		if term.Func != nil {
			term.Matrix = term.Func(t)
		}
		sum = plus(sum, coef, term.Matrix)
	}
	return sum
}

// regulated is a regulator at one time, as ẋ or x⁺ = a x + b u + f with the cost of y − r.
type regulated struct{ a, b, f, c, d, q, r, reference mat.Matrix }

func regulatedAt(eq *mess.Equation, t float64) regulated {
	plain := *eq
	plain.DtE = nil
	m := freeze(&plain, t)
	n, p := m.b.Dims()
	q, _ := m.c.Dims()
	e := inverted(m.e)
	return regulated{times(e, m.a), times(e, m.b), times(e, valueAt(eq.Forcing, t, n, 1)), m.c, valueAt(eq.D, t, q, p), m.q, m.r, valueAt(eq.Reference, t, q, 1)}
}

// bellman returns the best law u = −law·[x; 1] under the cost to go v of [x; 1], and the
// least value of the running cost plus the rate of v, or in discrete time plus its next value.
func (m regulated) bellman(v *mat.Dense, discrete bool) (law, value *mat.Dense) {
	n, p := m.b.Dims()
	var top, out mat.Dense
	top.Augment(m.a, m.f)
	out.Augment(m.c, negative(m.reference))
	a, b := inCorner(&top, n+1, n+1), inCorner(m.b, n+1, p)
	weight, reach := plus(m.r, 1, times(m.d.T(), m.q, m.d)), times(m.d.T(), m.q, &out)
	value = times(out.T(), m.q, &out)
	if discrete {
		a.Set(n, n, 1)
		weight, reach, value = plus(weight, 1, times(b.T(), v, b)), plus(reach, 1, times(b.T(), v, a)), plus(value, 1, times(a.T(), v, a))
	} else {
		reach, value = plus(reach, 1, times(b.T(), v)), plus(plus(value, 1, times(a.T(), v)), 1, times(v, a))
	}
	law = times(inverted(weight), reach)
	return law, plus(value, -1, times(reach.T(), law))
}

// denseLaws returns the best law at each time, and the cost to go at the first, by dense steps.
func denseLaws(eq *mess.Equation, grid []float64) (laws []*mat.Dense, v *mat.Dense) {
	last, n := len(grid)-1, eq.Order()
	end := regulatedAt(eq, grid[last])
	_, p := end.b.Dims()
	v = mat.NewDense(n+1, n+1, nil)
	if eq.Qf != nil {
		var out mat.Dense
		out.Augment(end.c, negative(end.reference))
		if order, _ := eq.Qf.Dims(); order == out.RawMatrix().Rows {
			v = times(out.T(), eq.Qf, &out)
		} else {
			v = inCorner(eq.Qf, n+1, n+1)
		}
	}
	laws = make([]*mat.Dense, len(grid))
	laws[last] = mat.NewDense(p, n+1, nil)
	if eq.Ts == 0 {
		laws[last], _ = end.bellman(v, false)
	}
	for i := last - 1; i >= 0; i-- {
		if eq.Ts > 0 {
			laws[i], v = regulatedAt(eq, grid[i]).bellman(v, true)
			continue
		}
		v = explicitly(func(s float64, v *mat.Dense) *mat.Dense {
			_, slope := regulatedAt(eq, grid[i+1]-s).bellman(v, false)
			return slope
		}, v, grid[i+1]-grid[i])
		laws[i], _ = regulatedAt(eq, grid[i]).bellman(v, false)
	}
	return laws, v
}

// lawError returns the largest error of K and of the feedforward, each relative to its own size.
func lawError(points []mess.Point, laws []*mat.Dense) (worst float64) {
	p, n := points[0].K.Dims()
	for part, columns := range [][2]int{{0, n}, {n, n + 1}} {
		peak := 0.0
		for _, law := range laws {
			peak = max(peak, mat.Norm(block(law, 0, p, columns[0], columns[1]), 2))
		}
		for i, point := range points {
			got, want := point.K, block(laws[i], 0, p, columns[0], columns[1])
			if part == 1 && point.Feedforward == nil {
				got = zerosLike(want)
			} else if part == 1 {
				got = negative(point.Feedforward)
			}
			if gap := mat.Norm(plus(got, -1, want), 2); gap != 0 {
				worst = max(worst, gap/max(mat.Norm(want, 2), peak/1000))
			}
		}
	}
	return worst
}

// valueError returns that of the cost to go at a point.
func valueError(eq *mess.Equation, p mess.Point, want *mat.Dense) float64 {
	e, n := freeze(eq, p.Time).e, eq.Order()
	gap := relativeGap(times(e.T(), solutionAt(p), e), block(want, 0, n, 0, n))
	if p.Costate == nil {
		return gap
	}
	return max(gap, relativeGap(times(e.T(), p.Costate), block(want, 0, n, n, n+1)), math.Abs(p.ConstantCost/want.At(n, n)-1))
}

// trackingModels vary in every matrix, with signals of the given size.
func trackingModels(size float64) map[string]*mess.Equation {
	const n, p, q = 7, 2, 3
	models := map[string]*mess.Equation{}
	for _, name := range []string{"reference", "forcing", "final output", "final state", "feedthrough", "no load"} {
		rng := rand.New(rand.NewPCG(29, 0))
		eq := varyingModel(rng, mess.TypeT, n, p, q, true)
		eq.L0, eq.D0 = nil, nil
		target := noisy(rng, q, 1, 0, size)
		if name != "forcing" && name != "no load" {
			eq.Reference = mess.Function(func(t float64) mat.Matrix { return plus(target, math.Sin(4*t), target) }, 0)
		}
		if name != "reference" && name != "no load" {
			eq.Forcing = mess.Terms{{Matrix: noisy(rng, n, 1, 0, size)}, {Coef: math.Exp, Matrix: noisy(rng, n, 1, 0, size)}}
		}
		switch root := noisy(rng, n, 2, 0, 2); name {
		case "final output":
			eq.Qf = mat.NewDiagDense(q, []float64{30, 0, 2})
		case "final state", "no load":
			eq.Qf = times(root, root.T())
		case "feedthrough":
			eq.D, eq.Qf = mess.Constant(noisy(rng, q, p, 0, 1)), unitMatrix(q)
		}
		models[name] = eq
	}
	return models
}

func TestRelTolCoversTheFeedforward(t *testing.T) {
	const tol = 1e-6
	grid := floats.Span(make([]float64, 5), 0, 1)
	for i, size := range []float64{1e-7, 1e7} {
		for name, eq := range trackingModels(size) {
			laws, value := denseLaws(eq, grid)
			o := toTolerance(tol, grid...)
			o.BDF.SaveSolution, o.BDF.Solver = true, []string{opts.SolverAuto, opts.SolverRecycle}[i]
			points := integrate(t, eq, o).Points
			if gap := max(lawError(points, laws), valueError(eq, points[0], value)/10); !(gap <= tol) {
				t.Errorf("%s of size %g is off by %.1e", name, size, gap)
			}
		}
	}
}

func TestAConstantPlantTakesTheStepsOfItsLoad(t *testing.T) {
	const tol = 1e-7
	grid := floats.Span(make([]float64, 4), 0, 1)
	for name, eq := range trackingModels(1e4) {
		eq.A, eq.B, eq.C, eq.E, eq.DtE = eq.A[:1], eq.B[:1], eq.C[:1], mess.Constant(eq.E[0].Matrix), nil
		if name == "forcing" {
			eq.Forcing[1].Coef = func(t float64) float64 { return 20 * bell(t, 0.4, 0.03) }
		}
		laws, value := denseLaws(eq, grid)
		o := toTolerance(tol, grid...)
		o.BDF.SaveSolution = true
		tr := integrate(t, eq, o)
		if gap := max(lawError(tr.Points, laws), valueError(eq, tr.Points[0], value)); !(gap <= tol) || tr.Solver != "flow" || len(tr.Chosen) > 60 {
			t.Errorf("%s is off by %.1e after %d steps of %s", name, gap, len(tr.Chosen), tr.Solver)
		}
	}
}

// checkAllSteps has the StepChecker confirm each point, and find a wrong cost to go.
func checkAllSteps(t *testing.T, eq *mess.Equation, tr *mess.Trajectory) {
	t.Helper()
	checker, err := mess.NewStepChecker(eq, tr.Options)
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range tr.Points {
		c, err := checker.Check(p, tr.Points)
		if err != nil || c.Skipped != "" || !c.Meets(1e-10) || relativeGap(c.K, p.K) > 1e-9 {
			t.Fatalf("at t = %g the check finds %+v, %v", p.Time, c, err)
		}
		if p.Feedforward != nil && relativeGap(c.Feedforward, p.Feedforward) > 1e-9 {
			t.Fatalf("at t = %g the check finds another feedforward", p.Time)
		}
	}
	wrong := tr.Points[1]
	if wrong.Costate != nil {
		wrong.Costate = plus(wrong.Costate, 0.01, wrong.Costate)
	} else {
		wrong.D = plus(wrong.D, 0.01, wrong.D)
	}
	if c, err := checker.Check(wrong, tr.Points); err != nil || c.Meets(1e-5) {
		t.Errorf("a wrong point has the residual %.1e (%v)", c.Residual, err)
	}
}

func TestAllInnerSolversGiveOneFeedforward(t *testing.T) {
	models := trackingModels(3)
	fixedPorts := models["final output"]
	fixedPorts.B, fixedPorts.C = fixedPorts.B[:1], fixedPorts.C[:1]
	for _, eq := range []*mess.Equation{models["feedthrough"], fixedPorts} {
		var first []mess.Point
		for _, solver := range innerSolvers {
			tr := integrate(t, eq, solver.options(2, 8, 0.4))
			if first == nil {
				first = tr.Points
				checkAllSteps(t, eq, tr)
			}
			for i, p := range tr.Points {
				if gap := max(relativeGap(p.K, first[i].K), relativeGap(p.Feedforward, first[i].Feedforward)); !(gap < 1e-9) {
					t.Errorf("%s differs by %.1e at t = %g", solver.name, gap, p.Time)
				}
			}
		}
	}
}

// A load has no part in K, however the weights differ.
func TestALoadLeavesTheFeedbackAsAccurateAsItWas(t *testing.T) {
	for name, change := range map[string]func(*mess.Equation){
		"heavy final state": func(eq *mess.Equation) {
			eq.Qf = times(eq.B[0].Matrix, mat.NewDiagDense(2, []float64{1e9, 1e9}), eq.B[0].Matrix.T())
		},
		"heavy output": func(eq *mess.Equation) { eq.Q = mat.NewDiagDense(3, []float64{1e9, 1, 1}) },
	} {
		eq, o := trackingModels(1)["no load"], sampleOptions(6, 0.25)
		eq.Ts, eq.DtE, eq.B = 0.25, nil, eq.B[:1]
		change(eq)
		plain := integrate(t, eq, o).Points
		eq.Reference = mess.Constant(mat.NewDense(3, 1, []float64{0, 5, 1}))
		for i, p := range integrate(t, eq, o).Points {
			if gap := relativeGap(p.K, plain[i].K); !(gap < 1e-5) {
				t.Errorf("%s: K changes by %.1e at t = %g", name, gap, p.Time)
			}
		}
	}
}

func sampleOptions(steps int, ts float64) *opts.Options {
	o := opts.Default()
	o.BDF.TimeSteps, o.BDF.SaveSolution = floats.Span(make([]float64, steps+1), 0, float64(steps)*ts), true
	return o
}

func TestTheRecursionMatchesDenseSteps(t *testing.T) {
	for name, eq := range trackingModels(1e3) {
		eq.Ts, eq.DtE = 0.25, nil
		o := sampleOptions(8, eq.Ts)
		laws, value := denseLaws(eq, o.BDF.TimeSteps)
		tr := integrate(t, eq, o)
		if gap := max(lawError(tr.Points, laws), valueError(eq, tr.Points[0], value)); !(gap < 1e-9) {
			t.Errorf("%s is off by %.1e", name, gap)
		}
		checkAllSteps(t, eq, tr)
	}
}

func TestAForwardRecursionIsKalmansFilter(t *testing.T) {
	rng := rand.New(rand.NewPCG(30, 0))
	eq := varyingModel(rng, mess.TypeN, 7, 2, 3, true)
	eq.Ts, eq.DtE, eq.U, eq.V = 0.25, nil, nil, nil
	o := sampleOptions(6, eq.Ts)
	o.BDF.Direction = opts.Forward
	tr := integrate(t, eq, o)
	x := times(eq.L0, eq.D0, eq.L0.T())
	for i, p := range tr.Points {
		a, e, b, c := valueAt(eq.A, p.Time, 7, 7), inverted(valueAt(eq.E, p.Time, 7, 7)), valueAt(eq.B, p.Time, 7, 2), valueAt(eq.C, p.Time, 3, 7)
		k := times(inverted(plus(eq.Q, 1, times(c, x, c.T()))), c, x, a.T())
		if i == len(tr.Points)-1 {
			k.Zero()
		}
		if gap := max(relativeGap(solutionAt(p), x), relativeGap(p.K, k)); !(gap < 1e-10) {
			t.Errorf("off by %.1e at t = %g", gap, p.Time)
		}
		x = times(e, plus(times(plus(a, -1, times(k.T(), c)), x, a.T()), 1, times(b, eq.R, b.T())), e.T())
	}
	checkAllSteps(t, eq, tr)
}

func TestStructuredModelsTrackLikeTheirDenseReduction(t *testing.T) {
	for _, kind := range []string{"fixed grid", "tolerance", "discrete"} {
		eachStructured(t, 0, func(t *testing.T, s structuredTrial) {
			if s.eq.Type != mess.TypeT {
				return
			}
			reduction, o := s.reduction(false), innerSolvers[0].options(2, 3, 3)
			switch o.BDF.Solver = opts.SolverAuto; kind {
			case "tolerance":
				o.BDF.RelTol = 1e-8
			case "discrete":
				reduction, o = sampled(s), sampleOptions(3, 1)
			}
			// A forcing that is E times a state has no algebraic part.
			rng := rand.New(rand.NewPCG(31, 0))
			e, _, _, _, _ := s.at(0)
			_, order := s.right.Dims()
			forcing, reference := times(e, s.right, noisy(rng, order, 1, 0, 1)), mess.Terms{{Coef: math.Cos, Matrix: noisy(rng, 3, 1, 0, 1)}}
			s.eq.Forcing, s.eq.Reference, s.eq.Qf = mess.Constant(forcing), reference, unitMatrix(3)
			reduction.Forcing, reduction.Reference, reduction.Qf = mess.Constant(times(s.left.T(), forcing)), reference, unitMatrix(3)
			want := integrate(t, reduction, o).Points
			for i, p := range integrate(t, s.eq, o).Points {
				if gap := max(relativeGap(times(p.K, s.right), want[i].K), relativeGap(p.Feedforward, want[i].Feedforward)); !(gap < 1e-8) {
					t.Errorf("%s: off by %.1e at t = %g", kind, gap, p.Time)
				}
			}
		})
	}
}

func TestCombinationsWithoutMeaningAreExplained(t *testing.T) {
	type eq = mess.Equation
	forward := func(o *opts.Options) { o.BDF.Direction = opts.Forward }
	for want, c := range map[string]struct {
		model   func(*eq)
		options func(*opts.Options)
	}{
		"reference: belongs to a regulator":    {model: func(e *eq) { e.Type, e.Qf = mess.TypeN, nil }},
		"Qf: is the final weight of a":         {model: func(e *eq) { e.Type = mess.TypeN }},
		"Qf: weighs the end":                   {func(*eq) {}, forward},
		"forcing: needs a run backward":        {func(e *eq) { e.Qf, e.Reference = nil, nil }, forward},
		"Qf: and X0 both":                      {model: func(e *eq) { e.X0 = unitMatrix(7) }},
		"Qf: is 2×2, but must be 3×3":          {model: func(e *eq) { e.Qf = unitMatrix(2) }},
		"reference: is 3×3, but must be 3×1":   {model: func(e *eq) { e.Reference = mess.Constant(unitMatrix(3)) }},
		"Ts: is -1":                            {model: func(e *eq) { e.Ts = -1 }},
		"Ts: makes time discrete":              {model: func(e *eq) { e.Ts = 0.5 }},
		"bdf.time_steps: has a step of 0.5":    {model: func(e *eq) { e.Ts, e.DtE = 0.25, nil }},
		"forcing: a coefficient is +Inf at t ": {model: func(e *eq) { e.Forcing[1].Coef = func(t float64) float64 { return 1 / t } }},
	} {
		model, o := trackingModels(1)["final output"], sampleOptions(2, 0.5)
		if c.model(model); c.options != nil {
			c.options(o)
		}
		_, err := mess.BDFDRE(t.Context(), model, o, mess.Hooks{})
		if !errors.As(err, new(*mess.InputError)) || !strings.HasPrefix(fmt.Sprint(err), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

package mess

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/opts"
)

// listen returns hooks that collect the warnings.
func listen(said *string) Hooks { return Hooks{Warn: func(w string) { *said += w + "\n" }} }

// rod returns heat conduction on n nodes by linear elements, with a penalty on
// the two ends, or for a penalty of 0 the same without those nodes.
func rod(n int, penalty float64, kind Type) *Equation {
	first := 0
	if penalty == 0 {
		first, n = 1, n-2
	}
	a, e := sparse.NewDOK(n, n), sparse.NewDOK(n, n)
	b, c := mat.NewDense(n, 1, nil), mat.NewDense(1, n, nil)
	for i := range n {
		a.Set(i, i, -60)
		e.Set(i, i, 4./180)
		b.Set(i, 0, 1+math.Sin(float64(i+first)))
		c.Set(0, i, 1)
		for _, j := range []int{i - 1, i + 1} {
			if 0 <= j && j < n {
				a.Set(i, j, 30)
				e.Set(i, j, 1./180)
			}
		}
	}
	if penalty > 0 {
		a.Set(0, 0, -penalty)
		a.Set(n-1, n-1, -penalty)
	}
	return &Equation{Type: kind, A: Constant(a.ToCSR()), E: Constant(e.ToCSR()), B: Constant(b), C: Constant(c)}
}

// The ports reach the fixed nodes too, so X there is far above what the neighbours cause.
func TestPenaltyNodesActAsFixed(t *testing.T) {
	const n = 31
	stepping := opts.Default()
	stepping.BDF.TimeSteps, stepping.BDF.Step = floats.Span(make([]float64, 6), 0, 0.1), 2
	feedbacks := func(eq *Equation) map[string]*mat.Dense {
		ks := map[string]*mat.Dense{"lrradi": mustSolve(t, LRRADI, eq, nil).K, "lrnm": mustSolve(t, LRNM, eq, nil).K}
		for _, solver := range []string{opts.SolverAuto, opts.SolverNM, opts.SolverRADI} {
			stepping.BDF.Solver = solver
			tr, err := BDFDRE(t.Context(), eq, stepping, Hooks{})
			if err != nil {
				t.Fatalf("%s: %v", solver, err)
			}
			ks[solver] = tr.Points[0].K
		}
		return ks
	}
	for _, kind := range []Type{TypeT, TypeN} {
		want := feedbacks(rod(n, 0, kind))
		for _, penalty := range []float64{1e12, 1e20, 1e30} {
			for name, k := range feedbacks(rod(n, penalty, kind)) {
				wantClose(t, fmt.Sprintf("%s, type %c, penalty %g: K", name, kind, penalty), k.Slice(0, 1, 1, n-1), want[name], 1e-8)
			}
		}
	}
}

// In first-order form the stiffness is part of E, so what is small in X is large in K.
func TestTruncationKeepsWhatMattersToTheFeedback(t *testing.T) {
	const masses = 1500
	a, e := sparse.NewDOK(2*masses, 2*masses), sparse.NewDOK(2*masses, 2*masses)
	b, c := mat.NewDense(2*masses, 1, nil), mat.NewDense(1, 2*masses, nil)
	for i := range masses {
		for j := max(i-1, 0); j < min(i+2, masses); j++ {
			k := -10.0
			if i == j {
				k = 20
			}
			e.Set(i, j, -k)
			a.Set(i, masses+j, -k)
			a.Set(masses+i, j, -k)
			a.Set(masses+i, masses+j, -5*k)
		}
		a.Set(masses+i, masses+i, a.At(masses+i, masses+i)-2)
		e.Set(masses+i, masses+i, 1)
		b.Set(masses+i, 0, 1)
		c.Set(0, i, 1)
	}
	eq := &Equation{Type: TypeT, A: Constant(a.ToCSR()), E: Constant(e.ToCSR()), B: Constant(b), C: Constant(c)}
	o := opts.Default()
	o.RADI.ComputeSolFac = false // nothing is truncated without X
	wantClose(t, "K", mustSolve(t, LRRADI, eq, nil).K, mustSolve(t, LRRADI, eq, o).K, 1e-8)
}

// marginalLQR has a chain of integrators that the input drives and the cost does not see.
func marginalLQR(integrators int, mixed bool) lqr {
	const n = 10
	m := randomLQR(9, n, 2, 2)
	m.e = scaledEye(n, 1)
	for j := range integrators {
		m.a.SetCol(j, make([]float64, n))
		m.c.SetCol(j, make([]float64, 2))
		if j > 0 {
			m.a.Set(j-1, j, 1)
		}
	}
	if mixed { // so that no entry is exactly zero
		s := randomLQR(10, n, 1, 1).e
		m.a, m.e, m.c = productOf(m.a, s), s, productOf(m.c, s)
	}
	return m
}

func TestMarginalLoopIsNamed(t *testing.T) {
	eachRiccatiSolver(t, func(t *testing.T, solve riccatiSolver) {
		for _, m := range []lqr{marginalLQR(1, false), marginalLQR(2, false), marginalLQR(1, true), marginalLQR(2, true)} {
			for _, eq := range []*Equation{m.equation(TypeT), chainWith(m, 305)} {
				var said string
				s, err := solve(t.Context(), eq, nil, listen(&said))
				if err != nil || !strings.Contains(said, "marginal") {
					t.Fatalf("got %v and %q", err, said)
				}
				if r := m.residual(fullX(s).Slice(0, 10, 0, 10)); !(r < 1e-9) {
					t.Errorf("%s: the residual is %.1e", s.Solver, r)
				}
			}
		}
	})
}

func TestOnlyAnEstablishedCauseIsGiven(t *testing.T) {
	eachRiccatiSolver(t, func(t *testing.T, solve riccatiSolver) {
		one := scaledEye(1, 1)
		for blamed, m := range map[bool]lqr{
			true:  {one, one, scaledEye(1, 0), one, one, one},
			false: {one, one, one, one, scaledEye(1, 4), scaledEye(1, -1)}, // controllable, but x² + 2x + 4 has no root
		} {
			_, err := solve(t.Context(), m.equation(TypeT), nil, Hooks{})
			if err == nil || strings.Contains(err.Error(), "cannot move") != blamed {
				t.Errorf("got %v", err)
			}
		}
		// An integrator that the cost sees and the input does not reach has an infinite cost.
		m := lqr{mat.NewDense(2, 2, []float64{0, 0, 0, -1}), scaledEye(2, 1), mat.NewDense(2, 1, []float64{0, 1}), mat.NewDense(1, 2, []float64{1, 1}), one, one}
		if _, err := solve(t.Context(), m.equation(TypeT), nil, Hooks{}); err == nil {
			t.Error("an equation without a solution was solved")
		}
	})
}

func TestIllConditioningIsNamed(t *testing.T) {
	// A slow mode that no change of units reveals: rounding in A alone moves its rate by eps/rate.
	turn := mat.NewDense(2, 2, []float64{0.6, 0.8, -0.8, 0.6})
	for rate, warns := range map[float64]bool{1e-4: false, 3e-13: true} {
		for _, drift := range []float64{0, 0.5} {
			a := productOf(turn, mat.NewDense(2, 2, []float64{-rate, drift, 0, -1}), turn.T())
			var said string
			_, err := LRADI(t.Context(), &Equation{Type: TypeN, A: Constant(a), B: Constant(scaledEye(2, 1))}, nil, listen(&said))
			if err != nil || strings.Contains(said, "ill-conditioned") != warns {
				t.Errorf("rate %g: got %v and %q", rate, err, said)
			}
		}
	}
}

func TestALooserToleranceNeverFails(t *testing.T) {
	// X G X is 1e14 times the constant term, so rounding leaves a residual near 0.01.
	m := lqr{mat.NewDense(2, 2, []float64{2, 1, 1, 2}), scaledEye(2, 1), scaledEye(2, 1), scaledEye(2, 1), scaledEye(2, 1e-13), scaledEye(2, 1)}
	for _, tol := range []float64{0, 1e-13, 1e-12, 1e-10, 1e-6} {
		o := opts.Default()
		o.RADI.ResTol = tol
		s := mustSolve(t, LRRADI, m.equation(TypeT), o)
		wantClose(t, "K", s.K, mat.NewDense(2, 2, []float64{4, 2, 2, 4}), max(tol, 1e-11))
		if last := s.Residuals[len(s.Residuals)-1]; last < 1e-5 || s.BackwardError > 1e-13 || tol > 0 && slices.Min(s.Residuals) > tol {
			t.Errorf("tolerance %g: residuals %.1e, backward error %.1e", tol, s.Residuals, s.BackwardError)
		}
	}
}

func TestAGivenToleranceTakesEffectUnderAuto(t *testing.T) {
	for sets, want := range map[string]float64{
		"": 1e-12, "nm.res_tol=1e-8": 1e-8, "radi.res_tol=1e-8": 1e-8, "nm.res_tol=1e-12 radi.res_tol=1e-8": 1e-12,
	} {
		o := opts.Default()
		for _, set := range strings.Fields(sets + " bdf.time_steps=0:0.01:0.1") {
			if err := o.Set(set, nil); err != nil {
				t.Fatal(err)
			}
		}
		tr, err := BDFDRE(t.Context(), rod(200, 0, TypeT), o, Hooks{})
		if err != nil {
			t.Fatal(err)
		}
		worst := 0.0
		for _, step := range tr.Steps {
			worst = max(worst, step.Residual)
		}
		if worst > want || worst < 1e-3*want || tr.Equilibrated {
			t.Errorf("%q: the largest residual is %.1e", sets, worst)
		}
	}
}

func TestIndefiniteStepIsNamed(t *testing.T) {
	eq := &Equation{
		Type: TypeT, A: Constant(mat.NewDense(2, 2, []float64{0, 1, 0, 0})), B: Constant(mat.NewDense(2, 1, []float64{0, 1})),
		C: Constant(scaledEye(2, 1)), L0: scaledEye(2, 1), D0: scaledEye(2, 1e6),
	}
	for _, solver := range []string{opts.SolverAuto, opts.SolverNM, opts.SolverRADI, opts.SolverRecycle} {
		for order := 1; order <= 2; order++ {
			o := opts.Default()
			o.BDF.TimeSteps, o.BDF.Step, o.BDF.Solver = floats.Span(make([]float64, 101), 0, 1), order, solver
			var said string
			_, err := BDFDRE(t.Context(), eq, o, listen(&said))
			said += fmt.Sprint(err)
			if named := strings.Contains(said, "t = 0.") && strings.Contains(said, "or take shorter steps there, or bdf.step = 1"); named != (order == 2) {
				t.Errorf("%s, order %d: got %q", solver, order, said)
			}
		}
	}
}

package mess

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/opts"
)

// newtonAlone solves m by LRNM, and fails if the safeguards had to help.
func newtonAlone(t *testing.T, m lqr, o *opts.Options) *Solution {
	t.Helper()
	s := matchDense(t, LRNM, m, TypeT, o, 1e-9)
	if s.Solver != "nm" || len(s.ADI) != s.Iterations || len(s.Residuals) != s.Iterations {
		t.Errorf("%s: %d steps, %d ADI runs, %d residuals", s.Solver, s.Iterations, len(s.ADI), len(s.Residuals))
	}
	return s
}

func adiSteps(s *Solution) (steps int) {
	for _, run := range s.ADI {
		steps += run.Iterations
	}
	return steps
}

func TestLRNMVariants(t *testing.T) {
	variants := map[string]func(*opts.Options){
		"heuristic":  func(o *opts.Options) { o.Shifts.Method = opts.MethodHeuristic },
		"wachspress": func(o *opts.Options) { o.Shifts.Method = opts.MethodWachspress },
		"period":     func(o *opts.Options) { o.Shifts.Method, o.Shifts.Period = opts.MethodHeuristic, 3 },
		"given":      func(o *opts.Options) { o.Shifts.P = []complex128{-0.3, -1 + 1i, -1 - 1i, -4, -20} },
		"spectral":   func(o *opts.Options) { o.Norm, o.NM.RelDiffTol = opts.Spectral, 1e-16 },
		"loose ADI":  func(o *opts.Options) { o.ADI.ResTol = 1e-6 },
		"short ADI":  func(o *opts.Options) { o.ADI.MaxIter = 12 },
	}
	for name, set := range variants {
		t.Run(name, func(t *testing.T) {
			o := opts.Default()
			set(o)
			m := randomLQR(11, 30, 2, 3)
			m.b.Scale(0.1, m.b)
			for _, run := range newtonAlone(t, m, o).ADI {
				if limit := o.ADI.MaxIter; limit > 0 && run.Iterations > limit+1 { // a complex pair is completed
					t.Errorf("%d ADI steps under a limit of %d", run.Iterations, limit)
				}
			}
		})
	}
}

func TestLRNMAccelerationsSaveSteps(t *testing.T) {
	m := randomLQR(12, 40, 2, 3)
	plain := newtonAlone(t, m, nil)
	for _, rule := range []string{opts.InexactLinear, opts.InexactSuperlinear, opts.InexactQuadratic} {
		o := opts.Default()
		o.NM.Inexact, o.NM.LineSearch = rule, true
		if s := newtonAlone(t, m, o); adiSteps(s) >= adiSteps(plain) {
			t.Errorf("%s: %d ADI steps, against %d when exact", rule, adiSteps(s), adiSteps(plain))
		}
	}
	o := opts.Default()
	o.NM.Projection.Freq = 2
	if s := newtonAlone(t, m, o); s.Iterations > 4 || plain.Iterations <= 4 {
		t.Errorf("%d steps with projection, %d without", s.Iterations, plain.Iterations)
	}
}

func TestLRNMLineSearchTamesCheapControl(t *testing.T) {
	m := randomLQR(13, 30, 2, 2)
	m.r.Scale(1e-3, m.r)
	o := opts.Default()
	solve := func(search bool) *Solution {
		o.NM.LineSearch = search
		s := matchDense(t, LRNM, m, TypeT, o, 1e-9)
		// Rounding leaves a residual near the default tolerance here, and so decides whether RADI polishes X.
		if s.Solver != "nm" && s.Solver != "nm+radi" {
			t.Errorf("line search %v: the solver was %s", search, s.Solver)
		}
		return s
	}
	full, damped := solve(false), solve(true)
	if !damped.ADI[0].LineSearch || slices.Max(damped.Residuals) > 1 || full.Residuals[0] < 100 || damped.Iterations >= full.Iterations {
		t.Errorf("residuals are %.1e with the line search and %.1e without", damped.Residuals, full.Residuals)
	}
}

func TestLRNMIndefiniteWeights(t *testing.T) {
	for _, r := range [][]float64{{1, 0.5, 0.5, -4000}, {-9000, 0, 0, -4000}} {
		m := randomLQR(3, 30, 2, 2)
		m.r = mat.NewDense(2, 2, r)
		m.q = mat.NewDense(2, 2, []float64{1, 0, 0, -1e-3})
		o := opts.Default()
		o.LDLT, o.NM.LineSearch = true, true
		newtonAlone(t, m, o)
	}
}

func TestLRNMInitialFeedback(t *testing.T) {
	m := unstableLQR(false, false)
	other := m
	other.q = scaledEye(2, 3)
	o := opts.Default()
	o.NM.K0, o.NM.LineSearch, o.NM.ResTol = other.feedback(other.denseX()), true, 1e-10
	want := newtonAlone(t, m, o).K

	o.ADI.ComputeSolFac, o.NM.ResTol = false, 0
	s := mustSolve(t, LRNM, m.equation(TypeN), o)
	wantClose(t, "K without X", s.K, want, 1e-8)
	if s.Z != nil || s.Solver != "nm" {
		t.Errorf("a run for the feedback alone used %s and has Z: %v", s.Solver, s.Z != nil)
	}

	o.NM.K0 = mat.NewDense(16, 2, nil)
	var bad *InputError
	if _, err := LRNM(t.Context(), m.equation(TypeT), o, Hooks{}); !errors.As(err, &bad) || bad.Field != "nm.K0" {
		t.Errorf("a transposed K0 gave %v", err)
	}
}

// The stored factors must solve Kleinman's Lyapunov equation of each step.
func TestLRNMStoresEachStep(t *testing.T) {
	m := randomLQR(14, 20, 2, 2)
	o := opts.Default()
	o.NM.StoreSolFac, o.NM.StoreDebug, o.NM.RelDiffTol, o.ADI.ResTol, o.LDLT = true, true, 1e-16, 1e-6, true
	s := newtonAlone(t, m, o)
	k := mat.NewDense(2, 20, nil)
	for i, run := range s.ADI[:s.Iterations-3] {
		x := productOf(run.Z, run.D, run.Z.T())
		wantClose(t, "Knew", run.KNew.T(), m.feedback(x), 1e-10)

		var closed, change mat.Dense
		closed.Sub(m.a, productOf(m.b, k))
		left := productOf(closed.T(), x, m.e)
		left.Add(left, mat.DenseCopyOf(left.T()))
		left.Add(left, productOf(m.c.T(), m.q, m.c))
		left.Add(left, productOf(k.T(), m.r, k))
		wantClose(t, "res_fact", fullX(&Solution{Z: run.ResFactor, D: run.ResCenter}), left, 1e-4)

		change.Sub(run.KNew.T(), k)
		wantClose(t, "DeltaK", run.DeltaK.T(), &change, 1e-6)
		got := mat.NewVecDense(3, []float64{s.Residuals[i] / m.residual(x), run.RiccatiResidual / m.residual(x), s.Changes[i] * mat.Norm(run.KNew, 2) / mat.Norm(&change, 2)})
		wantClose(t, "res, Riccati_res and rc over their true values", got, mat.NewVecDense(3, []float64{1, 1, 1}), 1e-6)
		k = m.feedback(x)
	}
}

func TestLRNMWideB(t *testing.T) {
	const n = 70
	m := randomLQR(15, n, n, 1)
	m.b = gaussian(rand.New(rand.NewPCG(1, 1)), n, n, 0.05)
	o := opts.Default()
	o.NM.LineSearch = true
	newtonAlone(t, m, o)
}

func TestLRNMStopsOnChangeAndReports(t *testing.T) {
	o := opts.Default()
	o.NM.ResTol, o.NM.RelDiffTol, o.NM.Info, o.ADI.Info, o.Shifts.Info = 0, 1e-3, 1, 1, 1
	var info strings.Builder
	steps := 0
	s, err := LRNM(t.Context(), randomLQR(16, 20, 2, 2).equation(TypeT), o, Hooks{Info: &info, Progress: func(Progress) { steps++ }})
	if err != nil {
		t.Fatal(err)
	}
	if last := s.Iterations - 1; s.Changes[last] >= 1e-3 || s.Changes[last-1] < 1e-3 || steps != s.Iterations {
		t.Errorf("changes %.1e, and %d calls of Progress", s.Changes, steps)
	}
	for line, want := range map[string]int{"NM step:": s.Iterations, fmt.Sprintf("ADI steps: %d\n", s.ADI[0].Iterations): 1, "ADI step:": s.LinSolves, "ADI shifts:": 1} {
		if strings.Count(info.String(), line) < want {
			t.Errorf("fewer than %d lines with %q", want, line)
		}
	}
}

func TestLRNMCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	_, err := LRNM(ctx, randomLQR(16, 20, 2, 2).equation(TypeT), nil, Hooks{Progress: func(Progress) { cancel() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

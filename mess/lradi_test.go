package mess

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/opts"
)

// uncontrolled returns a model whose Riccati equation is a Lyapunov equation.
func uncontrolled(seed uint64, n, outputs int) lqr {
	m := randomLQR(seed, n, 1, outputs)
	m.b.Zero()
	return m
}

func TestLRADIRandomStableModels(t *testing.T) {
	methods := []string{opts.MethodAuto, opts.MethodHeuristic, opts.MethodWachspress, opts.MethodProjection}
	for seed := range 16 {
		m := uncontrolled(uint64(seed), 1+3*seed, 1+seed%3)
		o := opts.Default()
		o.Shifts.Method, o.LDLT, o.ADI.ResTol = methods[seed%4], seed%3 == 0, 1e-12
		s := mustSolve(t, LRADI, m.equation([]Type{TypeN, TypeT}[seed/8]), o)
		wantClose(t, "X", fullX(s), m.denseX(), 1e-10)
		if got, want := s.Residuals[s.Iterations-1], m.residual(fullX(s)); s.Solver != "adi" || math.Abs(got-want) > 5e-14 {
			t.Errorf("seed %d: %s reports the residual %g, which is %g", seed, s.Solver, got, want)
		}
	}
}

func TestLRADIIndefiniteTermAndUpdate(t *testing.T) {
	m := uncontrolled(21, 30, 3)
	m.q = mat.NewDense(3, 3, []float64{1, 2, 0, 2, -1, 0, 0, 0, 1e-3})
	rng := rand.New(rand.NewPCG(1, 1))
	u, v := gaussian(rng, 30, 2, 0.3), gaussian(rng, 30, 2, 0.3)
	var rest mat.Dense
	rest.Sub(m.a, productOf(u, v.T()))
	eq := &Equation{Type: TypeT, A: Constant(&rest), E: Constant(m.e), U: u, V: v, W: m.c.T(), T: m.q}
	o := opts.Default()
	o.LDLT = true
	wantClose(t, "X", fullX(mustSolve(t, LRADI, eq, o)), m.denseX(), 1e-10)

	// Stopped early, the residual is large enough to compare entry by entry.
	// As in M.E.S.S., a complex pair that begins within the limit is completed.
	o.ADI.MaxIter, o.Norm, o.Shifts.P = 4, opts.Spectral, []complex128{-0.3, -2, -1, -1 + 1i, -1 - 1i}
	s, err := LRADI(t.Context(), eq, o, Hooks{})
	if !errors.Is(err, ErrNotConverged) || !slices.Equal(s.Shifts, o.Shifts.P) || s.Iterations != 5 || s.Solver != "adi" {
		t.Fatalf("a limit of 4 steps gave %v", err)
	}
	left := productOf(m.a.T(), fullX(s), m.e)
	left.Add(left, mat.DenseCopyOf(left.T()))
	left.Add(left, productOf(m.c.T(), m.q, m.c))
	wantClose(t, "res_fact T res_factᵀ", productOf(s.ResFactor, m.q, s.ResFactor.T()), left, 1e-8)
	var svd mat.SVD
	svd.Factorize(left, mat.SVDNone)
	if got, want := s.Residuals[4]*s.Res0, svd.Values(nil)[0]; math.Abs(got-want) > 1e-8*want {
		t.Errorf("the spectral norm of the residual is %g, not %g", want, got)
	}
}

func TestLRADIFeedbackAndChange(t *testing.T) {
	m := randomLQR(22, 20, 2, 2)
	free := m
	free.b = mat.NewDense(20, 2, nil)
	o := opts.Default()
	o.ADI.AccumulateK, o.ADI.ComputeSolFac, o.ADI.ResTol, o.ADI.RelDiffTol = true, false, 0, 1e-4
	s := mustSolve(t, LRADI, m.equation(TypeT), o)
	wantClose(t, "K", s.K, m.feedback(free.denseX()), 1e-6)
	if change := s.Changes[s.Iterations-1]; s.Z != nil || change >= 1e-4 || change < 1e-7 {
		t.Errorf("has Z: %v; the last change is %g", s.Z != nil, change)
	}
}

func TestLRADIZeroTerm(t *testing.T) {
	m := uncontrolled(23, 10, 2)
	m.c.Zero()
	if s := mustSolve(t, LRADI, m.equation(TypeT), nil); mat.Norm(s.Z, 2) != 0 {
		t.Errorf("Z is %v", mat.Formatted(s.Z))
	}
}

func TestLRADIToleranceBelowRounding(t *testing.T) {
	m := uncontrolled(24, 30, 2)
	o := opts.Default()
	o.ADI.ResTol = 1e-25
	s, err := LRADI(t.Context(), m.equation(TypeT), o, Hooks{})
	if !errors.Is(err, ErrNotConverged) || !strings.Contains(s.Reason, "rounding") || s.Iterations > 60 {
		t.Fatalf("got %v", err)
	}
	wantClose(t, "X", fullX(s), m.denseX(), 1e-11)
}

func TestLRADIRefusesUnstableA(t *testing.T) {
	integrator := uncontrolled(25, 2, 1)
	integrator.a = mat.NewDense(2, 2, []float64{0, 0, 0, -1})
	integrator.e = scaledEye(2, 1)
	for name, eq := range map[string]*Equation{
		"observable":        unstableLQR(false, false).equation(TypeT),
		"unobservable":      unstableLQR(true, false).equation(TypeN),
		"large":             chainWith(unstableLQR(false, false), 2100),
		"large, unobserved": chainWith(unstableLQR(true, false), 1900),
		"integrator":        integrator.equation(TypeT),
	} {
		var bad *InputError
		if _, err := LRADI(t.Context(), eq, nil, Hooks{}); !errors.As(err, &bad) || !strings.Contains(bad.Error(), "A: is not stable") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestLRADIHankelSingularValues(t *testing.T) {
	for _, name := range []string{"building", "cdplayer", "pde"} {
		ms := sharedMatrices(t, "slicot/"+name+".mat", "A", "B", "C", "hsv")
		eq := &Equation{Type: TypeN, A: Constant(ms[0]), B: Constant(ms[1]), C: Constant(ms[2])}
		controllability := mustSolve(t, LRADI, eq, nil).Z
		eq.Type = TypeT
		observability := mustSolve(t, LRADI, eq, nil).Z
		var svd mat.SVD
		svd.Factorize(productOf(observability.T(), controllability), mat.SVDNone)
		for i, got := range svd.Values(nil) {
			if want := ms[3].At(i, 0); want > 1e-5*ms[3].At(0, 0) && math.Abs(got-want) > 1e-6*want {
				t.Errorf("%s: value %d is %.10g, want %.10g", name, i+1, got, want)
			}
		}
	}
}

func TestLRADIPenzl(t *testing.T) {
	eq := penzl()
	s := mustSolve(t, LRADI, eq, nil)
	if s.Solver != "adi" || s.Iterations >= 100 {
		t.Errorf("%s took %d iterations", s.Solver, s.Iterations)
	}
	// Beyond the oscillators A is diag(−1, −2, ...) and C is all ones, so X is a Hilbert matrix.
	hilbert := mat.NewDense(1000, 1000, nil)
	hilbert.Apply(func(i, j int, _ float64) float64 { return 1 / float64(i+j+2) }, hilbert)
	wantClose(t, "X", fullX(s).Slice(6, 1006, 6, 1006), hilbert, 1e-11)
}

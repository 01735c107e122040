package mess

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/opts"
)

func TestLRRADIForms(t *testing.T) {
	m := randomLQR(1, 30, 2, 3)
	for _, form := range []struct{ ldlt, zzt, wantD, wantY bool }{
		{false, true, false, false}, {false, false, false, true}, {true, true, true, true}, {true, false, true, true},
	} {
		o := opts.Default()
		o.LDLT, o.RADI.GetZZt = form.ldlt, form.zzt
		s := matchDense(t, LRRADI, m, TypeT, o, 1e-10)
		if (s.D != nil) != form.wantD || (s.Y != nil) != form.wantY || s.Solver != "radi" || s.Changes != nil {
			t.Errorf("%+v: D %v, Y %v, solver %s", form, s.D != nil, s.Y != nil, s.Solver)
		}
		if s.Y != nil {
			wantClose(t, "Z Y⁻¹ Zᵀ", productOf(s.Z, inverseOf(s.Y), s.Z.T()), m.denseX(), 1e-10)
		}
		if len(s.Residuals) != s.Iterations || len(s.Shifts) != s.Iterations {
			t.Errorf("%d iterations, %d residuals, %d shifts", s.Iterations, len(s.Residuals), len(s.Shifts))
		}
	}
}

func TestLRRADIResidualFactor(t *testing.T) {
	m := randomLQR(2, 30, 2, 3)
	m.q.Set(2, 2, -0.01)
	m.b.Scale(0.01, m.b)
	o := opts.Default()
	o.RADI.ResTol = 1e-5
	var warnings []string
	s, err := LRRADI(t.Context(), m.equation(TypeT), o, Hooks{Warn: func(w string) { warnings = append(warnings, w) }})
	if err != nil {
		t.Fatal(err)
	}
	if s.D == nil || !s.Options.LDLT || o.LDLT || len(warnings) != 1 {
		t.Errorf("an indefinite solution gave D %v and warnings %q", s.D != nil, warnings)
	}
	wantClose(t, "centre", s.ResCenter, m.q, 1e-15)
	got, want := mat.Norm(productOf(s.ResFactor, m.q, s.ResFactor.T()), 2)/s.Res0, m.residual(fullX(s))
	if want > 1e-5 || math.Abs(got-want) > 0.75e-5 {
		t.Errorf("the factors give the residual %g, the solution %g", got, want)
	}
}

func TestLRRADIIndefiniteRAndUpdate(t *testing.T) {
	m := randomLQR(3, 30, 2, 2)
	m.r = mat.NewDense(2, 2, []float64{1, 0.5, 0.5, -4000})
	rng := rand.New(rand.NewPCG(1, 1))
	u, v := gaussian(rng, 30, 2, 0.3), gaussian(rng, 30, 2, 0.3)
	x := m.denseX()
	m.a.Sub(m.a, productOf(u, v.T()))
	eq := m.equation(TypeT)
	eq.U, eq.V = u, v
	s := mustSolve(t, LRRADI, eq, nil)
	wantClose(t, "K", s.K, m.feedback(x), 1e-9)
	if s.Solver != "radi" {
		t.Errorf("solved by %s", s.Solver)
	}
}

func TestLRRADIInitialValues(t *testing.T) {
	m := unstableLQR(true, false)
	want := m.denseX()
	bernoulli := m
	bernoulli.c = mat.NewDense(2, 16, nil)
	ldlt := opts.Default()
	ldlt.LDLT = true
	start := mustSolve(t, LRRADI, bernoulli.equation(TypeT), ldlt)
	exact := mustSolve(t, LRRADI, m.equation(TypeT), nil)
	var doubled mat.Dense
	doubled.Scale(2, start.Z)
	for name, set := range map[string]func(*opts.RADI){
		"computed residual":   func(o *opts.RADI) { o.Z0, o.Y0 = &doubled, start.Y },
		"Bernoulli":           func(o *opts.RADI) { o.Z0, o.Y0, o.ComputeRes = start.Z, start.Y, false },
		"given residual":      func(o *opts.RADI) { o.Z0, o.Y0, o.W0, o.T0 = start.Z, start.Y, mat.DenseCopyOf(m.c.T()), m.q },
		"wrong residual":      func(o *opts.RADI) { o.Z0, o.Y0, o.W0 = start.Z, start.Y, mat.DenseCopyOf(m.c.T()) },
		"solution, feedback":  func(o *opts.RADI) { o.Z0, o.Y0, o.K0 = start.Z, start.Y, start.K },
		"feedback alone":      func(o *opts.RADI) { o.K0 = start.K },
		"no solution factors": func(o *opts.RADI) { o.Z0, o.Y0, o.ComputeSolFac = start.Z, start.Y, false },
		"steady state":        func(o *opts.RADI) { o.Z0, o.ResTol = exact.Z, 1e-10 },
	} {
		t.Run(name, func(t *testing.T) {
			o := opts.Default()
			set(&o.RADI)
			s := mustSolve(t, LRRADI, m.equation(TypeT), o)
			wantClose(t, "K", s.K, m.feedback(want), 1e-9)
			if wantZ := o.RADI.Z0 != nil && o.RADI.ComputeSolFac; (s.Z != nil) != wantZ || s.Solver != "radi" && name != "wrong residual" {
				t.Fatalf("Z %v, solver %s", s.Z != nil, s.Solver)
			}
			if s.Z != nil {
				wantClose(t, "X", fullX(s), want, 1e-9)
			}
			if (s.Iterations == 0) != (name == "steady state") {
				t.Errorf("%d iterations", s.Iterations)
			}
		})
	}
}

func TestLRRADIRefusesBadInitialValues(t *testing.T) {
	z := gaussian(rand.New(rand.NewPCG(1, 1)), 10, 2, 1)
	for field, set := range map[string]func(*opts.RADI){
		"radi.Z0": func(o *opts.RADI) { o.Z0 = scaledEye(3, 1) },
		"radi.Y0": func(o *opts.RADI) { o.Z0, o.Y0 = z, scaledEye(2, 0) },
		"radi.K0": func(o *opts.RADI) { o.K0 = z },
		"radi.W0": func(o *opts.RADI) { o.Z0, o.W0 = z, scaledEye(10, math.NaN()) },
		"radi.T0": func(o *opts.RADI) { o.Z0, o.W0, o.T0 = z, z, mat.NewDense(2, 2, []float64{1, 2, 3, 4}) },
	} {
		o := opts.Default()
		set(&o.RADI)
		var refusal *InputError
		if _, err := LRRADI(t.Context(), randomLQR(1, 10, 2, 2).equation(TypeT), o, Hooks{}); !errors.As(err, &refusal) || refusal.Field != field {
			t.Errorf("%s: got %v", field, err)
		}
	}
}

func TestLRRADIStopsOnChangeAndReports(t *testing.T) {
	o := opts.Default()
	o.RADI.ResTol, o.RADI.RelDiffTol, o.RADI.Info, o.RADI.TruncInfo, o.Shifts.Info = 0, 1e-3, 1, 1, 1
	var info strings.Builder
	var last Progress
	s, err := LRRADI(t.Context(), randomLQR(4, 30, 2, 2).equation(TypeT), o, Hooks{Info: &info, Progress: func(p Progress) { last = p }})
	if err != nil {
		t.Fatal(err)
	}
	if k := s.Iterations; s.Changes[k-1] >= 1e-3 || s.Changes[k-3] < 1e-3 || last.Step != k {
		t.Errorf("changes %v, last progress %+v", s.Changes, last)
	}
	for _, line := range []string{"RADI step:", "relative change in Z:", "RADI shifts:", "column compression"} {
		if !strings.Contains(info.String(), line) {
			t.Errorf("no %q in\n%s", line, &info)
		}
	}
}

func TestLRRADITruncation(t *testing.T) {
	m := randomLQR(5, 30, 2, 1)
	o := opts.Default()
	o.RADI.TruncTol = 1e-4
	s := matchDense(t, LRRADI, m, TypeT, o, 1e-2)
	_, k := s.Z.Dims()
	if ratio := mat.Norm(s.Z.ColView(k-1), 2) / mat.Norm(s.Z.ColView(0), 2); ratio < 1e-2 {
		t.Errorf("the last of %d columns has relative length %g", k, ratio)
	}
	if got, want := s.Residuals[s.Iterations-1], m.residual(fullX(s)); math.Abs(got-want) > 1e-6*want {
		t.Errorf("reported residual %g, true %g", got, want)
	}
}

// penzl returns Penzl's model, with three sharp resonances beside a wide real spectrum.
func penzl() *Equation {
	const n = 1006
	a, b := sparse.NewDOK(n, n), mat.NewDense(n, 1, nil)
	for i := range n {
		a.Set(i, i, -float64(max(i-5, 1)))
		b.Set(i, 0, 1)
	}
	for i := range 6 {
		a.Set(i, i^1, float64(100<<(i/2)*(1-2*(i%2))))
		b.Set(i, 0, 10)
	}
	return &Equation{Type: TypeT, A: Constant(a.ToCSR()), B: Constant(b), C: Constant(b.T())}
}

// oscillators returns so many modes with half a percent of damping, spread over three decades.
func oscillators(modes int) *Equation {
	a, b := sparse.NewDOK(2*modes, 2*modes), mat.NewDense(2*modes, 1, nil)
	for i := range modes {
		frequency := math.Pow(1000, float64(i)/float64(modes))
		a.Set(2*i, 2*i+1, frequency)
		a.Set(2*i+1, 2*i, -frequency)
		a.Set(2*i+1, 2*i+1, -0.01*frequency)
		b.Set(2*i+1, 0, 0.1)
	}
	return &Equation{Type: TypeT, A: Constant(a.ToCSR()), B: Constant(b), C: Constant(b.T())}
}

// Two steps can remove a mode, and real shifts would take thousands for all.
func TestLightlyDampedModesTakeFewStepsEach(t *testing.T) {
	const modes = 40
	o := opts.Default()
	o.RADI.MaxIter, o.ADI.MaxIter, o.ADI.ResTol = 8*modes, 8*modes, 1e-12
	for _, solve := range []riccatiSolver{LRRADI, LRADI} {
		if s := mustSolve(t, solve, oscillators(modes), o); strings.Contains(s.Solver, "+") {
			t.Errorf("solved by %s", s.Solver)
		}
	}
}

func TestLRRADIPenzl(t *testing.T) {
	s := mustSolve(t, LRRADI, penzl(), nil)
	if s.Solver != "radi" || s.Iterations >= 100 {
		t.Errorf("%s took %d iterations", s.Solver, s.Iterations)
	}
}

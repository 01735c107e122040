package mess

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/opts"
)

func TestRiccatiRandomStableModels(t *testing.T) {
	eachRiccatiSolver(t, func(t *testing.T, solve riccatiSolver) {
		for seed := range uint64(40) {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				rng := rand.New(rand.NewPCG(seed, 1))
				m := randomLQR(seed, 1+rng.IntN(36), 1+rng.IntN(5), 1+rng.IntN(5))
				o := opts.Default()
				o.LDLT, o.Norm = rng.IntN(2) == 0, opts.Norm(rng.IntN(2))
				matchDense(t, solve, m, []Type{TypeN, TypeT}[seed%2], o, 1e-9)
			})
		}
	})
}

func TestRiccatiSLICOT(t *testing.T) {
	for _, name := range []string{"building", "cdplayer", "pde"} {
		t.Run(name, func(t *testing.T) {
			abc := sharedMatrices(t, "slicot/"+name+".mat", "A", "B", "C")
			n, inputs := abc[1].Dims()
			outputs, _ := abc[2].Dims()
			m := lqr{mat.DenseCopyOf(abc[0]), scaledEye(n, 1), mat.DenseCopyOf(abc[1]), mat.DenseCopyOf(abc[2]), scaledEye(outputs, 1), scaledEye(inputs, 1)}
			want := m.feedback(m.denseX())
			eachRiccatiSolver(t, func(t *testing.T, solve riccatiSolver) {
				wantClose(t, "K", mustSolve(t, solve, m.equation(TypeT), nil).K, want, 1e-6)
			})
		})
	}
}

func TestRiccatiBadScaling(t *testing.T) {
	eachRiccatiSolver(t, func(t *testing.T, solve riccatiSolver) {
		for i, field := range []string{"A", "E", "B", "C", "R"} {
			for _, factor := range []float64{1e-8, 1e8} {
				t.Run(fmt.Sprintf("%s·%g", field, factor), func(t *testing.T) {
					m := randomLQR(3, 24, 2, 2)
					part := []*mat.Dense{m.a, m.e, m.b, m.c, m.r}[i]
					part.Scale(factor, part)
					want := m.feedback(m.denseX())
					wantClose(t, "K", mustSolve(t, solve, m.equation(TypeT), nil).K, want, 1e-6)
					k := mustSolve(t, solve, chainWith(m, 2100), nil).K
					wantClose(t, "K of the large model", k.Slice(0, 2, 0, 24), want, 1e-6)
				})
			}
		}
	})
}

func TestRiccatiDegenerateData(t *testing.T) {
	changes := map[string]func(m lqr){
		"B = 0":            func(m lqr) { m.b.Zero() },
		"rank-deficient B": func(m lqr) { m.b.SetCol(2, mat.Col(nil, 0, m.b)) },
		"rank-deficient C": func(m lqr) { m.c.SetRow(2, m.c.RawRowView(0)) },
		"zero row in C":    func(m lqr) { clear(m.c.RawRowView(1)) },
	}
	eachRiccatiSolver(t, func(t *testing.T, solve riccatiSolver) {
		for name, change := range changes {
			t.Run(name, func(t *testing.T) {
				m := randomLQR(4, 20, 3, 3)
				change(m)
				matchDense(t, solve, m, TypeT, nil, 1e-9)
			})
		}
		t.Run("C = 0", func(t *testing.T) {
			m := randomLQR(4, 20, 3, 3)
			m.c.Zero()
			for _, eq := range []*Equation{m.equation(TypeT), chainWith(m, 2100)} {
				if s := mustSolve(t, solve, eq, nil); mat.Norm(s.Z, 2) != 0 || mat.Norm(s.K, 2) != 0 {
					t.Error("the solution is not zero")
				}
			}
		})
		t.Run("n = 1", func(t *testing.T) {
			// 2ax − x² + 16 = 0 has the stabilizing root a + 5 for a = ±3.
			for _, a := range []float64{-3, 3} {
				one := scaledEye(1, 1)
				s := mustSolve(t, solve, lqr{scaledEye(1, a), one, one, scaledEye(1, 4), one, one}.equation(TypeN), nil)
				wantClose(t, "X", fullX(s), scaledEye(1, a+5), 1e-11)
			}
		})
	})
}

// unstableLQR returns a model whose first states are unstable. They can be
// hidden from the output and from the input.
func unstableLQR(unobservable, uncontrollable bool) lqr {
	const n = 16
	unstable := mat.NewDense(4, 4, []float64{0.7, 0, 0, 0, 0, 0.2, 3, 0, 0, -3, 0.2, 0, 0, 0, 0, 0.01})
	m := randomLQR(5, n, 2, 2)
	m.e = scaledEye(n, 2)
	part := func(x *mat.Dense, i0, i1, j0, j1 int) *mat.Dense { return x.Slice(i0, i1, j0, j1).(*mat.Dense) }
	part(m.a, 0, 4, 0, 4).Copy(unstable)
	part(m.a, 4, n, 0, 4).Zero()
	if unobservable {
		part(m.c, 0, 2, 0, 4).Zero()
	}
	if uncontrollable {
		part(m.a, 0, 4, 4, n).Zero()
		part(m.b, 0, 4, 0, 2).Zero()
	}
	return m
}

func TestRiccatiUnstable(t *testing.T) {
	noOutput := unstableLQR(true, false)
	noOutput.c.Zero()
	models := map[string]lqr{"observable": unstableLQR(false, false), "unobservable": unstableLQR(true, false), "C = 0": noOutput}
	eachRiccatiSolver(t, func(t *testing.T, solve riccatiSolver) {
		for name, m := range models {
			t.Run(name, func(t *testing.T) {
				want := matchDense(t, solve, m, TypeN, nil, 1e-8).K
				for _, factors := range []bool{true, false} {
					o := opts.Default()
					o.RADI.ComputeSolFac, o.ADI.ComputeSolFac = factors, factors
					s := mustSolve(t, solve, chainWith(m, 2100), o)
					wantClose(t, "K of the large model", s.K.Slice(0, 2, 0, 16), want, 1e-7)
				}
			})
		}
	})
}

func TestRiccatiUnstabilizableIsRefused(t *testing.T) {
	eachRiccatiSolver(t, func(t *testing.T, solve riccatiSolver) {
		for _, unobservable := range []bool{false, true} {
			m := unstableLQR(unobservable, true)
			for _, eq := range []*Equation{m.equation(TypeT), chainWith(m, 2100), chainWith(m, 2200)} {
				s, err := solve(t.Context(), eq, nil, Hooks{})
				var refusal *InputError
				if s != nil || !errors.As(err, &refusal) || !strings.Contains(refusal.Cause, "stabilizing") {
					t.Errorf("unobservable %v: got %v", unobservable, err)
				}
			}
		}
	})
}

func TestLRRADIOutOfStepsWhileStabilizing(t *testing.T) {
	m := unstableLQR(true, false)
	m.c.Zero() // so that X = 0 is a solution, but not the stabilizing one
	o := opts.Default()
	o.RADI.MaxIter = 2
	s, err := LRRADI(t.Context(), chainWith(m, 2100), o, Hooks{})
	if s != nil || err == nil || !strings.Contains(err.Error(), "radi.maxiter") {
		t.Errorf("got %v", err)
	}
}

func TestRiccatiSingularEIsRefused(t *testing.T) {
	eachRiccatiSolver(t, func(t *testing.T, solve riccatiSolver) {
		m := randomLQR(6, 12, 1, 1)
		m.e.SetRow(3, m.e.RawRowView(5))
		for _, eq := range []*Equation{m.equation(TypeT), chainWith(m, 500)} {
			var refusal *InputError
			if _, err := solve(t.Context(), eq, nil, Hooks{}); !errors.As(err, &refusal) || refusal.Field != "E" {
				t.Errorf("got %v", err)
			}
		}
	})
}

func TestRiccatiToleranceBelowRounding(t *testing.T) {
	eachRiccatiSolver(t, func(t *testing.T, solve riccatiSolver) {
		m := randomLQR(7, 30, 2, 2)
		o := opts.Default()
		o.RADI.ResTol, o.NM.ResTol = 1e-25, 1e-25
		s, err := solve(t.Context(), m.equation(TypeT), o, Hooks{})
		if !errors.Is(err, ErrNotConverged) || s.Converged || !strings.Contains(err.Error(), "stagnates") {
			t.Fatalf("got %v", err)
		}
		wantClose(t, "X", fullX(s), m.denseX(), 1e-11)
		if last := s.Residuals[len(s.Residuals)-1]; last < 1e-17 || s.Iterations > 100 {
			t.Errorf("residual %g after %d iterations", last, s.Iterations)
		}
	})
}

func TestRiccatiObeysLimit(t *testing.T) {
	eachRiccatiSolver(t, func(t *testing.T, solve riccatiSolver) {
		m := randomLQR(8, 30, 2, 2)
		o := opts.Default()
		o.RADI.MaxIter, o.NM.MaxIter = 3, 3
		s, err := solve(t.Context(), m.equation(TypeT), o, Hooks{})
		if !errors.Is(err, ErrNotConverged) || s.Iterations != 3 || strings.Contains(s.Solver, "+") {
			t.Fatalf("got %v", err)
		}
		if got, want := s.Residuals[2], m.residual(fullX(s)); got > 1.001*want || got < 0.999*want {
			t.Errorf("reported residual %g, true %g", got, want)
		}
	})
}

// A chain of integrators has no slowest rate, at which a search for sizes could end.
func TestChainsOfIntegrators(t *testing.T) {
	eachRiccatiSolver(t, func(t *testing.T, solve riccatiSolver) {
		for n := 1; n <= 6; n++ {
			m := lqr{scaledEye(n, 0), scaledEye(n, 1), mat.NewDense(n, 1, nil), scaledEye(n, 1), scaledEye(n, 1), scaledEye(1, 1)}
			m.b.Set(n-1, 0, 1)
			for i := range n - 1 {
				m.a.Set(i, i+1, 1)
			}
			matchDense(t, solve, m, TypeT, nil, 1e-8)
		}
	})
}

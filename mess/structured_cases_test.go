package mess_test

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

// edited returns the terms of one constant matrix, changed.
func edited(ts mess.Terms, edit func(m *mat.Dense)) mess.Terms {
	m := mat.DenseCopyOf(ts[0].Matrix)
	edit(m)
	return mess.Constant(m)
}

// widened returns eq without a name or manifold_dim, and with further unknowns that nothing touches yet.
func widened(eq *mess.Equation, more int) *mess.Equation {
	n, _ := eq.A.Dims()
	n += more
	return &mess.Equation{
		Type: eq.Type, A: mess.Constant(inCorner(eq.A[0].Matrix, n, n)), E: mess.Constant(inCorner(eq.E[0].Matrix, n, n)),
		B: mess.Constant(inCorner(eq.B[0].Matrix, n, 2)), C: mess.Constant(inCorner(eq.C[0].Matrix, 3, n)),
	}
}

// Finite-element codes have several ways to write one and the same flow.
func TestWaysToFixBoundaryValuesAndThePressureAgree(t *testing.T) {
	const nx, n = trialStates, trialStates + 4
	ways := map[string]func(eq *mess.Equation) *mess.Equation{
		"a mean of zero, by a further multiplier": func(eq *mess.Equation) *mess.Equation {
			eq = widened(eq, 1)
			eq.A = edited(eq.A, func(a *mat.Dense) {
				for i := nx; i < n; i++ {
					a.Set(i, n, float64(i))
					a.Set(n, i, float64(i))
				}
			})
			return eq
		},
		"one pressure set to zero in place of its constraint": func(eq *mess.Equation) *mess.Equation {
			eq = widened(eq, 0)
			eq.A = edited(eq.A, func(a *mat.Dense) {
				clear(a.RawRowView(nx + 1))
				a.Set(nx+1, nx+1, 1)
			})
			return eq
		},
		"an unknown that appears nowhere": func(eq *mess.Equation) *mess.Equation { return widened(eq, 1) },
		"a boundary value whose row alone is overwritten": func(eq *mess.Equation) *mess.Equation {
			eq = widened(eq, 1)
			eq.E = edited(eq.E, func(e *mat.Dense) { e.Set(2, n, 0.3) })
			eq.C = edited(eq.C, func(c *mat.Dense) { c.Set(1, n, 5) })
			eq.A = edited(eq.A, func(a *mat.Dense) {
				a.Set(n, n, 1)
				a.Set(2, n, -4)
				a.Set(nx, n, 1)
			})
			return eq
		},
	}
	for _, kind := range []mess.Type{mess.TypeT, mess.TypeN} {
		s := descriptorTrial(rand.New(rand.NewPCG(5, 5)), kind, descriptorShapes["floating"], 0)
		want, err := mess.LRRADI(t.Context(), s.reduction(false), nil, mess.Hooks{})
		if err != nil {
			t.Fatal(err)
		}
		_, k := s.lift(times(want.Z, want.Z.T()), 0)
		for name, rewrite := range ways {
			eq := rewrite(s.eq)
			got, err := mess.LRRADI(t.Context(), eq, nil, mess.Hooks{})
			if err != nil {
				t.Errorf("%s, type %c: %v", name, kind, err)
				continue
			}
			if rows, _ := k.Dims(); !(relativeGap(got.K, inCorner(k, rows, eq.Order())) < 1e-9) {
				t.Errorf("%s, type %c: K is off", name, kind)
			}
		}
	}
}

// A stabilized discretization has index 1, and its pressure still floats.
func TestAFloatingPressureOfIndexOneIsTheLimitOfAFixedOne(t *testing.T) {
	const nx, n = trialStates, trialStates + 4
	eq := descriptorTrial(rand.New(rand.NewPCG(6, 6)), mess.TypeT, descriptorShapes["floating"], 0).eq
	eq.Oper = mess.OperDAE1
	solve := func(level float64) *mat.Dense {
		eq.A = edited(eq.A, func(a *mat.Dense) {
			block(a, nx, n, nx, n).Apply(func(_, _ int, v float64) float64 { return v - 0.25 + level }, unitMatrix(4))
		})
		s, err := mess.LRRADI(t.Context(), eq, nil, mess.Hooks{})
		if err != nil {
			t.Fatal(err)
		}
		return s.K
	}
	if gap := relativeGap(solve(0), solve(1)); !(gap < 1e-9) {
		t.Errorf("K is off by %.1e", gap)
	}
}

func TestStructuresThatDoNotFitAreRefused(t *testing.T) {
	const nx = trialStates
	first := func(shape string, swing float64) func() *mess.Equation {
		return func() *mess.Equation {
			return descriptorTrial(rand.New(rand.NewPCG(1, 2)), mess.TypeT, descriptorShapes[shape], swing).eq
		}
	}
	second := func(oper mess.Oper) func() *mess.Equation {
		return func() *mess.Equation {
			return secondOrderTrial(rand.New(rand.NewPCG(1, 2)), mess.TypeT, oper, [3]float64{}).eq
		}
	}
	set := func(ts *mess.Terms, i, j int, v float64) { *ts = edited(*ts, func(m *mat.Dense) { m.Set(i, j, v) }) }
	rankOne := func(m *mat.Dense) { m.Apply(func(_, _ int, _ float64) float64 { return 1 }, m) }
	dae1, dae2, so1 := first("dae_1", 0), first("dae_2", 0), second(mess.OperSO1)
	for _, c := range []struct {
		says  string
		model func() *mess.Equation
		spoil func(eq *mess.Equation)
	}{
		{"oper.name: is \"so_iter\"", dae1, func(eq *mess.Equation) { eq.Oper = "so_iter" }},
		{"A: does not fit dae_2", dae1, func(eq *mess.Equation) { eq.Oper = mess.OperDAE2 }},
		{"A: does not fit dae_1", dae2, func(eq *mess.Equation) { eq.Oper = mess.OperDAE1 }},
		{"E: has an entry at (2,10)", dae1, func(eq *mess.Equation) { set(&eq.E, 1, nx, 1) }},
		{"E: is singular, with 4 zero rows but 3 zero columns", dae1, func(eq *mess.Equation) { set(&eq.E, 1, nx, 1); eq.ManifoldDim = 0 }},
		{"E: is singular, even without", dae1, func(eq *mess.Equation) { eq.E = edited(eq.E, func(e *mat.Dense) { rankOne(block(e, 0, nx, 0, nx)) }) }},
		{"A: has a singular algebraic block", dae1, func(eq *mess.Equation) {
			eq.A = edited(eq.A, func(a *mat.Dense) { rankOne(block(a, nx, nx+4, nx, nx+4)) })
		}},
		{"manifold_dim: is 99", dae1, func(eq *mess.Equation) { eq.ManifoldDim = 99 }},
		{"B: must be zero at the constraints", dae2, func(eq *mess.Equation) { set(&eq.B, nx, 0, 1) }},
		{"C: must be zero at the constraints", dae2, func(eq *mess.Equation) { set(&eq.C, 0, nx, 1) }},
		{"L0: violates the constraints", dae2, func(eq *mess.Equation) { eq.L0 = unitMatrix(nx) }},
		{"L0: violates the constraints", second(mess.OperDAE3SO), func(eq *mess.Equation) { eq.L0 = unitMatrix(12) }},
		{"A: has other constraints at t", first("dae_2", 0.3), func(eq *mess.Equation) {
			change := mat.DenseCopyOf(eq.A[1].Matrix)
			change.Set(nx, 0, 1)
			eq.A[1].Matrix = change
		}},
		{"the index is above 2", dae2, func(eq *mess.Equation) { // a pendulum: x′ = v, v′ = λ − x, x = 0
			*eq = mess.Equation{
				Type: mess.TypeT, A: mess.Constant(mat.NewDense(3, 3, []float64{0, 1, 0, -1, 0, 1, 1, 0, 0})), E: mess.Constant(inCorner(unitMatrix(2), 3, 3)),
				B: mess.Constant(mat.NewDense(3, 1, []float64{0, 1, 0})), C: mess.Constant(mat.NewDense(1, 3, []float64{1, 0, 0})),
			}
		}},
		{"M: belongs to a second-order system", so1, func(eq *mess.Equation) { eq.Oper = "" }},
		{"A: does not belong to the operator set so_1", so1, func(eq *mess.Equation) { eq.A = eq.K }},
		{"G: is missing", second(mess.OperDAE2SO), func(eq *mess.Equation) { eq.G = nil }},
		{"K: is not symmetric", so1, func(eq *mess.Equation) { set(&eq.K, 0, 1, 7) }},
		{"K: is singular", so1, func(eq *mess.Equation) { eq.K = edited(eq.K, rankOne) }},
		{"M: is singular", second(mess.OperSO2), func(eq *mess.Equation) { eq.M = edited(eq.M, rankOne) }},
		{"B: is 6×2, but must have 12 rows", so1, func(eq *mess.Equation) { eq.B = mess.Constant(mat.NewDense(6, 2, nil)) }},
		{"dt_K: is missing", so1, func(eq *mess.Equation) { eq.K[0].Coef = func(t float64) float64 { return 1 + t } }},
		{"M: has an entry at (8,1)", second(mess.OperDAE1SO), func(eq *mess.Equation) { set(&eq.M, 7, 0, 1) }},
		{"K: depends on time, which of the second-order sets", second(mess.OperDAE3SO), func(eq *mess.Equation) {
			eq.K[0].Coef = func(t float64) float64 { return 1 + t }
		}},
	} {
		eq := c.model()
		c.spoil(eq)
		_, err := mess.BDFDRE(t.Context(), eq, innerSolvers[0].options(1, 2, 1), mess.Hooks{})
		if _, ok := errors.AsType[*mess.InputError](err); !ok || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %q", err, c.says)
		}
	}
}

func TestWhatAReductionLeavesOutIsNamed(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	direct, blind := descriptorTrial(rng, mess.TypeT, descriptorShapes["dae_1"], 0).eq, descriptorTrial(rng, mess.TypeT, descriptorShapes["dae_1"], 0).eq
	blind.C = edited(blind.C, func(c *mat.Dense) { block(c, 0, 3, trialStates, trialStates+4).Zero() })
	positions, velocities := secondOrderTrial(rng, mess.TypeT, mess.OperDAE2SO, [3]float64{}).eq, secondOrderTrial(rng, mess.TypeT, mess.OperDAE2SO, [3]float64{}).eq
	velocities.C = edited(velocities.C, func(c *mat.Dense) { block(c, 0, 3, 0, 6).Zero() })
	for eq, want := range map[*mess.Equation]string{direct: "feedthrough", blind: "", positions: "no finite cost", velocities: ""} {
		said := ""
		_, err := mess.LRRADI(t.Context(), eq, nil, mess.Hooks{Warn: func(w string) { said += w }})
		if err != nil || !strings.Contains(said, want) || want == "" && said != "" {
			t.Errorf("%s: got %v and %q, want %q", eq.Oper, err, said, want)
		}
	}
}

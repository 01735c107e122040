package mess_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

var descriptorShapes = map[string]descriptorShape{
	"dae_1":    {oper: mess.OperDAE1, algebraic: 4},
	"dae_2":    {oper: mess.OperDAE2, constraints: 3},
	"floating": {oper: mess.OperDAE2, constraints: 4, floating: true},
	"mixed":    {algebraic: 2, constraints: 3},
}

// eachStructured runs check on every kind of structure that allows the swing, for both types.
func eachStructured(t *testing.T, swing float64, check func(t *testing.T, s structuredTrial)) {
	for _, kind := range []mess.Type{mess.TypeT, mess.TypeN} {
		rng := func() *rand.Rand { return rand.New(rand.NewPCG(11, uint64(kind))) }
		trials := map[string]structuredTrial{}
		for name, shape := range descriptorShapes {
			trials[name] = descriptorTrial(rng(), kind, shape, swing)
			trials["scattered "+name] = trials[name].scattered(rng())
		}
		for _, oper := range []mess.Oper{mess.OperSO1, mess.OperSO2} {
			trials[string(oper)] = secondOrderTrial(rng(), kind, oper, [3]float64{swing, swing, swing})
		}
		if swing == 0 {
			for _, oper := range []mess.Oper{mess.OperDAE1SO, mess.OperDAE2SO, mess.OperDAE3SO} {
				trials[string(oper)] = secondOrderTrial(rng(), kind, oper, [3]float64{})
			}
		} else {
			trials["so_1 with a constant K"] = secondOrderTrial(rng(), kind, mess.OperSO1, [3]float64{0, swing, swing})
			trials["so_2 with a constant M"] = secondOrderTrial(rng(), kind, mess.OperSO2, [3]float64{swing, swing, 0})
		}
		for name, s := range trials {
			t.Run(fmt.Sprintf("%s/%c", name, kind), func(t *testing.T) { check(t, s) })
		}
	}
}

func TestStructuredAlgebraicEquationsMatchTheirDenseReduction(t *testing.T) {
	eachStructured(t, 0, func(t *testing.T, s structuredTrial) {
		for name, solve := range map[string]algebraicSolver{"lrradi": mess.LRRADI, "lrnm": mess.LRNM, "lradi": mess.LRADI} {
			want, err := solve(t.Context(), s.reduction(false), nil, mess.Hooks{})
			if err != nil {
				t.Fatalf("%s on the reduction: %v", name, err)
			}
			got, err := solve(t.Context(), s.eq, nil, mess.Hooks{})
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			x, k := s.lift(times(want.Z, want.Z.T()), 0)
			gap, check := relativeGap(times(got.Z, got.Z.T()), x), mess.CheckLyapunov
			if got.K != nil {
				gap, check = max(gap, relativeGap(got.K, k)), mess.CheckRiccati
			}
			if !(gap < 1e-9) {
				t.Errorf("%s (%s) is off by %.1e", name, got.Solver, gap)
			}
			if c, err := check(s.eq, nil, got.Z, nil); err != nil || !(c.Residual < 1e-10) {
				t.Errorf("%s: the check finds the residual %.1e (%v)", name, c.Residual, err)
			}
		}
	})
}

func TestStructuredDifferentialEquationsMatchTheirDenseReduction(t *testing.T) {
	for _, swing := range []float64{0, 0.3} {
		eachStructured(t, swing, func(t *testing.T, s structuredTrial) {
			reduction := s.reduction(swing != 0)
			_, order := s.basis().Dims()
			reduction.L0 = noisy(rand.New(rand.NewPCG(1, 1)), order, 2, 0, 1)
			s.eq.L0 = times(s.basis(), reduction.L0)
			want := integrate(t, reduction, innerSolvers[0].options(2, 3, 0.3)).Points
			for _, solver := range innerSolvers {
				for i, p := range integrate(t, s.eq, solver.options(2, 3, 0.3)).Points {
					x, k := s.lift(solutionAt(want[i]), p.Time)
					if gap := max(relativeGap(solutionAt(p), x), relativeGap(p.K, k)); !(gap < 1e-9) {
						t.Errorf("%s is off by %.1e at t = %g", solver.name, gap, p.Time)
					}
				}
			}
		})
	}
}

// inUnits returns eq with its rows times random powers of ten, and its columns likewise, and the factors of the columns.
func inUnits(rng *rand.Rand, eq *mess.Equation) (*mess.Equation, mat.Matrix) {
	scales := func(n int) *mat.Dense {
		d := unitMatrix(n)
		d.Apply(func(_, _ int, v float64) float64 { return v * math.Pow(10, 12*rng.Float64()-6) }, d)
		return d
	}
	n, _ := eq.A.Dims()
	rows, cols := scales(n), scales(n)
	return &mess.Equation{
		Type: eq.Type, A: mess.Constant(times(rows, eq.A[0].Matrix, cols)), E: mess.Constant(times(rows, eq.E[0].Matrix, cols)),
		B: mess.Constant(times(rows, eq.B[0].Matrix)), C: mess.Constant(times(eq.C[0].Matrix, cols)),
	}, cols
}

func TestTheFeedbackOfADescriptorSystemFollowsItsUnits(t *testing.T) {
	for name, shape := range descriptorShapes {
		for seed := range uint64(15) {
			rng := rand.New(rand.NewPCG(seed, 7))
			s := descriptorTrial(rng, mess.TypeT, shape, 0).scattered(rng)
			want, err := mess.LRRADI(t.Context(), s.eq, nil, mess.Hooks{})
			if err != nil {
				t.Fatal(err)
			}
			eq, cols := inUnits(rng, s.eq)
			got, err := mess.LRRADI(t.Context(), eq, nil, mess.Hooks{})
			if err != nil {
				t.Errorf("%s, seed %d: %v", name, seed, err)
				continue
			}
			back := mat.DenseCopyOf(got.K)
			back.Apply(func(_, j int, v float64) float64 { return v / cols.At(j, j) }, back)
			if gap := relativeGap(back, want.K); !(gap < 1e-8) {
				t.Errorf("%s, seed %d: K is off by %.1e", name, seed, gap)
			}
		}
	}
}

func TestAStructuredRunResumes(t *testing.T) {
	eachStructured(t, 0.3, func(t *testing.T, s structuredTrial) {
		o := innerSolvers[len(innerSolvers)-1].options(2, 4, 0.2)
		want := integrate(t, s.eq, o).Points[0]
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		var state *mess.State
		_, err := mess.BDFDRE(ctx, s.eq, o, mess.Hooks{
			Progress: func(p mess.Progress) {
				if p.Step == 2 {
					cancel()
				}
			},
			Checkpoint: func(saved *mess.State) error { state = saved; return nil },
		})
		if !errors.Is(err, context.Canceled) || state == nil {
			t.Fatalf("the first half ended with %v", err)
		}
		rest, err := mess.BDFDRE(t.Context(), s.eq, o, mess.Hooks{Resume: state})
		if err != nil {
			t.Fatal(err)
		}
		if got := rest.Points[0]; len(rest.Points) != 2 || !(max(relativeGap(got.K, want.K), relativeGap(solutionAt(got), solutionAt(want))) < 1e-9) {
			t.Errorf("%d points after the checkpoint, or they are off", len(rest.Points))
		}
	})
}

package mess_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/opts"
)

func TestBDFShowsItsOrder(t *testing.T) {
	eq := varyingModel(rand.New(rand.NewPCG(1, 2)), mess.TypeT, 4, 2, 1, true)
	want := rungeKutta(eq, 1, 2000)
	for order := 1; order <= 6; order++ {
		for _, s := range []innerSolver{innerSolvers[0], innerSolvers[3], innerSolvers[4]} {
			var errs [2]float64
			for i, steps := range []int{32, 64} {
				o := s.options(order, steps, 1)
				o.NM.ResTol, o.RADI.ResTol = 5e-14, 5e-14
				errs[i] = relativeGap(solutionAt(integrate(t, eq, o).Points[0]), want)
			}
			observed := math.Log2(errs[0] / errs[1])
			t.Logf("BDF%d, %s: errors %.1e, observed order %.2f", order, s.name, errs, observed)
			if !(math.Abs(observed-float64(order)) < 0.4) {
				t.Errorf("BDF%d with %s shows order %.2f", order, s.name, observed)
			}
		}
	}
}

// checkSteps recomputes every BDF2 residual and every feedback densely.
func checkSteps(t *testing.T, eq *mess.Equation, tr *mess.Trajectory) {
	t.Helper()
	for i, p := range tr.Points {
		if gap := relativeGap(p.K, freeze(eq, p.Time).feedback(solutionAt(p))); !(gap < 1e-9) {
			t.Fatalf("K at point %d is off by %.1e", i, gap)
		}
		if i+2 >= len(tr.Points) {
			continue
		}
		if r := bdf2Residual(eq, tr.Points, i); r > 1e-11 || !(tr.Steps[i].Residual <= 1e-12) {
			t.Fatalf("point %d has residual %.1e, reported as %.1e", i, r, tr.Steps[i].Residual)
		}
	}
}

func TestBDFSolvesRandomModels(t *testing.T) {
	for seed := range uint64(8) {
		rng := rand.New(rand.NewPCG(seed, 7))
		kind := []mess.Type{mess.TypeT, mess.TypeN}[seed%2]
		n := 1 + rng.IntN(40)
		eq := varyingModel(rng, kind, n, []int{1, 3, n}[rng.IntN(3)], 1+rng.IntN(2), seed%4 < 2)
		for _, s := range innerSolvers {
			t.Run(fmt.Sprintf("%d/%s", seed, s.name), func(t *testing.T) {
				checkSteps(t, eq, integrate(t, eq, s.options(2, 6, 0.3*float64(1+seed))))
			})
		}
	}
}

// A long run takes recycle through many growths and cuts of its basis.
func TestRecycleBoundsTrueResiduals(t *testing.T) {
	m, err := model.Heat(200, true)
	if err != nil {
		t.Fatal(err)
	}
	o := innerSolvers[4].options(2, 200, 360)
	o.BDF.TruncTol = 1e-17 // truncation would hide the solver's own residual
	tr := integrate(t, m.Equation, o)
	for i := 0; i < 198; i += 23 {
		got, want := tr.Steps[i].Residual, bdf2Residual(m.Equation, tr.Points, i)
		const rounding = 4e-15 // of the recomputation
		if got > 1e-12 || !(want <= got+rounding && got <= 6*want+1e-13) {
			t.Errorf("point %d: reported residual %.2e, recomputed %.2e", i, got, want)
		}
	}
}

// High orders need many past solutions, all of which must survive a cut.
func TestRecycleAgreesWithRADIAtEveryOrder(t *testing.T) {
	m, err := model.Flow(100, 50, true)
	if err != nil {
		t.Fatal(err)
	}
	for _, order := range []int{1, 3, 6} {
		got := integrate(t, m.Equation, innerSolvers[4].options(order, 12, 0.3))
		want := integrate(t, m.Equation, innerSolvers[2].options(order, 12, 0.3))
		for i, p := range got.Points {
			if gap := relativeGap(solutionAt(p), solutionAt(want.Points[i])); !(gap < 1e-9) {
				t.Errorf("BDF%d: point %d is off by %.1e", order, i, gap)
			}
		}
	}
}

func TestBDFSolvesAwkwardModels(t *testing.T) {
	const n = 12
	scaled := func(c float64, m mat.Matrix) *mat.Dense { return plus(m, c-1, m) }
	changes := map[string]func(*mess.Equation){
		"B = 0":        func(eq *mess.Equation) { eq.B = mess.Constant(mat.NewDense(n, 2, nil)) },
		"C = 0":        func(eq *mess.Equation) { eq.C = mess.Constant(mat.NewDense(2, n, nil)) },
		"X = 0":        func(eq *mess.Equation) { eq.C, eq.L0, eq.D0 = mess.Constant(mat.NewDense(2, n, nil)), nil, nil },
		"unstable A":   func(eq *mess.Equation) { eq.A[0].Matrix = scaled(-1, eq.A[0].Matrix) },
		"indefinite Q": func(eq *mess.Equation) { eq.Q = mat.NewDiagDense(2, []float64{1, -0.1}) },
		"deficient B": func(eq *mess.Equation) {
			eq.B = mess.Constant(times(eq.B[0].Matrix, mat.NewDense(2, 2, []float64{1, 1, 1, 1})))
		},
		"deficient C": func(eq *mess.Equation) {
			eq.C = mess.Constant(times(mat.NewDense(2, 2, []float64{1, 1, 1, 1}), eq.C[0].Matrix))
		},
		"large E": func(eq *mess.Equation) { eq.E, eq.DtE = mess.Constant(scaled(1e8, eq.E[0].Matrix)), nil },
		"small B": func(eq *mess.Equation) { eq.B = mess.Constant(scaled(1e-8, eq.B[0].Matrix)) },
		"small C": func(eq *mess.Equation) { eq.C, eq.L0, eq.D0 = mess.Constant(scaled(1e-8, eq.C[0].Matrix)), nil, nil },
		"large R": func(eq *mess.Equation) { eq.R = scaled(1e8, eq.R) },
	}
	for name, change := range changes {
		for _, s := range innerSolvers {
			t.Run(name+"/"+s.name, func(t *testing.T) {
				eq := varyingModel(rand.New(rand.NewPCG(3, 4)), mess.TypeT, n, 2, 2, false)
				change(eq)
				checkSteps(t, eq, integrate(t, eq, s.options(2, 5, 0.5)))
			})
		}
	}
}

// Rounding may keep steps this stiff above the default tolerance. Then the
// result must say so.
func TestBDFSolvesStiffScalings(t *testing.T) {
	scale := func(c float64, terms mess.Terms) mess.Terms {
		var m mat.Dense
		m.Scale(c, terms[0].Matrix)
		return mess.Constant(&m)
	}
	changes := map[string]func(*mess.Equation){
		"small E": func(eq *mess.Equation) { eq.E, eq.DtE = scale(1e-8, eq.E), nil },
		"large B": func(eq *mess.Equation) { eq.B = scale(1e8, eq.B) },
		"large C": func(eq *mess.Equation) { eq.C = scale(1e5, eq.C) },
		"small R": func(eq *mess.Equation) { eq.R = mat.NewDiagDense(2, []float64{1e-8, 1e-8}) },
	}
	for name, change := range changes {
		t.Run(name, func(t *testing.T) {
			eq := varyingModel(rand.New(rand.NewPCG(3, 4)), mess.TypeT, 12, 2, 2, false)
			eq.L0, eq.D0 = nil, nil // X would drop so fast that BDF2's equation has no solution
			change(eq)
			tr, err := mess.BDFDRE(context.Background(), eq, innerSolvers[5].options(2, 5, 0.5), mess.Hooks{})
			if tr == nil || len(tr.Points) != 6 || tr.Converged != (err == nil) {
				t.Fatalf("got %v", err)
			}
			r, reported := bdf2Residual(eq, tr.Points, 0), tr.Steps[0].Residual
			if !(r < 1e-11 || r < 1e-4 && r < 100*reported && tr.Steps[0].BackwardError < 1e-13) {
				t.Errorf("%s: residual %.1e, reported %.1e, converged %v", tr.Solver, r, reported, tr.Converged)
			}
		})
	}
}

func TestBDFStaysAtASteadyState(t *testing.T) {
	one := func(v float64) *mat.Dense { return mat.NewDense(1, 1, []float64{v}) }
	// 3 − 2x − x² vanishes at x = 1.
	eq := &mess.Equation{
		Type: mess.TypeT, A: mess.Constant(one(-1)), B: mess.Constant(one(1)), C: mess.Constant(one(1)),
		Q: one(3), L0: one(1),
	}
	for _, s := range innerSolvers {
		for _, p := range integrate(t, eq, s.options(3, 8, 1)).Points {
			if math.Abs(p.K.At(0, 0)-1) > 1e-10 {
				t.Errorf("%s: K(%v) = %v", s.name, p.Time, p.K.At(0, 0))
			}
		}
	}
}

func TestBDFSaysThatAToleranceIsOutOfReach(t *testing.T) {
	eq := varyingModel(rand.New(rand.NewPCG(5, 6)), mess.TypeT, 20, 2, 2, false)
	for _, s := range innerSolvers {
		o := s.options(2, 4, 0.4)
		o.NM.ResTol, o.RADI.ResTol = 1e-25, 1e-25
		tr, err := mess.BDFDRE(context.Background(), eq, o, mess.Hooks{})
		if !errors.Is(err, mess.ErrNotConverged) || !strings.Contains(err.Error(), "stagnates") || tr.Converged {
			t.Fatalf("%s: got %v", s.name, err)
		}
		if r := bdf2Residual(eq, tr.Points, 0); !(r < 1e-12) {
			t.Errorf("%s stopped at a residual of %.1e", s.name, r)
		}
	}
}

func TestBDFMeasuresInTheSpectralNorm(t *testing.T) {
	eq := varyingModel(rand.New(rand.NewPCG(5, 6)), mess.TypeN, 30, 2, 2, true)
	for _, s := range innerSolvers {
		o := s.options(2, 4, 0.4)
		o.Norm = opts.Spectral
		checkSteps(t, eq, integrate(t, eq, o))
	}
}

func TestBDFRefuses(t *testing.T) {
	cases := map[string]func(*mess.Equation, *opts.Options){
		"bdf.time_steps: must increase, but 0.1 follows 0.25": func(_ *mess.Equation, o *opts.Options) { o.BDF.TimeSteps[2] = 0.1 },
		"bdf.time_steps: is missing":                          func(_ *mess.Equation, o *opts.Options) { o.BDF.TimeSteps = nil },
		"bdf.time_steps: must increase":                       func(_ *mess.Equation, o *opts.Options) { slices.Reverse(o.BDF.TimeSteps) },
		"bdf.save_steps: index 6":                             func(_ *mess.Equation, o *opts.Options) { o.BDF.SaveSteps = []int{6} },
		"A: a coefficient is +Inf at t = 0.25": func(eq *mess.Equation, _ *opts.Options) {
			eq.A[1].Coef = func(t float64) float64 { return 1 / (t - 0.25) }
		},
		"E: is singular at t = 0.5": func(eq *mess.Equation, _ *opts.Options) {
			eq.E[0].Coef = func(t float64) float64 { return t - 0.5 }
		},
		"E: is singular, other than": func(eq *mess.Equation, _ *opts.Options) {
			eq.E, eq.DtE = mess.Constant(mat.NewDense(3, 3, []float64{1, 1, 0, 1, 1, 0, 0, 0, 1})), nil
		},
		"dt_E: is missing":    func(eq *mess.Equation, _ *opts.Options) { eq.DtE = nil },
		"R: is singular":      func(eq *mess.Equation, _ *opts.Options) { eq.R = mat.NewDense(2, 2, []float64{1, 1, 1, 1}) },
		"Q: is not symmetric": func(eq *mess.Equation, _ *opts.Options) { eq.Q = mat.NewDense(2, 2, []float64{1, 1, 0, 1}) },
		"L0: is 2×1":          func(eq *mess.Equation, _ *opts.Options) { eq.L0 = mat.NewDense(2, 1, nil) },
		"D0: has NaN":         func(eq *mess.Equation, _ *opts.Options) { eq.D0 = mat.NewDiagDense(2, []float64{1, math.NaN()}) },
		"C: is missing":       func(eq *mess.Equation, _ *opts.Options) { eq.C = nil },
	}
	for want, change := range cases {
		for _, s := range innerSolvers {
			eq, o := varyingModel(rand.New(rand.NewPCG(1, 1)), mess.TypeT, 3, 2, 2, false), s.options(2, 4, 1)
			change(eq, o)
			_, err := mess.BDFDRE(context.Background(), eq, o, mess.Hooks{})
			if bad := new(*mess.InputError); !errors.As(err, bad) || !strings.HasPrefix(err.Error(), want) {
				t.Errorf("%s: got %v, want %q", s.name, err, want)
			}
		}
	}
}

func TestBDFResumesFromEveryStep(t *testing.T) {
	eq := varyingModel(rand.New(rand.NewPCG(8, 9)), mess.TypeT, 10, 2, 1, true)
	for _, s := range []innerSolver{innerSolvers[3], innerSolvers[5]} {
		o := s.options(4, 6, 1)
		o.BDF.StartupIter, o.CheckpointSeconds = 2, 1e-12
		var states [][]byte
		whole, err := mess.BDFDRE(context.Background(), eq, o, mess.Hooks{Checkpoint: func(s *mess.State) error {
			data, err := s.MarshalBinary()
			states = append(states, data)
			return err
		}})
		if err != nil || len(states) < 6 {
			t.Fatalf("%d states, %v", len(states), err)
		}
		for i, data := range states {
			var state mess.State
			if err := state.UnmarshalBinary(data); err != nil {
				t.Fatal(err)
			}
			rest, err := mess.BDFDRE(context.Background(), eq, o, mess.Hooks{Resume: &state})
			if err != nil {
				t.Fatal(err)
			}
			if gap := relativeGap(rest.Points[0].K, whole.Points[0].K); !(gap < 1e-10) || len(rest.Steps) != 6 {
				t.Errorf("%s from state %d: K is off by %.1e after %d steps", s.name, i, gap, len(rest.Steps))
			}
		}
	}
}

func TestBDFStopsOnCancellation(t *testing.T) {
	eq := varyingModel(rand.New(rand.NewPCG(8, 9)), mess.TypeT, 10, 2, 1, false)
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	checkpoints := 0
	tr, err := mess.BDFDRE(ctx, eq, innerSolvers[5].options(2, 10, 1), mess.Hooks{
		Progress: func(p mess.Progress) {
			if p.Step == 3 {
				cancel()
			}
		},
		Checkpoint: func(*mess.State) error { checkpoints++; return nil },
	})
	if !errors.Is(err, context.Canceled) || len(tr.Steps) != 3 || tr.Converged || checkpoints != 1 {
		t.Errorf("got %v after %d steps and %d checkpoints", err, len(tr.Steps), checkpoints)
	}
}

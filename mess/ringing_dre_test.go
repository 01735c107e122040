package mess_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

// ringingChain returns masses between springs, with a force on one and a sensor on another.
func ringingChain(masses int) *mess.Equation {
	const spring = 1000
	k := stencil(masses, -spring, 2*spring, -spring)
	b, c := mat.NewDense(2*masses, 1, nil), mat.NewDense(1, 2*masses, nil)
	b.Set(masses+2, 0, 10)
	c.Set(0, 5, 10)
	a := secondOrderForm(k, plus(stencil(masses, 0, 0.05, 0), 1e-3, k))
	return &mess.Equation{Type: mess.TypeT, A: mess.Constant(a), B: mess.Constant(b), C: mess.Constant(c)}
}

func TestMagnusStepsKeepTheToleranceOnAChainThatVaries(t *testing.T) {
	const masses, tol = 7, 1e-4
	rng, swing := rand.New(rand.NewPCG(1, 1)), cycle(0, 0.3, 1)
	for name, vary := range map[string]func(eq *mess.Equation){
		"input": func(eq *mess.Equation) {
			eq.B = append(eq.B, mess.Term{Matrix: noisy(rng, 2*masses, 1, 0, 10), Coef: swing})
		},
		"sensor": func(eq *mess.Equation) {
			eq.C = mess.Function(func(t float64) mat.Matrix {
				c := mat.NewDense(1, 2*masses, nil)
				for j := range masses {
					c.Set(0, j, 10*bell(float64(j), 1+4*t, 0.7))
				}
				return c
			}, 0)
		},
		"spring": func(eq *mess.Equation) {
			spring := mat.NewDense(2*masses, 2*masses, nil)
			spring.Set(masses+4, 4, -1000)
			eq.A = append(eq.A, mess.Term{Matrix: spring, Coef: swing})
		},
		"mass": func(eq *mess.Equation) {
			mass := mat.NewDense(2*masses, 2*masses, nil)
			mass.Set(masses+4, masses+4, 1)
			eq.E = mess.Terms{{Matrix: unitMatrix(2 * masses)}, {Matrix: mass, Coef: swing}}
			eq.DtE = mess.Terms{{Matrix: mass, Coef: cycle(0, 0.6*math.Pi, 1+math.Pi/2)}}
		},
	} {
		t.Run(name, func(t *testing.T) {
			eq, grid := ringingChain(masses), []float64{0, 0.5, 0.9, 1}
			vary(eq)
			tr := integrate(t, eq, toTolerance(tol, grid...))
			if got := feedbackError(tr.Points, exactFeedbacks(eq, grid, nil, false)); !(got <= tol) || tr.Solver != "magnus" {
				t.Errorf("the error is %.1e after %d steps of %s", got, len(tr.Chosen), tr.Solver)
			}
		})
	}
}

// Many feedbacks are formed in batches, and compared between passes without being formed.
func TestTheFlowGivesEachOfManyTimesItsOwnFeedback(t *testing.T) {
	eq, grid := ringingChain(7), floats.Span(make([]float64, 201), 0, 1)
	eq.B[0].Coef = window(0.3, 2, 1)
	points := integrate(t, eq, toTolerance(1e-7, grid...)).Points
	if got := feedbackError(points, exactFeedbacks(eq, grid, []float64{0.3}, false)); !(got <= 1e-7) || len(points) != len(grid) {
		t.Errorf("the error is %.1e at %d times", got, len(points))
	}
}

func TestTheFlowIsProjectedAndResumes(t *testing.T) {
	const masses = 105 // too many to take whole
	eq, o := ringingChain(masses), toTolerance(1e-6, 0, 0.1, 0.2, 0.3)
	o.BDF.SaveSolution, o.CheckpointSeconds = true, 1e-12
	var states []*mess.State
	whole, err := mess.BDFDRE(t.Context(), eq, o, mess.Hooks{Checkpoint: func(s *mess.State) error {
		states = append(states, s)
		return nil
	}})
	if err != nil || whole.Solver != "flow" || len(whole.Chosen) != 3 {
		t.Fatalf("%v: %+v", err, whole)
	}
	a, b, c := mat.DenseCopyOf(eq.A[0].Matrix), eq.B[0].Matrix, eq.C[0].Matrix
	want := exactFlow(a, times(b, b.T()), times(c.T(), c), 0.3, zerosLike(a))
	if gap := relativeGap(solutionAt(whole.Points[0]), want); !(gap < 1e-5) {
		t.Errorf("X is off by %.1e", gap)
	}
	for _, i := range []int{1, len(states) - 1} {
		rest, err := mess.BDFDRE(t.Context(), eq, o, mess.Hooks{Resume: states[i]})
		if err != nil {
			t.Fatal(err)
		}
		if gap := relativeGap(rest.Points[0].K, times(b.T(), want)); !(gap < 1e-6) || rest.Solver != "flow" {
			t.Errorf("from state %d, K is off by %.1e after %s", i, gap, rest.Solver)
		}
	}
}

package mess_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/opts"
)

// The regulator and the filter of each rod share one analysis and, as they have
// the same shifts, all factorizations. The two rods are solved at the same time.
func ExampleSystem() {
	o := opts.Default()
	o.Shifts.P = []complex128{-2, -0.3, -0.05, -0.005}
	var reports [2]string
	var rods sync.WaitGroup
	for i, cells := range []int{60, 80} {
		rods.Go(func() {
			s, err := mess.NewSystem(heatedRod(cells), mess.Resources{Threads: 1, Memory: 100 << 20})
			if err != nil {
				log.Fatal(err)
			}
			if _, err := s.LRRADI(context.Background(), o, mess.Hooks{}); err != nil {
				log.Fatal(err)
			}
			_, before := s.Counts()
			if _, err := s.T().LRRADI(context.Background(), o, mess.Hooks{}); err != nil {
				log.Fatal(err)
			}
			analyses, after := s.Counts()
			reports[i] = fmt.Sprintf("%d cells: %d analysis; the filter took %d more factorizations", cells, analyses, after-before)
		})
	}
	rods.Wait()
	fmt.Println(reports[0])
	fmt.Println(reports[1])
	// Output:
	// 60 cells: 1 analysis; the filter took 0 more factorizations
	// 80 cells: 1 analysis; the filter took 0 more factorizations
}

func newSystem(t *testing.T, eq *mess.Equation, r mess.Resources) *mess.System {
	t.Helper()
	s, err := mess.NewSystem(eq, r)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func feedbackOf(t *testing.T, s *mess.System, o *opts.Options) *mat.Dense {
	t.Helper()
	solution, err := s.LRRADI(t.Context(), o, mess.Hooks{})
	if err != nil {
		t.Fatal(err)
	}
	return solution.K
}

func otherType(eq *mess.Equation) *mess.Equation {
	dual := *eq
	dual.Type, dual.N, dual.L0 = mess.TypeN+mess.TypeT-eq.Type, nil, nil
	return &dual
}

// checkTranspose compares the transposed System with one that is made for the other type.
func checkTranspose(t *testing.T, eq *mess.Equation, o *opts.Options) {
	t.Helper()
	s, own := newSystem(t, eq, mess.Resources{}), newSystem(t, otherType(eq), mess.Resources{})
	var feedbacks [2]*mat.Dense
	for i, s := range []*mess.System{s.T(), own} {
		if o == nil {
			feedbacks[i] = feedbackOf(t, s, nil)
			continue
		}
		run, err := s.BDFDRE(t.Context(), o, mess.Hooks{})
		if err != nil {
			t.Fatal(err)
		}
		feedbacks[i] = run.Points[0].K
	}
	if gap := relativeGap(feedbacks[0], feedbacks[1]); !(gap < 1e-8) || s.T().T() != s {
		t.Errorf("the transpose is off by %.1e", gap)
	}
}

func fewSteps() *opts.Options {
	o := opts.Default()
	o.BDF.TimeSteps, o.BDF.Step = floats.Span(make([]float64, 9), 0, 0.4), 2
	return o
}

func TestTransposeIsTheOtherType(t *testing.T) {
	eachStructured(t, 0, func(t *testing.T, s structuredTrial) { checkTranspose(t, s.eq, nil) })
	eachStructured(t, 0.2, func(t *testing.T, s structuredTrial) { checkTranspose(t, s.eq, fewSteps()) })
	eachUnitTrial(t, false, func(t *testing.T, u unitTrial) { checkTranspose(t, u.scaled, nil) })
	const n = 2100
	place := make([]int, n)
	for i := range place {
		place[i] = i * 991 % n
	}
	renumbered, _ := shuffledRod(place)
	checkTranspose(t, renumbered, nil)
}

func TestBothEquationsShareTheirFactorizations(t *testing.T) {
	m, err := model.Flow(900, 20, false)
	if err != nil {
		t.Fatal(err)
	}
	s := newSystem(t, m.Equation, mess.Resources{})
	solution, err := s.LRRADI(t.Context(), nil, mess.Hooks{})
	if err != nil {
		t.Fatal(err)
	}
	o := opts.Default()
	o.Shifts.P = solution.Shifts
	distinct := map[complex128]bool{}
	for _, p := range solution.Shifts {
		distinct[complex(real(p), math.Abs(imag(p)))] = true
	}
	// The filter has shifts of its own too, with which it examines its stability.
	cost := func(s *mess.System) int {
		_, before := s.Counts()
		feedbackOf(t, s, o)
		_, after := s.Counts()
		return after - before
	}
	alone, shared, again := cost(newSystem(t, otherType(m.Equation), mess.Resources{})), cost(s.T()), cost(s.T())
	if analyses, _ := s.Counts(); analyses != 1 || shared > alone-len(distinct) || again != 0 {
		t.Errorf("%d analyses; with %d known shifts the filter factors %d matrices, then %d; alone it factors %d", analyses, len(distinct), shared, again, alone)
	}
}

// Run this one under the race detector too.
func TestSystemsSolveAtOnceWithTheirOwnThreads(t *testing.T) {
	m, err := model.Flow(2500, 20, false)
	if err != nil {
		t.Fatal(err)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var alone [2]*mess.Solution
	for i := range alone {
		runtime.GOMAXPROCS(i + 1)
		if alone[i], err = mess.LRRADI(t.Context(), m.Equation, nil, mess.Hooks{}); err != nil {
			t.Fatal(err)
		}
	}
	runtime.GOMAXPROCS(3)
	var all sync.WaitGroup
	for i, want := range alone {
		s := newSystem(t, m.Equation, mess.Resources{Threads: i + 1, Memory: int64(i) << 30})
		all.Go(func() {
			if got, err := s.LRRADI(t.Context(), nil, mess.Hooks{}); err != nil || !mat.Equal(got.Z, want.Z) {
				t.Errorf("with %d threads the bits are not those of a process with as many (%v)", i+1, err)
			}
		})
	}
	shared := newSystem(t, heatedRod(50), mess.Resources{})
	for _, s := range []*mess.System{shared, shared.T()} {
		all.Go(func() {
			if _, err := s.LRRADI(t.Context(), nil, mess.Hooks{}); err != nil {
				t.Error(err)
			}
		})
	}
	all.Wait()
}

func TestMemoryBudgetRefusesOnlyItsOwnSystem(t *testing.T) {
	m, err := model.Heat(5000, false)
	if err != nil {
		t.Fatal(err)
	}
	tight := newSystem(t, m.Equation, mess.Resources{Memory: 1 << 20})
	k := feedbackOf(t, newSystem(t, m.Equation, mess.Resources{Memory: 64 << 20}), nil)
	_, solveErr := tight.LRRADI(t.Context(), nil, mess.Hooks{})
	_, stepErr := tight.BDFDRE(t.Context(), fewSteps(), mess.Hooks{})
	_, simulateErr := tight.Simulate(t.Context(), mess.Scenario{X0: slices.Repeat([]float64{1}, m.Equation.Order()), K: k}, mess.Hooks{})
	for i, err := range []error{solveErr, stepErr, simulateErr} {
		if _, short := errors.AsType[*memory.Error](err); !short || !strings.Contains(err.Error(), "budget") {
			t.Errorf("call %d ends with %v", i, err)
		}
	}
}

// A coefficient that takes a second after the cancellation stands for a long factorization.
func TestStepThatIsBrokenOffLeavesNoFalseCheckpoint(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	eq, o, armed := heatedRod(300), fewSteps(), false
	o.CheckpointSeconds = 1e-9
	eq.A[0].Coef = func(t float64) float64 {
		if armed && ctx.Err() == nil {
			cancel()
			time.Sleep(time.Second)
			new(mat.Dense).Mul(unitMatrix(40), unitMatrix(40)) // the user's own products are not broken off
			armed = false
		}
		return 1 + math.Sin(t)
	}
	s := newSystem(t, eq, mess.Resources{})
	var latest *mess.State
	_, err := s.BDFDRE(ctx, o, mess.Hooks{
		Progress:   func(p mess.Progress) { armed = p.Step == 4 },
		Checkpoint: func(s *mess.State) error { latest = s; return nil },
	})
	if !errors.Is(err, context.Canceled) || armed {
		t.Fatalf("the run ends with %v; the coefficient was broken off: %v", err, armed)
	}
	resumed, err := s.BDFDRE(t.Context(), o, mess.Hooks{Resume: latest})
	if err != nil {
		t.Fatal(err)
	}
	whole, err := mess.BDFDRE(t.Context(), eq, o, mess.Hooks{})
	if err != nil {
		t.Fatal(err)
	}
	if gap := relativeGap(resumed.Points[0].K, whole.Points[0].K); !(gap < 1e-8) {
		t.Errorf("the resumed run is off by %.1e", gap)
	}
}

func TestCancellationReachesTheFirstFactorization(t *testing.T) {
	m, err := model.Heat(900, false)
	if err != nil {
		t.Fatal(err)
	}
	m.Equation.Type = 0 // which is warned of before any work
	s := newSystem(t, m.Equation, mess.Resources{})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err = s.LRRADI(ctx, nil, mess.Hooks{Warn: func(string) { cancel(); time.Sleep(2 * time.Second) }})
	if _, begun := s.Counts(); !errors.Is(err, context.Canceled) || begun > 1 {
		t.Errorf("%d factorizations were begun, and the call ends with %v", begun, err)
	}
	if gap := relativeGap(feedbackOf(t, s, nil), feedbackOf(t, newSystem(t, m.Equation, mess.Resources{}), nil)); gap != 0 {
		t.Errorf("afterwards the System is off by %.1e", gap)
	}
}

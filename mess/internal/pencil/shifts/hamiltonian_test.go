package shifts

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// plannerOn returns a Planner at the start of the equation with M = I, B = b and W = c cᵀ.
func plannerOn(o Options, f, b, c dense.Mat) (*Planner, State) {
	family := pencil.NewFamily([]linop.Matrix{linop.FromDense(f), linop.Identity(f.Rows)})
	problem := algebraic.Problem{
		Op: family.Pencil([]float64{1, 0}, []float64{0, 1}), B: linop.FromDense(b), RInv: linop.Identity(b.Cols),
		W: lowrank.LDL{L: c, D: dense.Eye(1)},
	}
	p := NewPlanner(o)
	p.Begin(problem, nil)
	return p, State{Op: problem.Op, Residual: problem.W, Goal: 1e-12}
}

func TestPlannerFindsTheClosedLoop(t *testing.T) {
	scalar := func(v float64) dense.Mat { return dense.Diag([]float64{v}) }
	w := Sketch(scalar(4)).At(0, 0)
	// The closed loop of 6x − x² + w² = 0 is −√(9 + w²); the open loop mirrors to −3.
	for method, want := range map[string]float64{Hamiltonian: -math.Hypot(3, w), Projection: -3} {
		p, s := plannerOn(Options{Method: method}, scalar(3), scalar(1), scalar(4))
		got, err := p.Shifts(t.Context(), s)
		if err != nil || len(got) != 1 || cmplx.Abs(got[0]-complex(want, 0)) > 1e-12 {
			t.Errorf("%s: got %v, %v; want %v", method, got, err, want)
		}
	}
}

func TestPlannerFindsAResonance(t *testing.T) {
	f := dense.Mat{Rows: 2, Cols: 2, Stride: 2, Data: []float64{-1, 50, -50, -1}}
	p, s := plannerOn(Options{}, f, dense.New(2, 1), dense.Eye(2).ColRange(0, 1))
	if got, err := p.Shifts(t.Context(), s); err != nil || len(got) != 1 || cmplx.Abs(got[0]-(-1+50i)) > 1e-10 {
		t.Errorf("got %v, %v", got, err)
	}
}

// The best shifts for all of [−2, −½] need at least eight steps to reach 1e-12. A
// residual that lies mostly at one end must need fewer.
func TestPlannerUsesTheWeights(t *testing.T) {
	const n = 200
	values, c := make([]float64, n), dense.New(n, 1)
	for i := range n {
		x := float64(i) / (n - 1)
		values[i] = -0.5 - 1.5*x*x
		c.Set(i, 0, math.Exp(-9*x))
	}
	p, s := plannerOn(Options{}, dense.Diag(values), dense.New(n, 1), c)
	batch, err := p.Shifts(t.Context(), s)
	left := 0.0
	for i, v := range values {
		left += mode{complex(v, 0), c.At(i, 0) * c.At(i, 0)}.after(batch)
	}
	if left /= c.Norm() * c.Norm(); err != nil || len(batch) > 7 || left > 1e-12 {
		t.Errorf("the shifts %v leave %g: %v", batch, left, err)
	}

	// The next equation gets the same shifts without a look at it.
	p.Begin(p.problem, nil)
	if again, err := p.Shifts(t.Context(), State{}); err != nil || !slices.Equal(again, batch) {
		t.Errorf("got %v, %v after %v", again, err, batch)
	}
}

// priced is a pencil that holds one factorization, which costs as much as so many steps.
type priced struct {
	pencil.Pencil
	price  float64
	latest *complex128
}

func (p priced) Cost() pencil.Cost              { return pencil.Cost{Shift: 1e9 * p.price, Column: 1e8} }
func (p priced) Factored(shift complex128) bool { return shift == *p.latest }

func TestDearShiftsAreFewAndNeverComeBack(t *testing.T) {
	const n, tol = 120, 1e-10
	values := make([]float64, n)
	for i := range n {
		values[i] = -math.Pow(1e3, float64(i)/n)
	}
	// run does ADI on the diagonal, and counts its steps and its factorizations.
	run := func(price float64, patient bool) (steps, factorizations float64) {
		r := dense.Gaussian(n, 1)
		p, s := plannerOn(Options{}, dense.Diag(values), dense.New(n, 1), r)
		var latest complex128
		s.Op, s.Patient = priced{s.Op, price, &latest}, patient
		s.Price = Price(s.Op, 1, 0)
		sequence, first := NewSequence(Alone(p), Options{}), r.Norm()
		for s.Goal = tol; s.Goal < 1 && steps < 500; s.Goal = tol * math.Pow(first/r.Norm(), 2) {
			shift, err := sequence.Next(t.Context(), s)
			if err != nil {
				t.Fatal(err)
			}
			if steps++; shift != latest {
				factorizations++
			}
			latest = shift
			v := r.Clone()
			for i, value := range values {
				v.Row(i)[0] /= value + real(shift)
			}
			s.Blocks.Add(v)
			r.AddScaled(-2*real(shift), v)
		}
		return steps, factorizations
	}
	const price = 20
	quickSteps, many := run(price, false)
	steps, few := run(price, true)
	if few > 4 || steps+price*few > 0.6*(quickSteps+price*many) || steps < quickSteps {
		t.Errorf("%v steps with %v factorizations, against %v with %v", steps, few, quickSteps, many)
	}
	if freeSteps, _ := run(0.01, true); freeSteps > quickSteps {
		t.Errorf("free shifts took %v steps, and dear ones %v", freeSteps, quickSteps)
	}
}

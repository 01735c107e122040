package newton

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/linalg/mateq"
	"github.com/gomess/gomess/mess/internal/lyapunov"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

var defaults = Options{Limits: algebraic.Limits{ResTol: 1e-12}, ADI: lyapunov.Options{Limits: algebraic.Limits{ResTol: 1e-14}}}

func randomMatrix(random *rand.Rand, rows, cols int) dense.Mat {
	m := dense.New(rows, cols)
	for i := range m.Data {
		m.Data[i] = random.NormFloat64() / math.Sqrt(float64(rows))
	}
	return m
}

// timeStep returns an equation like that of a BDF step, with a wide, graded and
// indefinite W, and its solution.
func timeStep(t *testing.T, inputs int) (algebraic.Problem, dense.Mat) {
	const n, rank = 80, 40
	random := rand.New(rand.NewPCG(1, uint64(inputs)))
	f, b := randomMatrix(random, n, n), randomMatrix(random, n, inputs)
	f.AddDiag(-1.5)
	w := lowrank.LDL{L: randomMatrix(random, n, rank), D: dense.New(rank, rank)}
	for j := range rank {
		w.D.Set(j, j, math.Pow(0.4, float64(j))*[]float64{1, 1, 1, -1}[j%4])
	}
	x, err := mateq.Riccati(f, dense.MulNT(b, b), w.Dense())
	if err != nil {
		t.Fatal(err)
	}
	family := pencil.NewFamily([]linop.Matrix{linop.FromDense(f), linop.Identity(n)})
	op := family.Pencil([]float64{1, 0}, []float64{0, 1})
	return algebraic.Problem{Op: op, B: linop.FromDense(b), RInv: linop.Identity(inputs), W: w}, x
}

func TestColdWarmAndUnstableStarts(t *testing.T) {
	for _, inputs := range []int{3, 80} {
		p, want := timeStep(t, inputs)
		exact := lowrank.LDL{L: dense.Eye(want.Rows), D: want}
		solver := New(defaults)
		solve := func(name string, x0 lowrank.LDL) algebraic.Result {
			r, err := solver.Solve(t.Context(), p, x0)
			if err != nil || !r.Converged {
				t.Fatalf("%d inputs, %s: %v, %s", inputs, name, err, r.Reason)
			}
			if off := lowrank.Distance(r.X, exact, false); off > 1e-11*want.Norm() {
				t.Errorf("%d inputs, %s: X is off by %g", inputs, name, off)
			}
			if truth := p.Residual(r.X).Dense().Norm() / p.W.Dense().Norm(); math.Abs(r.Residual()-truth) > 1e-13 {
				t.Errorf("%d inputs, %s: the residual is %g, not %g", inputs, name, truth, r.Residual())
			}
			return r
		}
		cold := solve("cold", lowrank.Zero(want.Rows))
		if warm := solve("warm", exact.Scale(1.0001)); 2*warm.Solves > cold.Solves {
			t.Errorf("%d inputs: %d solves warm, %d cold", inputs, warm.Solves, cold.Solves)
		}
		solve("exact", exact)
		if !solve("unstable", exact.Scale(-1000)).Inner[0].Restart {
			t.Errorf("%d inputs: no restart", inputs)
		}
	}
}

func TestToleranceBelowRoundingEndsTheRun(t *testing.T) {
	p, _ := timeStep(t, 3)
	o := defaults
	o.ResTol = 1e-22
	r, err := New(o).Solve(t.Context(), p, lowrank.Zero(p.Op.Size()))
	if err != nil || p.Measure(r.X, false).Residual > 1e-13 || r.Iterations > 10 {
		t.Errorf("%v, %s, residuals %.1e", err, r.Reason, r.Residuals)
	}
}

func TestExactStepBeatsAGrid(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	term := func(rank int, size float64) lowrank.LDL {
		return lowrank.LDL{L: randomMatrix(random, 8, rank), D: dense.Eye(rank)}.Scale(size)
	}
	for _, size := range []float64{0, 1e-30, 0.1, -3, 1e4, 1e16, 1e40, 1e80} {
		residual, remainder, quadratic := term(3, 1), term(2, 0.01), term(2, size)
		norm := func(lambda float64) float64 {
			return lowrank.Sum(residual.Scale(1-lambda), remainder.Scale(lambda), quadratic.Scale(-lambda*lambda)).Dense().Norm()
		}
		best := exactStep(residual, remainder, quadratic)
		for lambda := 2.0; lambda > 1e-44; lambda *= 0.97 {
			if !(norm(best) <= norm(lambda)*(1+1e-10)) {
				t.Fatalf("size %g: the step %g gives %g, but %g gives %g", size, best, norm(best), lambda, norm(lambda))
			}
		}
	}
}

package radi

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/linalg/mateq"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/pencil/shifts"
)

var defaults = Options{Limits: algebraic.Limits{ResTol: 1e-12}}

func normal(rng *rand.Rand, r, c int, scale float64) dense.Mat {
	m := dense.New(r, c)
	for i := range m.Data {
		m.Data[i] = scale * rng.NormFloat64()
	}
	return m
}

// randomProblem has a stable nonsymmetric pencil and the given diagonal weights.
func randomProblem(seed uint64, n int, rInv, q []float64) algebraic.Problem {
	rng := rand.New(rand.NewPCG(seed, 0))
	scale := 1 / math.Sqrt(float64(n))
	f, m := normal(rng, n, n, scale), normal(rng, n, n, scale/10)
	f.AddDiag(-1.6)
	m.AddDiag(1)
	family := pencil.NewFamily([]linop.Matrix{linop.FromDense(f), linop.FromDense(m)})
	return algebraic.Problem{
		Op:   family.Pencil([]float64{1, 0}, []float64{0, 1}),
		B:    linop.FromDense(normal(rng, n, len(rInv), scale)),
		RInv: linop.FromDense(dense.Diag(rInv)),
		W:    lowrank.LDL{L: normal(rng, n, len(q), scale), D: dense.Diag(q)},
	}
}

func denseSolution(t *testing.T, p algebraic.Problem) lowrank.LDL {
	t.Helper()
	eye := dense.Eye(p.Op.Size())
	f, errF := p.Op.SolveM(p.Op.MulF(eye))
	l, errL := p.Op.SolveM(p.W.L)
	x, err := mateq.Riccati(f, p.MulG(eye), lowrank.LDL{L: l, D: p.W.D}.Dense())
	if err = errors.Join(errF, errL, err); err != nil {
		t.Fatal(err)
	}
	return lowrank.LDL{L: eye, D: x}
}

// checkResidual compares the reported residual with one computed from scratch.
func checkResidual(t *testing.T, p algebraic.Problem, r algebraic.Result, spectral bool, slack float64) {
	t.Helper()
	truth := p.Residual(r.X).Norm(spectral) / p.W.Norm(spectral)
	if got := r.Residual(); truth > got*(1+1e-8)+5e-14 || got > truth*(1+1e-8)+slack {
		t.Errorf("reported residual %g, true %g", got, truth)
	}
}

func TestSolveMatchesDense(t *testing.T) {
	problems := map[string]algebraic.Problem{
		"definite":     randomProblem(1, 40, []float64{1, 5}, []float64{1, 2, 3}),
		"indefinite W": randomProblem(2, 40, []float64{1, 1}, []float64{3, -0.2, 1, -1e-6}),
		"indefinite R": randomProblem(3, 40, []float64{2, -0.3}, []float64{1, 1}),
		"singular Q":   randomProblem(4, 40, []float64{1}, []float64{1, 0}),
		"wide B":       randomProblem(5, 70, slices.Repeat([]float64{1}, 70), []float64{1, -0.01}),
		"no B":         randomProblem(6, 40, nil, []float64{1, -1}),
	}
	methods := []string{shifts.Hamiltonian, shifts.Projection, shifts.Heuristic}
	for name, p := range problems {
		want := denseSolution(t, p)
		near := want.Compress(1e-4).Scale(1.02)
		for _, method := range methods {
			for _, x0 := range []lowrank.LDL{lowrank.Zero(p.Op.Size()), near} {
				t.Run(fmt.Sprintf("%s/%s/rank %d", name, method, x0.Rank()), func(t *testing.T) {
					o := defaults
					o.Shifts.Method = method
					r, err := New(o).Solve(t.Context(), p, x0)
					if err != nil || !r.Converged || r.Iterations > 40 {
						t.Fatalf("%d iterations: %s, %v", r.Iterations, r.Reason, err)
					}
					checkResidual(t, p, r, false, 1e-12)
					if d := lowrank.Distance(r.X, want, false) / want.Norm(false); d > 1e-10 {
						t.Errorf("X is off by %g", d)
					}
				})
			}
		}
	}
}

func TestResidualIsTrueAtEveryStep(t *testing.T) {
	p := randomProblem(7, 30, []float64{4, -0.2}, []float64{2, -0.5, 1})
	for _, spectral := range []bool{false, true} {
		// A limit that falls inside a complex pair lets the pair finish.
		for asked, limit := range map[int]int{1: 2, 2: 2, 3: 3, 4: 5, 5: 5, 6: 7, 7: 7} {
			o := defaults
			o.Spectral, o.MaxIter = spectral, asked
			o.Shifts.P = []complex128{-1 + 2i, -1 - 2i, -3, -2 - 1e-7i, -2 + 1e-7i}
			r, err := New(o).Solve(t.Context(), p, lowrank.LDL{})
			if err != nil || r.Converged || r.Reason != algebraic.ReasonMaxIter || r.Iterations != limit {
				t.Fatalf("limit %d: %d iterations: %s, %v", limit, r.Iterations, r.Reason, err)
			}
			if len(r.Shifts) != limit || len(r.Residuals) != limit {
				t.Errorf("limit %d: %d shifts, %d residuals", limit, len(r.Shifts), len(r.Residuals))
			}
			checkResidual(t, p, r, spectral, 1e-12)
		}
	}
}

func TestCancellingColumnsOfW(t *testing.T) {
	p := randomProblem(8, 30, []float64{1}, []float64{1e-3})
	big := lowrank.LDL{L: normal(rand.New(rand.NewPCG(1, 1)), 30, 1, 1), D: dense.Eye(1)}
	want := denseSolution(t, p)
	p.W = lowrank.Sum(big, p.W, big.Scale(-1))
	r, err := New(defaults).Solve(t.Context(), p, lowrank.LDL{})
	if d := lowrank.Distance(r.X, want, false) / want.Norm(false); err != nil || !r.Converged || d > 1e-9 {
		t.Errorf("X is off by %g: %s, %v", d, r.Reason, err)
	}
}

func TestDecayedColumnsAreDropped(t *testing.T) {
	q := make([]float64, 24)
	for j := range q {
		q[j] = math.Pow(-0.3, float64(j))
	}
	p := randomProblem(9, 60, []float64{1}, q)
	r, err := New(defaults).Solve(t.Context(), p, lowrank.LDL{})
	if err != nil || !r.Converged || r.Remainder.Rank() > len(q)/2 {
		t.Fatalf("%d residual columns are left: %s, %v", r.Remainder.Rank(), r.Reason, err)
	}
	checkResidual(t, p, r, false, 1e-12)
}

func TestExactStartNeedsNoStep(t *testing.T) {
	p := randomProblem(10, 20, []float64{1}, []float64{1})
	r, err := New(defaults).Solve(t.Context(), p, denseSolution(t, p))
	if err != nil || !r.Converged || r.Iterations != 0 {
		t.Fatalf("%d iterations: %s, %v", r.Iterations, r.Reason, err)
	}
	checkResidual(t, p, r, false, 1e-12)
}

func TestToleranceBelowRoundingEndsTheRun(t *testing.T) {
	o := defaults
	o.ResTol = 1e-40
	r, err := New(o).Solve(t.Context(), randomProblem(11, 20, []float64{1}, []float64{1}), lowrank.LDL{})
	if err != nil || r.Residual() > algebraic.Finest || r.Iterations > 60 {
		t.Errorf("%d iterations: %s, %v", r.Iterations, r.Reason, err)
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := New(defaults)
	s.Observe = func(algebraic.Step) { cancel() }
	if _, err := s.Solve(ctx, randomProblem(12, 20, []float64{1}, []float64{1}), lowrank.LDL{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestInverseRootWithZeroPivot(t *testing.T) {
	y := dense.Mat{Rows: 3, Cols: 3, Stride: 3, Data: []float64{0, 2, 0, 2, 1e-9, 1, 0, 1, 5}}
	p, sign, err := inverseRoot(y.Clone())
	if err != nil {
		t.Fatal(err)
	}
	product := dense.Mul(y, lowrank.Signed{Z: p, Sign: sign}.LDL().Dense())
	if product.AddDiag(-1); product.Norm() > 1e-14 {
		t.Errorf("y·y⁻¹ − I has norm %g", product.Norm())
	}
	if _, _, err := inverseRoot(dense.Diag([]float64{1, 0})); !errors.Is(err, errBreakdown) {
		t.Errorf("singular matrix: got %v", err)
	}
}

package pencil

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// benchSolve times solves with a shift that moves by the given step, so that a
// zero step leaves out the factorization.
func benchSolve(b *testing.B, name string, op Pencil, p, step complex128, cols int) {
	b.Run(name, func(b *testing.B) {
		x := random(rand.New(rand.NewPCG(1, 2)), op.Size(), cols)
		solve := func() {
			var err error
			if p += step; imag(p) == 0 {
				_, err = op.Solve(real(p), x)
			} else {
				_, _, err = op.SolveComplex(p, x)
			}
			if err != nil {
				b.Fatal(err)
			}
		}
		solve()
		for b.Loop() {
			solve()
		}
	})
}

func BenchmarkRail(b *testing.B) {
	fam, f, m := rail(b)
	op := fam.Pencil(f, m)
	benchSolve(b, "factor", op, -1, -1e-6, 1)
	benchSolve(b, "factor-complex", op, -1+1i, -1e-6, 1)
	for _, cols := range []int{6, 120, 400} {
		benchSolve(b, fmt.Sprint("solve-", cols), op, -1, 0, cols)
		b.Run(fmt.Sprint("product-", cols), func(b *testing.B) {
			x := random(rand.New(rand.NewPCG(1, 2)), op.Size(), cols)
			for b.Loop() {
				op.MulF(x)
			}
		})
	}
	u := random(rand.New(rand.NewPCG(1, 2)), op.Size(), 14)
	u.Scale(1e-6)
	benchSolve(b, "updated-120", Updated(op, u.ColRange(0, 7), u.ColRange(7, 14)), -1, 0, 120)
}

// BenchmarkMesh times the analysis, and a new shift with six columns.
func BenchmarkMesh(b *testing.B) {
	for _, k := range []int{224, 707} {
		b.Run(fmt.Sprint(k*k), func(b *testing.B) {
			f, m := mesh(k, 0, true)
			b.Run("analysis", func(b *testing.B) {
				for b.Loop() {
					newPencil(f, m).Cost().Ratio()
				}
			})
			op := newPencil(f, m)
			benchSolve(b, "factor", op, -1, -1, 6)
			benchSolve(b, "solve", op, -1, 0, 6)
		})
	}
}

func BenchmarkFlow(b *testing.B) {
	op := newPencil(mesh(100, 0.5, true))
	benchSolve(b, "factor", op, -1, -1, 6)
	benchSolve(b, "factor-complex", op, -1+1i, -1, 6)
}

func BenchmarkDenseShifts(b *testing.B) {
	const n = 1357
	op := newPencil(linop.FromDense(random(rand.New(rand.NewPCG(1, 2)), n, n)), linop.Identity(n))
	for k := range shiftsBeforeReduction {
		if _, err := op.Solve(float64(-50-k), dense.New(n, 1)); err != nil {
			b.Fatal(err)
		}
	}
	for _, cols := range []int{1, 50} {
		benchSolve(b, fmt.Sprint("real-", cols), op, -40, -1e-3, cols)
		benchSolve(b, fmt.Sprint("complex-", cols), op, -40+5i, -1e-3, cols)
	}
}

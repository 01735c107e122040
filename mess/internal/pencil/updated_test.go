package pencil

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

func plusProduct(f linop.Matrix, u, v dense.Mat) linop.Matrix {
	sum := f.Dense()
	dense.Gemm(false, true, 1, u, v, 1, sum)
	return linop.FromDense(sum)
}

func TestUpdated(t *testing.T) {
	for name, fm := range models(rand.New(rand.NewPCG(1, 2))) {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(3, 4))
			n, _ := fm[0].Dims()
			u, v, b := random(rng, n, 3), random(rng, n, 3), random(rng, n, 2)
			op := Updated(Updated(newPencil(fm[0], fm[1]), u.ColRange(0, 1), v.ColRange(0, 1)), u.ColRange(1, 3), v.ColRange(1, 3))
			f := plusProduct(fm[0], u, v)
			if distance(op.MulF(b), linop.Apply(f, b)) > 1e-14 {
				t.Error("wrong product")
			}
			for _, p := range testShifts {
				checkSolve(t, op, f, fm[1], p, b)
			}
		})
	}
}

// A + pI is singular, or nearly so, at 0, −1 and −1 ± 2i, and A + u·vᵀ + pI is not.
func TestUpdatedAtEigenvalues(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	const n = 40
	a := assemble(n, func(add func(i, j int, v float64)) {
		for i := 1; i < n; i++ {
			add(i-1, i, 2)
			if i <= 3 {
				add(i, i, 1)
			} else {
				add(i, i, -float64(i*i))
			}
		}
		add(3, 2, -2)
	})
	q, _ := dense.QR(random(rng, n, n))
	for _, a := range []linop.Matrix{a, linop.FromDense(dense.MulNT(dense.Mul(q, a.Dense()), q))} {
		u, v, b := random(rng, n, 2), random(rng, n, 2), random(rng, n, 3)
		op, f := Updated(newPencil(a, linop.Identity(n)), u, v), plusProduct(a, u, v)
		for _, p := range []complex128{0, -1, -1 + 2i} {
			for _, offset := range []complex128{0, 1e-16, 1e-15, 1e-14, 1e-13, 1e-11, 1e-8, 1e-4} {
				checkSolve(t, op, f, linop.Identity(n), p+offset, b)
			}
		}
	}
}

func TestUpdatedSingular(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	f, m := mesh(8, 0.3, true)
	for range 20 {
		// The update sends v to zero.
		v := random(rng, 64, 1)
		v.Scale(1 / v.Norm())
		u := linop.Apply(f, v)
		u.Scale(-1)
		if _, err := Updated(newPencil(f, m), u, v).Solve(0, random(rng, 64, 2)); !errors.Is(err, ErrSingular) {
			t.Errorf("got %v", err)
		}
	}
}

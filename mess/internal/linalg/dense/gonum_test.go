package dense

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	blasgonum "gonum.org/v1/gonum/blas/gonum"
)

func TestInstalledBLASMatchesGonum(t *testing.T) {
	if _, ok := blas64.Implementation().(fastBLAS); !ok {
		t.Fatal("gonum does not use the fast kernels")
	}
	const size = 45
	rng := newRand()
	a, b := fill(rng, New(size, size)), fill(rng, New(size, size))
	a.Scale(1.0 / size)
	a.AddDiag(1)
	for range 300 {
		m, n, k := rng.IntN(size), rng.IntN(size), rng.IntN(size)
		tA, tB := pick(rng.IntN, blas.NoTrans, blas.Trans), pick(rng.IntN, blas.NoTrans, blas.ConjTrans)
		side, uplo, diag := pick(rng.IntN, blas.Left, blas.Right), pick(rng.IntN, blas.Upper, blas.Lower), pick(rng.IntN, blas.Unit, blas.NonUnit)
		alpha, beta := pick(rng.IntN, 0, 1, -0.7), pick(rng.IntN, 0, 1, 0.3)
		incX, incY := pick(rng.IntN, 1, 3, -2), pick(rng.IntN, 1, 2, -1)
		for name, call := range map[string]func(impl blas.Float64, c []float64){
			"Dgemm": func(f blas.Float64, c []float64) {
				f.Dgemm(tA, tB, m, n, k, alpha, a.Data, size, b.Data, size, beta, c, size)
			},
			"Dgemv": func(f blas.Float64, c []float64) {
				// Gonum's portable form clears all of y that it is given.
				length := map[blas.Transpose]int{blas.NoTrans: m, blas.Trans: n}[tA]
				f.Dgemv(tA, m, n, alpha, a.Data, size, b.Data, incX, beta, c[:max(0, (length-1)*max(incY, -incY)+1)], incY)
			},
			"Dger":  func(f blas.Float64, c []float64) { f.Dger(m, n, alpha, a.Data, incX, b.Data, incY, c, size) },
			"Dtrsm": func(f blas.Float64, c []float64) { f.Dtrsm(side, uplo, tA, diag, m, n, alpha, a.Data, size, c, size) },
			"Dtrmm": func(f blas.Float64, c []float64) { f.Dtrmm(side, uplo, tA, diag, m, n, alpha, a.Data, size, c, size) },
		} {
			got, want := b.Clone(), b.Clone()
			call(fastBLAS{}, got.Data)
			call(blasgonum.Implementation{}, want.Data)
			checkClose(t, fmt.Sprint(name, m, n, k, alpha, beta, incX, incY), got, want, 1e-13)
		}
	}
}

func pick[T any](intN func(int) int, choices ...T) T { return choices[intN(len(choices))] }

package lowrank

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

func random(rng *rand.Rand, r, c int) dense.Mat {
	m := dense.New(r, c)
	for i := range m.Data {
		m.Data[i] = rng.NormFloat64()
	}
	return m
}

// withSpectrum returns a matrix of order n with the given eigenvalues, hidden in k redundant columns and a full D.
func withSpectrum(n, k int, values []float64) LDL {
	rng := rand.New(rand.NewPCG(3, 4))
	q, _ := dense.QR(random(rng, n, len(values)))
	mix, _ := dense.QR(random(rng, k, len(values)))
	return LDL{dense.MulNT(q, mix), LDL{mix, dense.Diag(values)}.Dense()}
}

// decaying returns 1, −ratio, ratio², ...
func decaying(n int, ratio float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = math.Pow(-ratio, float64(i))
	}
	return values
}

func full(x LDL) *mat.Dense {
	var out mat.Dense
	out.Product(x.L.Gonum(), x.D.Gonum(), x.L.Gonum().T())
	return &out
}

func TestCompressKeepsTheLeadingEigenvalues(t *testing.T) {
	values := decaying(60, 0.5)
	for _, shape := range [][2]int{{400, 150}, {70, 150}, {60, 60}} {
		x := withSpectrum(shape[0], shape[1], values)
		// The tail from k on has norm 2^−k·√(4/3).
		for want, y := range map[int]LDL{
			40: x.Compress(1e-12), 20: x.Compress(1e-12).Compress(1e-6), 11: x.CompressAbs(1.1 / 1024), 10: x.CompressAbs(1.2 / 1024),
		} {
			if !mat.EqualApprox(y.D.Gonum(), dense.Diag(values[:want]).Gonum(), 1e-14) {
				t.Fatalf("%v: got eigenvalues %v, want the first %d", shape, y.D.Diagonal(), want)
			}
			if !mat.EqualApprox(dense.MulTN(y.L, y.L).Gonum(), dense.Eye(want).Gonum(), 1e-14) {
				t.Errorf("%v: L is not orthonormal", shape)
			}
			var difference mat.Dense
			difference.Sub(full(x), full(y))
			if got, tail := mat.Norm(&difference, 2), math.Abs(values[want])*math.Sqrt(4.0/3); math.Abs(got-tail) > 1e-14 {
				t.Errorf("%v: dropped %g, want %g", shape, got, tail)
			}
		}
	}
}

func TestCompressNoticesNearlyOrthonormalColumns(t *testing.T) {
	l := dense.Eye(4).ColRange(0, 3)
	l.Set(0, 1, 1e-10)
	y := LDL{l, dense.Eye(3)}.Compress(0)
	if got := y.D.At(0, 0) - 1; math.Abs(got-1e-10) > 1e-14 {
		t.Errorf("largest eigenvalue is 1 + %g, want 1 + 1e-10", got)
	}
}

func TestNormSurvivesCancellation(t *testing.T) {
	values := decaying(30, 0.9)
	a := withSpectrum(300, 50, values)
	values[3], values[7] = values[3]-4e-11, values[7]+3e-11
	b := withSpectrum(300, 80, values)
	for spectral, want := range map[bool]float64{true: 4e-11, false: 5e-11} {
		if got := Distance(a, b, spectral); math.Abs(got-want) > 1e-14 {
			t.Errorf("spectral %v: distance %g, want %g", spectral, got, want)
		}
	}
}

func TestAlgebra(t *testing.T) {
	a, b := withSpectrum(20, 6, decaying(4, 0.5)), withSpectrum(20, 9, decaying(9, 0.7)).Compress(0)
	var want, product mat.Dense
	want.Scale(-3, full(b))
	want.Add(&want, full(a))
	sum, v := Sum(a, Zero(20), b.Scale(-3)), random(rand.New(rand.NewPCG(5, 6)), 20, 2)
	product.Mul(&want, v.Gonum())
	if !mat.EqualApprox(sum.Dense().Gonum(), &want, 1e-14) || !mat.EqualApprox(sum.Apply(v).Gonum(), &product, 1e-14) {
		t.Error("the sum differs from that of the full matrices")
	}
}

func TestZeroAndNaN(t *testing.T) {
	for _, x := range []LDL{Zero(7), {dense.New(7, 3), dense.Eye(3)}, {dense.Eye(7), dense.New(7, 7)}} {
		if y := x.Compress(0); y.Rank() != 0 || y.L.Rows != 7 || x.CompressAbs(0).Rank() != 0 || x.Norm(true) != 0 {
			t.Errorf("zero matrix has rank %d and norm %g", y.Rank(), x.Norm(true))
		}
	}
	bad := dense.Diag([]float64{1, math.NaN()})
	for _, x := range []LDL{{bad, dense.Eye(2)}, {dense.Eye(2), bad}} {
		if norm := x.Compress(1e-8).Norm(true); !math.IsNaN(norm) {
			t.Errorf("NaN became a norm of %g", norm)
		}
	}
}

func BenchmarkCompress(b *testing.B) {
	for _, k := range []int{200, 400, 800} {
		b.Run(fmt.Sprint("5177x", k), func(b *testing.B) {
			x := LDL{random(rand.New(rand.NewPCG(1, 2)), 5177, k), dense.Diag(decaying(k, 0.8))}
			for b.Loop() {
				x.Compress(1e-12)
			}
		})
	}
}

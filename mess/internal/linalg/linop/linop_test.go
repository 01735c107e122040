package linop

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

func random(rng *rand.Rand, r, c int, density float64) dense.Mat {
	a := dense.New(r, c)
	for i := range a.Data {
		if rng.Float64() < density {
			a.Data[i] = rng.NormFloat64()
		}
	}
	return a
}

func TestFrom(t *testing.T) {
	// Unsorted, with a duplicate and a pair that cancels.
	coo := sparse.NewCOO(2, 3, []int{1, 0, 1, 1, 0, 0}, []int{2, 1, 0, 2, 0, 0}, []float64{1, 2, 3, 4, 6, -6})
	want := mat.NewDense(2, 3, []float64{0, 2, 0, 3, 0, 5})
	csr := sparse.NewCSR(2, 3, []int{0, 1, 3}, []int{1, 2, 0}, []float64{2, 5, 3})
	diagonal := mat.NewDense(2, 2, []float64{7, 0, 0, 8})
	for name, c := range map[string]struct {
		in, want mat.Matrix
		sparse   bool
	}{
		"COO":            {coo, want, true},
		"CSR":            {csr, want, true},
		"CSC":            {csr.T(), want.T(), true},
		"wrapped":        {mat.Transpose{Matrix: csr}, want.T(), true},
		"DIA":            {sparse.NewDIA(2, 2, []float64{7, 8}), diagonal, true},
		"DiagDense":      {mat.NewDiagDense(2, []float64{7, 8}), diagonal, true},
		"dense diagonal": {diagonal, diagonal, true},
		"dense":          {want, want, false},
		"transposed":     {want.T(), want.T(), false},
	} {
		m := From(c.in)
		if _, ok := m.(*CSR); ok != c.sparse || !mat.Equal(m.Dense().Gonum(), c.want) {
			t.Errorf("%s: got a %T with %v", name, m, m.Dense())
		}
	}
}

func TestProducts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, density := range []float64{0, 0.02, 1} {
		for _, s := range [][3]int{{1, 1, 1}, {40, 7, 3}, {5, 90, 17}, {400, 300, 130}} {
			a, b := random(rng, s[1], s[0], density), random(rng, s[0], s[1], 0.05)
			m := Combine([]float64{2, 0, -1}, []Matrix{FromDense(a).T(), nil, FromDense(b)})
			x, y := random(rng, s[1], s[2]+2, 1).ColRange(1, s[2]+1), random(rng, s[0], s[2]+1, 1).ColRange(1, s[2]+1)
			var sum, want, old mat.Dense
			sum.Scale(2, a.Gonum().T())
			sum.Sub(&sum, b.Gonum())
			want.Mul(&sum, x.Gonum())
			old.Scale(3, y.Gonum())
			want.Sub(&old, &want)
			m.T().T().Mul(y, -1, x, 3)
			if !mat.EqualApprox(y.Gonum(), &want, 1e-12) || math.Abs(m.Norm()-mat.Norm(&sum, 2)) > 1e-10 {
				t.Errorf("density %v, shape %v: wrong product or norm", density, s)
			}
		}
	}
}

func TestEmpty(t *testing.T) {
	for _, s := range [][3]int{{0, 3, 2}, {3, 0, 2}, {3, 3, 0}, {0, 0, 0}} {
		y := Apply(FromDense(dense.New(s[1], s[0])).T(), dense.New(s[1], s[2]))
		if y.Rows != s[0] || y.Cols != s[2] || y.Norm() != 0 {
			t.Errorf("shape %v: got %v", s, y)
		}
	}
}

func TestStructure(t *testing.T) {
	for _, c := range []struct {
		entries             []float64
		symmetric, identity bool
	}{
		{[]float64{1, 0, 0, 1}, true, true},
		{[]float64{2, 0, 0, 2}, true, false},
		{[]float64{1, 0, 0, 0}, true, false},
		{[]float64{0, 1, 1, 0}, true, false},
		{[]float64{1, 1, 0, 0}, false, false},
		{[]float64{1, 0.3, math.Nextafter(0.3, 1), 1}, true, false},
		{[]float64{1, 0.3, 0.3 + 1e-13, 1}, false, false},
	} {
		coo := sparse.NewCOO(2, 2, []int{0, 0, 1, 1}, []int{0, 1, 0, 1}, c.entries)
		for _, m := range []Matrix{From(coo), From(mat.NewDense(2, 2, c.entries))} {
			if scale, scalar := Scalar(m); m.Symmetric() != c.symmetric || (scalar && scale == 1) != c.identity {
				t.Errorf("%T %v: symmetric %v, scalar %v (%v)", m, c.entries, m.Symmetric(), scalar, scale)
			}
		}
	}
}

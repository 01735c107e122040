package dense

import (
	"math"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"
)

func fromRows(cols int, data ...float64) Mat { return Mat{len(data) / cols, cols, cols, data} }

func TestConstruction(t *testing.T) {
	a := fromRows(2, 1, 2, 3, 4)
	checkClose(t, "HCat", HCat(a, New(2, 0), a.ColRange(1, 2)), fromRows(3, 1, 2, 2, 3, 4, 4), 0)
	checkClose(t, "BlockDiag", BlockDiag(a.RowRange(1, 2), Mat{}, Eye(1)), fromRows(3, 3, 4, 0, 0, 0, 1), 0)
	checkClose(t, "SelectCols", a.SelectCols([]int{1, 0}), fromRows(2, 2, 1, 4, 3), 0)
	checkClose(t, "empty view", a.Slice(2, 2, 1, 2).T(), New(1, 0), 0)
	csr := sparse.NewCSR(2, 2, []int{0, 1, 2}, []int{1, 0}, []float64{5, 6})
	for _, m := range []mat.Matrix{a.Gonum().T(), csr, csr.T(), mat.NewSymBandDense(2, 1, []float64{1, 2, 3, 0})} {
		if !mat.Equal(From(m).Gonum(), m) {
			t.Errorf("From(%T) differs", m)
		}
	}
}

func TestElementwise(t *testing.T) {
	rng := newRand()
	for _, n := range []int{0, 1, 3, 16, 17, 50} {
		a, b, d := random(rng, n, n), random(rng, n, n), fill(rng, New(1, n)).Data
		for name, c := range map[string]struct {
			do   func(m Mat)
			want func(i, j int) float64
		}{
			"Zero":         {Mat.Zero, func(int, int) float64 { return 0 }},
			"Scale":        {func(m Mat) { m.Scale(3) }, func(i, j int) float64 { return 3 * a.At(i, j) }},
			"AddScaled":    {func(m Mat) { m.AddScaled(2, b) }, func(i, j int) float64 { return a.At(i, j) + 2*b.At(i, j) }},
			"ScaleRows":    {func(m Mat) { m.ScaleRows(d) }, func(i, j int) float64 { return d[i] * a.At(i, j) }},
			"ScaleCols":    {func(m Mat) { m.ScaleCols(d) }, func(i, j int) float64 { return d[j] * a.At(i, j) }},
			"AddTranspose": {Mat.AddTranspose, func(i, j int) float64 { return a.At(i, j) + a.At(j, i) }},
			"Symmetrize":   {Mat.Symmetrize, func(i, j int) float64 { return (a.At(i, j) + a.At(j, i)) / 2 }},
		} {
			got, want := random(rng, n, n), New(n, n)
			got.CopyFrom(a)
			c.do(got)
			for k := range want.Data {
				want.Data[k] = c.want(k/n, k%n)
			}
			checkClose(t, name, got, want, 0)
		}
	}
}

func TestNormAndFinite(t *testing.T) {
	for _, scale := range []float64{0, 0x1p-1070, 1e-170, 1, 1e170, 3e307} {
		m := fromRows(2, 3*scale, math.NaN(), -4*scale, math.NaN()).ColRange(0, 1)
		if got := m.Norm(); !(math.Abs(got-5*scale) <= 10*Eps*scale) || !m.Finite() {
			t.Errorf("scale %g: norm %g, finite %v", scale, got, m.Finite())
		}
	}
	for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
		if m := fromRows(2, 1, bad); m.Finite() || m.Norm() <= math.MaxFloat64 {
			t.Errorf("%g went unnoticed", bad)
		}
	}
}

package pencil

import (
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

func TestRowsAreThoseOfTheProducts(t *testing.T) {
	const n, first = 60, 17
	band := sparse.NewDOK(n, n)
	for i := range n {
		band.Set(i, i, float64(i+1))
		band.Set(i, (i+7)%n, -2)
	}
	noise := factor.Noise(n, n)
	x, u, v := noise.ColRange(0, 3), noise.ColRange(3, 5), noise.ColRange(5, 7)
	family := NewFamily([]linop.Matrix{linop.From(band), linop.Identity(n), linop.FromDense(noise)})
	plain := family.Pencil([]float64{2, -1, 0}, []float64{3, 0, 0})
	for name, p := range map[string]Pencil{
		"sparse":     plain,
		"dense":      family.Pencil([]float64{2, 0, 1}, []float64{0, 0, 3}),
		"wrapped":    Updated(Affine(Updated(plain, v, u), 0.3, -0.5), u, v),
		"scaled":     Scaled(plain, powersOfTwo(n, 3), powersOfTwo(n, 5)),
		"transposed": Updated(plain, u, v).T(),
	} {
		for i, rows := range []linop.Rows{RowsF(p, x), RowsM(p, x)} {
			want := []dense.Mat{p.MulF(x), p.MulM(x)}[i].RowRange(first, n-1)
			got := dense.New(want.Rows, 5).ColRange(1, 4)
			rows.Fill(got, first)
			rows(got, first, 2, 3)
			if got.AddScaled(-5, want); !(got.Norm() <= 1e-14*want.Norm()) {
				t.Errorf("%s: the rows of %c·x are off by %g", name, "FM"[i], got.Norm())
			}
		}
	}
}

package pencil

import (
	"math/rand/v2"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

func TestCayleyAndBorderedPencilsAreTheirMatrices(t *testing.T) {
	const n = 81
	f, m := mesh(9, 0.3, true)
	corner := func(a linop.Matrix, v float64) linop.Matrix {
		return linop.FromDense(dense.BlockDiag(a.Dense(), dense.Diag([]float64{v})))
	}
	both := []linop.Matrix{f, m}
	for name, c := range map[string]struct {
		op   Pencil
		f, m linop.Matrix
	}{
		"cayley":   {Cayley(newPencil(f, m)), linop.Combine([]float64{1, -1}, both), linop.Combine([]float64{0.5, 0.5}, both)},
		"bordered": {Bordered(newPencil(f, m), 4), corner(f, 0), corner(m, 4)},
	} {
		b := random(rand.New(rand.NewPCG(5, 6)), c.op.Size(), 3)
		for _, shift := range []complex128{cayleyPole, -0.5, -2 + 1i} {
			checkSolve(t, c.op, c.f, c.m, shift, b)
		}
		want, bands := linop.Apply(linop.Combine([]float64{2, 3}, []linop.Matrix{c.f, c.m}), b), dense.New(b.Rows, b.Cols)
		c.op.Rows(2, 3, b).Fill(bands.RowRange(0, n-1), 0)
		c.op.Rows(2, 3, b).Fill(bands.RowRange(n-1, b.Rows), n-1)
		x, err := c.op.SolveM(b)
		if gap := max(distance(bands, want), distance(linop.Apply(c.m, x), b)); err != nil || !(gap < 1e-11) {
			t.Errorf("%s: a product or a solve with M is off by %.1e (%v)", name, gap, err)
		}
	}
}

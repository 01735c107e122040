package mor

import (
	"context"
	"errors"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/riccati/safeguard"
)

// Controller returns the system from y to u = −k x̂, where x̂ follows s with the correction l (y − ŷ).
func (s Small) Controller(k, l dense.Mat) Small {
	c := Small{A: s.A.Clone(), B: l, C: k.Clone(), D: dense.New(k.Rows, l.Cols)}
	c.C.Scale(-1)
	expected := s.C.Clone() // ŷ in terms of x̂
	dense.Gemm(false, false, 1, s.D, c.C, 1, expected)
	dense.Gemm(false, false, 1, s.B, c.C, 1, c.A)
	dense.Gemm(false, false, -1, l, expected, 1, c.A)
	return c
}

// Examine decides whether m is stable under a controller without feedthrough. factored lists shifts that are cheap.
func (m Model) Examine(ctx context.Context, c Small, factored []complex128) (safeguard.Stability, error) {
	loop := m.closedLoop(c)
	if m.Ts > 0 {
		loop = pencil.Cayley(loop)
	}
	stability, err := safeguard.Examine(ctx, loop, factored)
	if errors.Is(err, pencil.ErrSingular) { // an eigenvalue −1
		return safeguard.Marginal, nil
	}
	return stability, err
}

// closedLoop has the states of the controller last.
func (m Model) closedLoop(c Small) pencil.Pencil {
	a := c.A.Clone()
	dense.Gemm(false, false, 1, dense.Mul(c.B, m.D), c.C, 1, a)
	own := pencil.NewFamily([]linop.Matrix{linop.FromDense(a), linop.Identity(a.Rows)}).Pencil([]float64{1, 0}, []float64{0, 1})
	n, inputs, outputs := m.Op.Size(), m.B.Cols, m.C.Cols
	v := dense.New(n+a.Rows, inputs+outputs)
	v.Slice(n, v.Rows, 0, inputs).CopyFrom(c.C.T())
	v.Slice(0, n, inputs, v.Cols).CopyFrom(m.C)
	return pencil.Updated(bordered{m.Op, own}, dense.BlockDiag(m.B, c.B), v)
}

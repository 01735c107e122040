package mor

import (
	"math"
	"math/cmplx"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// Model is the large system M x′ = F x + B u, y = Cᵀx + D u.
type Model struct {
	Op      pencil.Pencil
	B, C, D dense.Mat
	Ts      float64 // unless 0, time is discrete with this step, and x′ is the next x
}

// Small is the dense system x′ = A x + B u, y = C x + D u.
type Small struct{ A, B, C, D dense.Mat }

// InUnits returns the model with the pencil rows·(F, M)·cols, in which sizes can be compared.
func (m Model) InUnits(rows, cols dense.Scale) Model {
	if rows != nil {
		m.Op, m.B, m.C = pencil.Scaled(m.Op, rows, cols), rows.Mul(m.B), cols.Mul(m.C)
	}
	return m
}

// Project returns the model in bases with leftᵀ M right = I.
func (m Model) Project(left, right dense.Mat) Small {
	return Small{A: dense.MulTN(left, m.Op.MulF(right)), B: dense.MulTN(left, m.B), C: dense.MulTN(m.C, right), D: m.D}
}

// Leading returns a view of the first states.
func (s Small) Leading(order int) Small {
	return Small{A: s.A.Slice(0, order, 0, order), B: s.B.RowRange(0, order), C: s.C.ColRange(0, order), D: s.D}
}

// rounding estimates the change of a balanced model's transfer function that rounding in A
// causes, as a sum over its modes. It is infinite unless they all decay.
func (s Small) rounding(discrete bool) float64 {
	const roundings = 4 // that an entry of A has been through
	values, re, im, err := dense.Eig(s.A)
	if err != nil {
		return math.Inf(1)
	}
	seenRe, seenIm := dense.Mul(s.C, re).ColumnNorms(), dense.Mul(s.C, im).ColumnNorms()
	radius, sum := 0.0, 0.0
	for k, v := range values {
		decay := -real(v)
		if discrete {
			decay = 1 - cmplx.Abs(v)
		}
		if !(decay > 0) {
			return math.Inf(1)
		}
		// A balanced mode is reached as well as it is seen.
		radius, sum = max(radius, cmplx.Abs(v)), sum+math.Pow(math.Hypot(seenRe[k], seenIm[k])/decay, 2)
	}
	return roundings * dense.Eps * radius * sum
}

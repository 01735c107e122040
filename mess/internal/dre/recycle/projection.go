package recycle

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// blockWidth is about the most columns whose images exist at a time.
const blockWidth = 64

// blockValues is the size of a block beyond which half that width must do.
const blockValues = 1 << 20

// projection is what basis.measure gives of A·V, for a fixed operator A.
type projection struct {
	dense.Mat
	apply     func(dense.Mat) dense.Mat
	symmetric bool
	era       int
}

// update catches up with the basis.
func (p *projection) update(b *basis) {
	if p.era+1 == b.era && p.Cols == b.turn.Rows && p.Cols > 0 {
		turned := dense.Mul(p.Mat, b.turn)
		p.Mat = turned.RowRange(0, sketchRows+turned.Cols).Clone()
		dense.Gemm(true, false, 1, b.turn, tested(turned), 0, tested(p.Mat))
	} else if p.era != b.era {
		p.Mat = dense.Mat{}
	}
	p.era = b.era
	old, k := p.Cols, b.dim()
	p.Mat = padded(p.Mat, sketchRows+k, k)
	mirror, square := p.symmetric && !b.oblique, tested(p.Mat)
	for j0, width := old, evenWidth(b.trial.Rows, k-old); j0 < k; j0 += width {
		j1, rows := min(j0+width, k), k
		if mirror {
			rows = j1
		}
		b.measure(p.Slice(0, sketchRows+rows, j0, j1), p.apply(b.v().ColRange(j0, j1)))
		if mirror {
			dense.Transpose(square.Slice(j0, j1, 0, j0), square.Slice(0, j0, j0, j1))
		}
	}
	for j0 := 0; j0 < old && old < k && !mirror; j0 += blockWidth {
		j1 := min(j0+blockWidth, old)
		dense.Gemm(true, false, 1, b.t().ColRange(old, k), p.apply(b.v().ColRange(j0, j1)), 0, square.Slice(old, k, j0, j1))
		b.work.Add(b.v().Rows, k-old, j1-j0)
	}
}

// maxParts is the most parts of an operator that are worth a projection each.
const maxParts = 16

// operator is F or M as a sum of projections. While its parts are the same
// matrices from step to step, each has its own, which holds for all times.
// Otherwise the whole has one, which holds until the operator changes.
type operator struct {
	coefs []float64
	terms []*projection
	whole bool
	parts system.Parts // the latest
	op    pencil.Pencil
}

// set takes the operator to a new time, where it has the given parts, if any,
// and is applied by mul. It reports whether the coefficients or the terms changed.
func (o *operator) set(parts system.Parts, op pencil.Pencil, mul func(dense.Mat) dense.Mat) (coefs, terms bool) {
	first := o.op == nil
	if !first && (op == o.op || parts != nil && slices.Equal(parts, o.parts)) {
		return false, false
	}
	o.whole = o.whole || parts == nil || len(parts) > maxParts || !first && !slices.Equal(parts.Matrices(), o.parts.Matrices())
	o.parts, o.op = parts, op
	if o.whole {
		symmetric := op.Symmetric() || parts != nil && !slices.ContainsFunc(parts, func(p system.Part) bool { return !p.Matrix.Symmetric() })
		o.coefs, o.terms = []float64{1}, []*projection{{apply: mul, symmetric: symmetric}}
		return true, true
	}
	for _, part := range parts[len(o.terms):] {
		apply := func(x dense.Mat) dense.Mat { return linop.Apply(part.Matrix, x) }
		o.terms = append(o.terms, &projection{apply: apply, symmetric: part.Matrix.Symmetric()})
	}
	o.coefs = parts.Coefs()
	return true, first
}

// matrices returns the projections of the terms on the present basis.
func (o *operator) matrices(b *basis) []dense.Mat {
	ms := make([]dense.Mat, len(o.terms))
	for i, term := range o.terms {
		term.update(b)
		ms[i] = term.Mat
	}
	return ms
}

// sum returns the projection of the operator, which the caller must not change.
func (o *operator) sum(b *basis) dense.Mat {
	var store dense.Mat
	return combined(&store, o.coefs, o.matrices(b))
}

// evenWidth returns the width that divides cols into the fewest blocks, nearly
// equal and in whole vector registers.
func evenWidth(rows, cols int) int {
	most := min(max(blockValues/rows, blockWidth/2), blockWidth)
	blocks := max((cols+most-1)/most, 1)
	return (cols/blocks + 7) &^ 7
}

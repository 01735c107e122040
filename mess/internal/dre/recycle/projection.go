package recycle

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// projection is the reduction of A·V, for a fixed operator A.
type projection struct {
	dense.Mat
	apply     func(dense.Mat) dense.Mat
	symmetric bool
	restarts  int // of the basis
}

// update catches up with the basis.
func (p *projection) update(b *basis) {
	switch {
	case p.restarts == b.restarts:
	case p.restarts+1 == b.restarts && b.rotated == b.restarts && p.Cols == b.rotation.Rows && p.Cols > 0:
		rotated := dense.Mul(p.Mat, b.rotation)
		p.Mat = rotated.RowRange(0, sketchRows+rotated.Cols).Clone()
		dense.Gemm(true, false, 1, b.rotation, testPart(rotated), 0, testPart(p.Mat))
	default:
		p.Mat = dense.Mat{}
	}
	p.restarts = b.restarts
	old, k := p.Cols, b.dim()
	if old == k && p.Rows > 0 {
		return
	}
	p.Mat = padded(p.Mat, sketchRows+k, k)
	square := testPart(p.Mat)
	mirror := p.symmetric && b.galerkin()
	width := evenWidth(b.trial.Rows, k-old, blockWidth)
	for j0 := old; j0 < k; j0 += width {
		j1 := min(j0+width, k)
		image := p.apply(b.v().ColRange(j0, j1))
		if mirror {
			p.Slice(0, sketchRows+j1, j0, j1).CopyFrom(b.reduce(image, j1))
			dense.Transpose(square.Slice(j0, j1, 0, j0), square.Slice(0, j0, j0, j1))
		} else {
			p.ColRange(j0, j1).CopyFrom(b.reduce(image, k))
		}
	}
	for j0 := 0; j0 < old && !mirror; j0 += blockWidth {
		j1 := min(j0+blockWidth, old)
		dense.Gemm(true, false, 1, b.test.vectors().ColRange(old, k), p.apply(b.v().ColRange(j0, j1)), 0, square.Slice(old, k, j0, j1))
		b.work.Add(b.v().Rows, k-old, j1-j0)
	}
}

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
func (o *operator) sum(b *basis) dense.Mat { return combined(o.coefs, o.matrices(b)) }

package recycle

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// image is what one fixed operator makes of V.
type image struct {
	apply  func(dense.Mat) dense.Mat
	size   float64   // the largest coefficient so far, in the equation of a step
	coords dense.Mat // K×k, in Q
	leak   []float64 // for each column, the norm of its part outside Q
}

// basis carries X = V Y Vᵀ. With M₀ the mass matrix at one time, U = M₀V is
// orthonormal. It is the first k columns of an orthonormal Q that also spans
// C and the image of V under every term of F and M, so the residual of any Y
// has coordinates in Q, and its norm costs nothing that grows with n.
type basis struct {
	system *system
	mass   pencil.Pencil // for M₀
	q      span
	v      columns
	gram   dense.Mat   // VᵀV
	f, m   []*image    // m is empty where M is a multiple of M₀
	c      []dense.Mat // K×q coordinates of the terms of C
	b      []dense.Mat // VᵀB for the terms of B
}

func newBasis(s *system, mass pencil.Pencil, work *float64) *basis {
	b := &basis{system: s, mass: mass, q: span{work: work}}
	b.q.Mat, b.v.Mat = dense.New(s.N, 0), dense.New(s.N, 0)
	b.q.Stride, b.v.Stride = 0, 0
	b.f = images(s.F)
	if s.U.Cols > 0 {
		b.f = append(b.f, &image{apply: func(x dense.Mat) dense.Mat { return dense.Mul(s.U, dense.MulTN(s.V, x)) }})
	}
	if len(s.M) > 1 {
		b.m = images(s.M)
	}
	return b
}

func images(sum dre.Parts) []*image {
	ims := make([]*image, len(sum))
	for i, term := range sum {
		ims[i] = &image{apply: func(x dense.Mat) dense.Mat { return linop.Apply(term.Matrix, x) }}
	}
	return ims
}

func (b *basis) dim() int { return b.v.Cols }

func (b *basis) u() dense.Mat { return b.q.ColRange(0, b.dim()) }

func (b *basis) operators() int { return len(b.f) + len(b.m) }

func (b *basis) images() []*image { return append(b.f[:len(b.f):len(b.f)], b.m...) }

// reset starts anew from an orthonormal u. The image of column j may leave Q
// by slack[j] in the equation of a step.
func (b *basis) reset(u dense.Mat, slack []float64) error {
	b.q.Cols, b.v.Cols, b.gram = 0, 0, dense.Mat{}
	b.b = make([]dense.Mat, len(b.system.B))
	for _, im := range b.images() {
		im.coords, im.leak = dense.Mat{}, nil
	}
	b.q.append(u)
	var err error
	if b.c, err = b.absorbC(); err != nil {
		return err
	}
	return b.adopt(slack)
}

// absorbC takes the terms of C into Q and returns their coordinates.
func (b *basis) absorbC() ([]dense.Mat, error) {
	coords := make([]dense.Mat, len(b.system.C))
	for i, term := range b.system.C {
		c := term.Matrix.Dense().Clone()
		var err error
		if coords[i], _, err = b.q.absorb(c, make([]float64, c.Cols)); err != nil {
			return nil, err
		}
	}
	return coords, nil
}

// extend adds the range of u to U, and destroys u.
func (b *basis) extend(u dense.Mat, slack float64) error {
	norms := u.ColumnNorms()
	for j, norm := range norms {
		norms[j] = 1 / max(norm, tiny)
	}
	u.ScaleCols(norms)
	coords, _, err := b.q.absorb(u, make([]float64, u.Cols))
	if err != nil {
		return err
	}
	outside := coords.RowRange(b.dim(), coords.Rows)
	outside = dense.Orth(outside, 1e-8)
	b.pad()
	if outside.Cols == 0 {
		return nil
	}
	others := b.c[:len(b.c):len(b.c)]
	for _, im := range b.images() {
		others = append(others, im.coords)
	}
	b.q.front(outside, others)
	return b.adopt(slices.Repeat([]float64{slack}, outside.Cols))
}

// adopt makes the next columns of Q part of U, one for each slack.
func (b *basis) adopt(slack []float64) error {
	k := b.dim() + len(slack)
	b.gram = padded(b.gram, k, k)
	for i, term := range b.system.B {
		_, p := term.Matrix.Dims()
		b.b[i] = padded(b.b[i], k, p)
	}
	for block := range slices.Chunk(slack, absorbBlock) {
		if err := b.adoptBlock(block, k); err != nil {
			return err
		}
	}
	b.pad()
	return nil
}

// adoptBlock adopts a few columns, on the way to dimension k.
func (b *basis) adoptBlock(slack []float64, k int) error {
	j0, j1 := b.dim(), b.dim()+len(slack)
	v, err := b.mass.SolveM(b.q.ColRange(j0, j1))
	if err != nil {
		return err
	}
	b.v.append(v)
	cross := dense.MulTN(b.v.Mat, v)
	*b.q.work += flops(v.Rows, j1, v.Cols)
	b.gram.Slice(0, j1, j0, j1).CopyFrom(cross)
	dense.Transpose(b.gram.Slice(j0, j1, 0, j1), cross)
	for i, term := range b.system.B {
		dense.Transpose(b.b[i].RowRange(j0, j1), linop.Apply(term.Matrix.T(), v))
	}
	for _, im := range b.images() {
		own := make([]float64, len(slack))
		if im.size > 0 {
			floats.ScaleTo(own, 1/im.size, slack)
		}
		coords, leak, err := b.q.absorb(im.apply(v), own)
		if err != nil {
			return err
		}
		im.coords, im.leak = padded(im.coords, b.q.Cols, k), append(im.leak, leak...)
		im.coords.ColRange(j0, j1).CopyFrom(coords)
	}
	return nil
}

// pad gives all coordinates a row for each column of Q.
func (b *basis) pad() {
	for i, c := range b.c {
		b.c[i] = padded(c, b.q.Cols, c.Cols)
	}
	for _, im := range b.images() {
		im.coords = padded(im.coords, b.q.Cols, b.dim())
	}
}

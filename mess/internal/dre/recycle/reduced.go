package recycle

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/system"
)

// reduced is a model projected on a basis. It projects anew only what has changed.
//
// With U = M V, it splits a block Z into U·Ẑ and an outer part that T does not
// see. It stores such a split like a reduction: the sketch of the outer
// part, followed by Ẑ.
type reduced struct {
	basis   *basis
	instant system.Instant
	version int // of the basis, or unset
	f, m    operator

	u        dense.Mat   // the reduction of U
	mass     *dense.LU   // of TᵀU
	terms    []dense.Mat // the splits of the terms of F V
	image    dense.Mat   // the split of F V, the low-rank update included
	ua       dense.Mat   // the norm part of U A
	ports    ports
	unloaded unloaded
	source   dense.Mat // the split of C
	update   dense.Mat // the split of the update's left factor
}

// unset is the version of a model that is not up to date with any basis.
const unset = -1

// ports are the thin matrices of a model, projected.
type ports struct {
	c, q  dense.Mat // the reduction of the constant term's factor, and its centre
	b, br dense.Mat // Vᵀ B R⁻¹ Bᵀ V = br·bᵀ
	u, v  dense.Mat // the update u vᵀ of F: the reduction of u, and Vᵀv
}

// set brings r up to date with the basis and the coefficients c.
func (r *reduced) set(c system.Instant) error {
	b := r.basis
	newMass, _ := r.m.set(c.M, c.Op, c.Op.MulM)
	newCoefs, newTerms := r.f.set(c.F, c.Op, c.Op.MulF)
	moved := r.version != b.version
	if moved && b.galerkin() && !definite(testPart(r.m.sum(b))) {
		b.test = petrov{newColumns(b.trial.Rows, b.work)}
		b.renew(c.Op)
	}
	newPorts := moved || !c.SamePorts(r.instant)
	switch {
	case newPorts && !moved && onlyLoadChanged(c, r.instant):
		r.reload(c)
	case newPorts:
		r.ports, r.unloaded = projectPorts(c, b), unloaded{}
	}
	r.instant, r.version = c, unset
	if moved || newMass {
		var err error
		r.u = r.m.sum(b)
		if r.mass, err = dense.FactorLU(testPart(r.u)); err != nil {
			return err
		}
		b.work.Add(b.dim(), b.dim(), b.dim())
	}
	if newPorts || newMass {
		r.source, r.update = r.split(r.ports.c), r.split(r.ports.u)
	}
	if moved || newMass || newTerms {
		// Splitting each term of F pays only if the splits serve more than once.
		r.terms = nil
		r.image = r.split(r.f.sum(b))
		r.completeImage()
	} else if newCoefs || newPorts && r.update.Cols > 0 {
		for _, term := range r.f.matrices(b)[len(r.terms):] {
			r.terms = append(r.terms, r.split(term))
		}
		dense.Combine(r.image, r.f.coefs, r.terms)
		r.completeImage()
	}
	r.version = b.version
	return nil
}

// completeImage adds the low-rank update to r.image, and sets r.ua = F V − Z.
func (r *reduced) completeImage() {
	dense.Gemm(false, true, 1, r.update, r.ports.v, 1, r.image)
	terms := append(r.f.matrices(r.basis), r.image)
	for i, term := range terms {
		terms[i] = normPart(term)
	}
	dense.Combine(r.ua.Reshape(2*normRows, r.basis.dim()), append(slices.Clip(r.f.coefs), -1), terms)
	dense.Gemm(false, true, 1, normPart(r.ports.u), r.ports.v, 1, r.ua)
}

// split returns the split of a block, given its reduction.
func (r *reduced) split(reduction dense.Mat) dense.Mat {
	s := reduction.Clone()
	r.mass.Solve(testPart(s))
	dense.Gemm(false, false, -1, r.u.RowRange(0, sketchRows), testPart(s), 1, s.RowRange(0, sketchRows))
	r.basis.work.Add(s.Rows, r.u.Cols, s.Cols)
	return s
}

func projectPorts(c system.Instant, b *basis) ports {
	source := c.Source()
	u, v := c.Update()
	inputs := linop.Apply(c.B.Matrix(c.Op.Size()).T(), b.v())
	p := ports{
		c: b.reduce(source.L, b.dim()), q: source.D,
		b: inputs.T(), br: linop.Apply(c.RInv, inputs).T(),
		u: b.reduce(u, b.dim()), v: dense.MulTN(b.v(), v),
	}
	if k := b.dim(); p.b.Cols > k {
		p.b, p.br = dense.Eye(k), dense.MulNT(p.br, p.b)
	}
	return p
}

// definite reports whether xᵀa x is positive for all x.
func definite(a dense.Mat) bool {
	a = a.Clone()
	a.Symmetrize()
	_, ok := dense.Cholesky(a)
	return ok
}

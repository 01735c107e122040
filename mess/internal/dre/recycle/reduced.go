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
// see. It stores such a split as basis.measure would: the sketch of the outer
// part, followed by Ẑ.
type reduced struct {
	basis   *basis
	instant system.Instant
	version int // of the basis
	f, m    operator

	u      dense.Mat   // the measure of U
	mass   *dense.LU   // of TᵀU
	terms  []dense.Mat // the splits of the terms of F V
	image  dense.Mat   // the split of F V, the low-rank update included
	ua     dense.Mat   // the checked sketch of its part U A
	ports  ports
	source dense.Mat // the split of C
	update dense.Mat // the split of the update's left factor
}

// ports are the thin matrices of a model, projected.
type ports struct {
	c, q  dense.Mat // the measure of the constant term's factor, and its centre
	b, br dense.Mat // Vᵀ B R⁻¹ Bᵀ V = br·bᵀ
	u, v  dense.Mat // the update u vᵀ of F: the measure of u, and Vᵀv
}

// set brings r up to date with the basis and the coefficients c.
func (r *reduced) set(c system.Instant) error {
	b := r.basis
	newMass, _ := r.m.set(c.M, c.Op, c.Op.MulM)
	newCoefs, newTerms := r.f.set(c.F, c.Op, c.Op.MulF)
	moved := r.version != b.version
	if moved && !b.oblique && !definite(tested(r.m.sum(b))) {
		b.turnOblique(c.Op)
	}
	if !c.SamePorts(r.instant) {
		r.ports = ports{}
	}
	newPorts := moved || r.ports.c.Rows == 0
	r.instant, r.version = c, -1
	if moved || newMass {
		var err error
		r.u = r.m.sum(b)
		if r.mass, err = dense.FactorLU(tested(r.u)); err != nil {
			return err
		}
		b.work.Add(b.dim(), b.dim(), b.dim())
	}
	if newPorts {
		r.ports = project(c, b, r.ports)
	}
	if newPorts || newMass {
		r.source, r.update = r.split(r.ports.c), r.split(r.ports.u)
	}
	if moved || newMass || newTerms {
		r.terms = nil
		r.combine(true)
	} else if newCoefs || newPorts && r.update.Cols > 0 {
		r.combine(false)
	}
	r.version = b.version
	return nil
}

// combine sets r.image and r.ua. Splitting each term of F pays only if the splits
// serve more than once, and so waits for a step that has changed nothing else.
func (r *reduced) combine(once bool) {
	measures, k := r.f.matrices(r.basis), r.basis.dim()
	if once {
		r.image = r.split(r.f.sum(r.basis))
	} else {
		for _, measure := range measures[len(r.terms):] {
			r.terms = append(r.terms, r.split(measure))
		}
		dense.Combine(r.image, r.f.coefs, r.terms)
	}
	dense.Gemm(false, true, 1, r.update, r.ports.v, 1, r.image)
	for i, measure := range measures {
		measures[i] = checked(measure)
	}
	dense.Combine(r.ua.Reshape(2*checkRows, k), append(slices.Clip(r.f.coefs), -1), append(measures, checked(r.image)))
	dense.Gemm(false, true, 1, checked(r.ports.u), r.ports.v, 1, r.ua)
}

// split returns the split of a block, given its measure.
func (r *reduced) split(measure dense.Mat) dense.Mat {
	s := measure.Clone()
	r.mass.Solve(tested(s))
	dense.Gemm(false, false, -1, r.u.RowRange(0, sketchRows), tested(s), 1, s.RowRange(0, sketchRows))
	r.basis.work.Add(s.Rows, r.u.Cols, s.Cols)
	return s
}

// project returns the ports of c. known are the same on an earlier basis, or the zero value.
func project(c system.Instant, b *basis, known ports) ports {
	source := c.Source()
	u, v := c.Update()
	inputs := linop.Apply(c.B.Matrix(c.Op.Size()).T(), b.v())
	p := ports{
		c: b.measured(source.L, known.c), q: source.D,
		b: inputs.T(), br: linop.Apply(c.RInv, inputs).T(),
		u: b.measured(u, known.u), v: dense.MulTN(b.v(), v),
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

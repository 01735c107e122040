package structured

import (
	"math"
	"math/cmplx"
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// quadratic is the linearization of a reduced second-order system in some form.
type quadratic struct {
	*reduced
	form, dual  form // dual is that of the transpose
	dissipative func() bool
	sizes       func() [3]float64 // of S, D and M
}

func newQuadratic(s *reduced, f, dual form) *statePencil {
	p := &quadratic{reduced: s, form: f, dual: dual}
	p.dissipative = sync.OnceValue(func() bool {
		return s.symmetric() && s.definite(damping, 1) && s.definite(mass, 1) && s.definite(stiffness, 1)
	})
	p.sizes = sync.OnceValue(func() (sizes [3]float64) {
		for k, parts := range s.state {
			for _, part := range parts {
				sizes[k] += math.Abs(part.Coef) * part.Matrix.Norm()
			}
		}
		return sizes
	})
	return &statePencil{s, p, 2}
}

func (p *quadratic) Dissipative() bool { return p.dissipative() }

func (p *quadratic) T() pencil.Pencil { return newQuadratic(p.transposed(), p.dual, p.form) }

func (p *quadratic) weights(shift complex128) []complex128 {
	return []complex128{1, -shift, shift * shift}
}

func (p *quadratic) withForces(y dense.Mat) dense.Mat { return p.apply(&p.form.f, y) }
func (p *quadratic) MulM(y dense.Mat) dense.Mat       { return p.apply(&p.form.m, y) }

func (p *quadratic) halves(y dense.Mat) [2]dense.Mat {
	return [2]dense.Mat{y.RowRange(0, p.nx), y.RowRange(p.nx, 2*p.nx)}
}

// apply returns t·y, which is y itself for a nil t.
func (p *quadratic) apply(t *table, y dense.Mat) dense.Mat {
	if t == nil {
		return y
	}
	z := dense.Stale(y.Rows, y.Cols)
	for i, to := range p.halves(z) {
		beta := 0.0
		for j, from := range p.halves(y) {
			switch e := t[i][j]; {
			case e.sign == 0:
				continue
			case e.matrix == identity: // which is the first of its row
				to.CopyFrom(from)
			default:
				p.mul(to, e.sign, e.matrix, from, beta)
			}
			beta = 1
		}
	}
	return z
}

// load is the right-hand side in the terms of form, with f = force − D·c if damped,
// and else f = force. That keeps D·c from being added only to cancel.
type load struct {
	c, force dense.Mat
	damped   bool
}

func (p *quadratic) read(b dense.Mat) (l load, err error) {
	h := p.halves(b)
	switch {
	case p.form.companion:
		l.force = h[1]
		if l.damped = p.form.lead == mass; l.damped {
			l.force = h[1].Clone()
			p.mul(l.force, 1, damping, h[0], 1)
		}
		l.c, err = p.confine(h[0])
	case p.form.lead == mass:
		l.force, l.damped = h[0], true
		l.c, err = p.solveMass(h[1])
	default:
		l.force = h[1]
		l.c, _, err = p.solve([]complex128{-1, 0, 0}, h[0], dense.Mat{})
	}
	return l, err
}

// confine returns x less the response of the leading matrix to the forces that restore the constraints.
func (p *quadratic) confine(x dense.Mat) (c dense.Mat, err error) {
	violation := product(p.whole[stiffness], padded(x, p.n))
	violation.RowRange(0, p.nx).Zero()
	if p.form.lead == mass {
		c, err = p.mass.SolveM(violation)
	} else {
		c, _, err = p.family.Solve(p.coefs([]complex128{1, 0, 0}), violation, dense.Mat{})
	}
	if c = p.states(c); err == nil {
		c.Scale(-1)
		c.AddScaled(1, x)
	}
	return c, err
}

// write returns the unknowns for the position x and the velocity v.
func (p *quadratic) write(x, v dense.Mat) dense.Mat {
	y := dense.Stale(2*p.nx, x.Cols)
	p.halves(y)[0].CopyFrom(x)
	p.halves(y)[1].CopyFrom(v)
	return p.apply(p.form.unknowns, y)
}

func (p *quadratic) SolveM(b dense.Mat) (dense.Mat, error) {
	l, err := p.read(b)
	if err != nil {
		return dense.Mat{}, err
	}
	if l.damped {
		l.force = l.force.Clone()
		p.mul(l.force, -1, damping, l.c, 1)
	}
	v, err := p.solveMass(l.force)
	if err != nil {
		return dense.Mat{}, err
	}
	return p.write(l.c, v), nil
}

// shifted takes one of x and v from the quadratic matrix, and the other from p·x + v = c,
// with a rounding error like that of c. The choice is the one that the pencil amplifies less.
func (p *quadratic) shifted(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	l, err := p.read(b)
	if err != nil {
		return re, im, err
	}
	size, sizes := cmplx.Abs(shift), p.sizes()
	forVelocity := size*(size*sizes[mass]+sizes[damping]) > sizes[stiffness]

	// The right-hand side is constant + shift·linear.
	constant, linear := l.force.Clone(), l.force
	if forVelocity { // Q v = S c + p f
		if p.form.lead == stiffness && !p.form.companion {
			constant.CopyFrom(p.halves(b)[0])
			constant.Scale(-1)
		} else {
			p.mul(constant, 1, stiffness, l.c, 0)
		}
		if l.damped {
			linear = l.force.Clone()
			p.mul(linear, -1, damping, l.c, 1)
		}
	} else { // Q x = −(D c + f) + p M c
		if constant.Scale(-1); !l.damped {
			p.mul(constant, -1, damping, l.c, 1)
		}
		linear = p.product(mass, l.c)
	}
	rhs := block{re: constant}
	rhs.add(shift, block{re: linear})
	var solved block
	if solved.re, solved.im, err = p.solve(p.weights(shift), rhs.re, rhs.im); err != nil {
		return re, im, err
	}
	x, v := solved, block{re: l.c}
	if forVelocity {
		v.add(-1, solved)
		x = block{re: dense.New(p.nx, b.Cols)}
		x.add(1/shift, v)
		v = solved
	} else {
		v.add(-shift, x)
	}
	if imag(shift) != 0 {
		im = p.write(x.im, v.im)
	}
	return p.write(x.re, v.re), im, nil
}

// block is a complex matrix. While it is real, im is the zero Mat.
type block struct{ re, im dense.Mat }

// add adds alpha·x to b.
func (b *block) add(alpha complex128, x block) {
	if b.im.Rows == 0 && (imag(alpha) != 0 || x.im.Rows > 0) {
		b.im = dense.New(b.re.Rows, b.re.Cols)
	}
	if b.re.AddScaled(real(alpha), x.re); imag(alpha) != 0 {
		b.im.AddScaled(imag(alpha), x.re)
	}
	if x.im.Rows > 0 {
		b.re.AddScaled(-imag(alpha), x.im)
		b.im.AddScaled(real(alpha), x.im)
	}
}

package structured

import (
	"sync"

	"github.com/gomess/gomess/mess/internal/dense"
)

// quadratic is the pencil of a reduced second-order system in some form.
type quadratic struct {
	*reduced
	form        form
	dissipative func() bool
}

func newQuadratic(s *reduced, f form) *quadratic {
	return &quadratic{s, f, sync.OnceValue(func() bool {
		return s.symmetric() && s.definite(damping, 1) && s.definite(mass, 1) && s.definite(stiffness, 1)
	})}
}

func (p *quadratic) Size() int         { return 2 * p.nx }
func (p *quadratic) Dim() int          { return 2 * p.dim() }
func (p *quadratic) Dissipative() bool { return p.dissipative() }

// Symmetric is false even where the matrices are so, since M is not definite and the spectrum not real.
func (p *quadratic) Symmetric() bool { return false }

// FactorCost allows for the second solve that each column takes.
func (p *quadratic) FactorCost() float64 { return p.factorCost() / 2 }

func (p *quadratic) MulF(y dense.Mat) dense.Mat { return p.Project(p.apply(&p.form.f, y)) }
func (p *quadratic) MulM(y dense.Mat) dense.Mat { return p.apply(&p.form.m, y) }

func (p *quadratic) Project(b dense.Mat) dense.Mat {
	if p.dim() == p.nx {
		return b
	}
	y, err := p.SolveM(b)
	return p.MulM(orNaN(y, err, b))
}

func (p *quadratic) halves(y dense.Mat) [2]dense.Mat {
	return [2]dense.Mat{y.RowRange(0, p.nx), y.RowRange(p.nx, 2*p.nx)}
}

// apply returns t·y, which is y itself for a nil t.
func (p *quadratic) apply(t *table, y dense.Mat) dense.Mat {
	if t == nil {
		return y
	}
	z := dense.New(y.Rows, y.Cols)
	for i, to := range p.halves(z) {
		for j, from := range p.halves(y) {
			switch e := t[i][j]; {
			case e.sign == 0:
			case e.matrix == identity:
				to.AddScaled(e.sign, from)
			default:
				p.mul(to, e.sign, e.matrix, from, 1)
			}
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
	y := padded(x, 2*p.nx)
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

func (p *quadratic) Solve(shift float64, b dense.Mat) (dense.Mat, error) {
	y, _, err := p.shifted(complex(shift, 0), b)
	return y, err
}

func (p *quadratic) SolveComplex(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	if re, im, err = p.shifted(shift, b); im.Rows == 0 {
		im = dense.New(b.Rows, b.Cols)
	}
	return re, im, err
}

// shifted solves with F + shift·M. For a real shift im is the zero Mat.
func (p *quadratic) shifted(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	l, err := p.read(b)
	if err != nil {
		return re, im, err
	}
	re = l.force.Clone()
	if p.mul(re, real(shift), mass, l.c, -1); !l.damped {
		p.mul(re, -1, damping, l.c, 1)
	}
	if imag(shift) != 0 {
		im = dense.New(p.nx, b.Cols)
		p.mul(im, imag(shift), mass, l.c, 0)
	}
	xRe, xIm, err := p.solve([]complex128{1, -shift, shift * shift}, re, im)
	if err != nil {
		return dense.Mat{}, dense.Mat{}, err
	}
	v := l.c.Clone()
	v.AddScaled(-real(shift), xRe)
	if imag(shift) == 0 && v.Norm() < cancelled*l.c.Norm() {
		if v, err = p.velocity(real(shift), l); err != nil {
			return dense.Mat{}, dense.Mat{}, err
		}
	}
	if imag(shift) != 0 {
		v.AddScaled(imag(shift), xIm)
		im.Zero()
		im.AddScaled(-real(shift), xIm)
		im.AddScaled(-imag(shift), xRe)
		im = p.write(xIm, im)
	}
	return p.write(xRe, v), im, nil
}

// cancelled is the part of c below which c − p·x has lost too many digits, as it does
// at the huge shifts of very short time steps.
const cancelled = 1e-3

// velocity solves (S − pD + p²M) v = S c + p f.
func (p *quadratic) velocity(shift float64, l load) (dense.Mat, error) {
	b := l.force.Clone()
	if l.damped {
		p.mul(b, -1, damping, l.c, 1)
	}
	p.mul(b, 1, stiffness, l.c, shift)
	v, _, err := p.solve([]complex128{1, complex(-shift, 0), complex(shift*shift, 0)}, b, dense.Mat{})
	return v, err
}

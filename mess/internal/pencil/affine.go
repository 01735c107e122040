package pencil

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// Affine returns the pencil (a·F + b·M, M) for a positive a. It solves through
// p, and so shares its factorizations.
func Affine(p Pencil, a, b float64) Pencil { return &affine{p, a, b} }

type affine struct {
	Pencil
	a, b float64
}

func (p *affine) MulF(x dense.Mat) dense.Mat {
	y := p.Pencil.MulF(x)
	y.Scale(p.a)
	y.AddScaled(p.b, p.MulM(x))
	return y
}

func (p *affine) Solve(shift float64, b dense.Mat) (dense.Mat, error) {
	x, err := p.Pencil.Solve(p.inner(shift), b)
	x.Scale(1 / p.a)
	return x, err
}

func (p *affine) SolveComplex(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	re, im, err = p.Pencil.SolveComplex(p.innerComplex(shift), b)
	re.Scale(1 / p.a)
	im.Scale(1 / p.a)
	return re, im, err
}

func (p *affine) Rows(f, m float64, x dense.Mat) linop.Rows {
	return p.Pencil.Rows(f*p.a, f*p.b+m, x)
}

func (p *affine) SolveInto(shift float64, x dense.Mat, alpha float64, b dense.Mat) error {
	return p.Pencil.SolveInto(p.inner(shift), x, alpha/p.a, b)
}

func (p *affine) Factored(shift complex128) bool { return p.Pencil.Factored(p.innerComplex(shift)) }

func (p *affine) Expect(shifts []float64) Held {
	inner := make([]float64, len(shifts))
	for i, shift := range shifts {
		inner[i] = p.inner(shift)
	}
	return p.Pencil.Expect(inner)
}

func (p *affine) T() Pencil { return Affine(p.Pencil.T(), p.a, p.b) }

func (p *affine) Within(tol float64) Pencil {
	if base := p.Pencil.Within(tol); base != p.Pencil {
		return Affine(base, p.a, p.b)
	}
	return p
}

func (p *affine) Dissipative() bool { return p.b <= 0 && p.Pencil.Dissipative() }

// inner returns the shift of the underlying pencil that stands for one of p.
func (p *affine) inner(shift float64) float64 { return (shift + p.b) / p.a }

func (p *affine) innerComplex(shift complex128) complex128 {
	return complex(p.inner(real(shift)), imag(shift)/p.a)
}

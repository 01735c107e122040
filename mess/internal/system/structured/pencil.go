package structured

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// linearization is a reduced system written as a pencil (F, M).
type linearization interface {
	// weights returns those of the system's matrices in the one that a shift leads to.
	weights(shift complex128) []complex128
	// shifted solves with F + shift·M. For a real shift im is the zero Mat.
	shifted(shift complex128, b dense.Mat) (re, im dense.Mat, err error)
	// withForces returns F·x before its projection.
	withForces(x dense.Mat) dense.Mat

	MulM(x dense.Mat) dense.Mat
	SolveM(b dense.Mat) (dense.Mat, error)
	Dissipative() bool
	T() pencil.Pencil
}

// statePencil is the pencil.Pencil of a system of the first or second order.
type statePencil struct {
	*reduced
	linearization
	order int
}

func (p *statePencil) Size() int { return p.order * p.nx }
func (p *statePencil) Dim() int  { return p.order * (p.nx - (p.n - p.nz)) }

// Symmetric is false for the second order, where M is not definite and the spectrum not real.
func (p *statePencil) Symmetric() bool { return p.order == 1 && p.symmetric() }

// Project works by SolveM. Eliminating the states squares the condition of the constraints,
// so one pass errs in proportion to the forces that it removes. A second one finds next to none.
func (p *statePencil) Project(b dense.Mat) dense.Mat {
	for pass := 0; pass < 2 && p.Dim() < p.Size(); pass++ {
		x, err := p.SolveM(b)
		b = p.MulM(orNaN(x, err, b))
	}
	return b
}

func (p *statePencil) MulF(x dense.Mat) dense.Mat { return p.Project(p.withForces(x)) }

func (p *statePencil) Rows(f, m float64, x dense.Mat) linop.Rows {
	return pencil.RowsByProducts(p, f, m, x)
}

func (p *statePencil) Solve(shift float64, b dense.Mat) (dense.Mat, error) {
	x, _, err := p.shifted(complex(shift, 0), b)
	return x, err
}

func (p *statePencil) SolveInto(shift float64, x dense.Mat, alpha float64, b dense.Mat) error {
	return pencil.SolveAndCopy(p, shift, x, alpha, b)
}

func (p *statePencil) SolveComplex(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	if re, im, err = p.shifted(shift, b); im.Rows == 0 {
		im = dense.New(b.Rows, b.Cols)
	}
	return re, im, err
}

// Cost allows for the second solve that each column takes in the second order.
func (p *statePencil) Cost() pencil.Cost {
	c := p.family.Cost(p.coefs(p.weights(1)))
	c.Column *= float64(p.order)
	return c
}

func (p *statePencil) Factored(shift complex128) bool {
	return p.family.Factored(p.coefs(p.weights(shift)))
}

func (p *statePencil) Expect(shifts []float64) pencil.Held {
	coefs := make([][]complex128, len(shifts))
	for i, shift := range shifts {
		coefs[i] = p.coefs(p.weights(complex(shift, 0)))
	}
	return p.family.Expect(coefs)
}

func (p *statePencil) Within(float64) pencil.Pencil { return p }

package pencil

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// Bordered returns the pencil (diag(F, 0), diag(M, mass)) for a positive mass: p with one
// more state, which stays constant. It solves through p, and so shares its factorizations.
func Bordered(p Pencil, mass float64) Pencil { return &bordered{p, mass} }

type bordered struct {
	Pencil
	mass float64
}

func (p *bordered) Size() int         { return p.Pencil.Size() + 1 }
func (p *bordered) Dim() int          { return p.Pencil.Dim() + 1 }
func (p *bordered) Dissipative() bool { return false }
func (p *bordered) T() Pencil         { return Bordered(p.Pencil.T(), p.mass) }

func (p *bordered) Within(tol float64) Pencil {
	if base := p.Pencil.Within(tol); base != p.Pencil {
		return Bordered(base, p.mass)
	}
	return p
}

// interior returns all rows of x but the last, and border the last.
func interior(x dense.Mat) dense.Mat { return x.RowRange(0, x.Rows-1) }
func border(x dense.Mat) dense.Mat   { return x.RowRange(x.Rows-1, x.Rows) }

// withBorder returns y above factor times the last row of x.
func withBorder(y dense.Mat, factor float64, x dense.Mat) dense.Mat {
	whole := dense.Stale(x.Rows, x.Cols)
	interior(whole).CopyFrom(y)
	border(whole).CopyFrom(border(x))
	border(whole).Scale(factor)
	return whole
}

func (p *bordered) Project(b dense.Mat) dense.Mat {
	if p.Dim() == p.Size() {
		return b
	}
	return withBorder(p.Pencil.Project(interior(b)), 1, b)
}

func (p *bordered) MulF(x dense.Mat) dense.Mat { return product(p, 1, 0, x) }
func (p *bordered) MulM(x dense.Mat) dense.Mat { return product(p, 0, 1, x) }

func (p *bordered) Rows(f, m float64, x dense.Mat) linop.Rows {
	inner := p.Pencil.Rows(f, m, interior(x))
	return func(dst dense.Mat, first int, alpha, beta float64) {
		if dst.Rows > 0 && first+dst.Rows == x.Rows {
			linop.RowsOf(border(x))(border(dst), 0, alpha*m*p.mass, beta)
			dst = interior(dst)
		}
		if dst.Rows > 0 {
			inner(dst, first, alpha, beta)
		}
	}
}

func (p *bordered) Solve(shift float64, b dense.Mat) (dense.Mat, error) {
	x := dense.Stale(b.Rows, b.Cols)
	return x, p.SolveInto(shift, x, 1, b)
}

func (p *bordered) SolveInto(shift float64, x dense.Mat, alpha float64, b dense.Mat) error {
	if shift == 0 {
		return ErrSingular
	}
	border(x).CopyFrom(border(b))
	border(x).Scale(alpha / (shift * p.mass))
	return p.Pencil.SolveInto(shift, interior(x), alpha, interior(b))
}

func (p *bordered) SolveComplex(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	if shift == 0 {
		return re, im, ErrSingular
	}
	if re, im, err = p.Pencil.SolveComplex(shift, interior(b)); err != nil {
		return re, im, err
	}
	return withBorder(re, real(1/shift)/p.mass, b), withBorder(im, imag(1/shift)/p.mass, b), nil
}

func (p *bordered) SolveM(b dense.Mat) (dense.Mat, error) {
	x, err := p.Pencil.SolveM(interior(b))
	if err != nil {
		return x, err
	}
	return withBorder(x, 1/p.mass, b), nil
}

package pencil

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// Cayley returns the pencil (F − M, (F + M)/2). An eigenvalue z of p becomes
// 2(z − 1)/(z + 1), so the unit disc becomes the left half plane. It solves
// through p, and so shares its factorizations.
func Cayley(p Pencil) Pencil { return &cayley{p} }

type cayley struct{ Pencil }

func (p *cayley) Dissipative() bool { return false }
func (p *cayley) T() Pencil         { return Cayley(p.Pencil.T()) }

func (p *cayley) Within(tol float64) Pencil {
	if base := p.Pencil.Within(tol); base != p.Pencil {
		return Cayley(base)
	}
	return p
}

func (p *cayley) MulF(x dense.Mat) dense.Mat { return product(p, 1, 0, x) }
func (p *cayley) MulM(x dense.Mat) dense.Mat { return product(p, 0, 1, x) }

// product returns (f·F + m·M)·x for a pencil whose products are made of its rows.
func product(p Pencil, f, m float64, x dense.Mat) dense.Mat {
	y := dense.Stale(x.Rows, x.Cols)
	p.Rows(f, m, x).Fill(y, 0)
	return y
}

func (p *cayley) Rows(f, m float64, x dense.Mat) linop.Rows { return p.Pencil.Rows(m/2+f, m/2-f, x) }

// cayleyPole is the shift that leaves only a multiple of the underlying M.
const cayleyPole = -2

// cayleyShift writes the shifted matrix as factor·(F + inner·M), for any shift but the pole.
func cayleyShift[T float64 | complex128](shift T) (factor, inner T) {
	factor = shift/2 + 1
	return factor, (shift/2 - 1) / factor
}

func (p *cayley) Solve(shift float64, b dense.Mat) (dense.Mat, error) {
	if shift == cayleyPole {
		x, err := p.Pencil.SolveM(b)
		x.Scale(1.0 / cayleyPole)
		return x, err
	}
	factor, inner := cayleyShift(shift)
	x, err := p.Pencil.Solve(inner, b)
	x.Scale(1 / factor)
	return x, err
}

func (p *cayley) SolveInto(shift float64, x dense.Mat, alpha float64, b dense.Mat) error {
	if shift == cayleyPole {
		return SolveAndCopy(p, shift, x, alpha, b)
	}
	factor, inner := cayleyShift(shift)
	return p.Pencil.SolveInto(inner, x, alpha/factor, b)
}

func (p *cayley) SolveComplex(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	if imag(shift) == 0 {
		re, err = p.Solve(real(shift), b)
		return re, dense.New(b.Rows, b.Cols), err
	}
	factor, inner := cayleyShift(shift)
	u, v, err := p.Pencil.SolveComplex(inner, b)
	if err != nil {
		return re, im, err
	}
	re, im = dense.New(b.Rows, b.Cols), dense.New(b.Rows, b.Cols)
	dense.Combine(re, []float64{real(1 / factor), -imag(1 / factor)}, []dense.Mat{u, v})
	dense.Combine(im, []float64{imag(1 / factor), real(1 / factor)}, []dense.Mat{u, v})
	return re, im, nil
}

func (p *cayley) SolveM(b dense.Mat) (dense.Mat, error) {
	x, err := p.Pencil.Solve(1, b)
	x.Scale(2)
	return x, err
}

func (p *cayley) Factored(shift complex128) bool {
	if shift == cayleyPole {
		return false
	}
	_, inner := cayleyShift(shift)
	return p.Pencil.Factored(inner)
}

func (p *cayley) Expect(shifts []float64) Held {
	var leading []float64
	for _, shift := range shifts {
		if shift == cayleyPole {
			break
		}
		_, inner := cayleyShift(shift)
		leading = append(leading, inner)
	}
	return p.Pencil.Expect(leading)
}

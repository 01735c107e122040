package pencil

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// Scaled returns the pencil R·(F, M)·C for diagonal R and C. They hold powers of
// two, so that scaling is exact. It solves through p, and so shares its
// factorizations and their use of symmetry. A tolerance applies to the residual of p.
func Scaled(p Pencil, rows, cols dense.Scale) Pencil {
	return &scaled{p, rows, cols, rows.Inverse(), cols.Inverse()}
}

type scaled struct {
	Pencil
	rows, cols, overRows, overCols dense.Scale
}

func (p *scaled) Symmetric() bool { return false }

func (p *scaled) T() Pencil {
	return &scaled{p.Pencil.T(), p.cols, p.rows, p.overCols, p.overRows}
}

func (p *scaled) Within(tol float64) Pencil {
	if base := p.Pencil.Within(tol); base != p.Pencil {
		return &scaled{base, p.rows, p.cols, p.overRows, p.overCols}
	}
	return p
}

func (p *scaled) MulF(x dense.Mat) dense.Mat { return p.rows.InPlace(p.Pencil.MulF(p.cols.Mul(x))) }
func (p *scaled) MulM(x dense.Mat) dense.Mat { return p.rows.InPlace(p.Pencil.MulM(p.cols.Mul(x))) }

func (p *scaled) Rows(f, m float64, x dense.Mat) linop.Rows {
	inner := p.Pencil.Rows(f, m, p.cols.Mul(x))
	return func(dst dense.Mat, first int, alpha, beta float64) {
		if beta != 0 {
			dst.ScaleRows(p.overRows[first : first+dst.Rows])
		}
		inner(dst, first, alpha, beta)
		dst.ScaleRows(p.rows[first : first+dst.Rows])
	}
}

func (p *scaled) Solve(shift float64, b dense.Mat) (dense.Mat, error) {
	x := p.overRows.Mul(b)
	err := p.Pencil.SolveInto(shift, x, 1, x)
	return p.overCols.InPlace(x), err
}

func (p *scaled) SolveInto(shift float64, x dense.Mat, alpha float64, b dense.Mat) error {
	x.CopyFrom(b)
	err := p.Pencil.SolveInto(shift, x, alpha, p.overRows.InPlace(x))
	p.overCols.InPlace(x)
	return err
}

func (p *scaled) SolveComplex(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	re, im, err = p.Pencil.SolveComplex(shift, p.overRows.Mul(b))
	return p.overCols.InPlace(re), p.overCols.InPlace(im), err
}

func (p *scaled) SolveM(b dense.Mat) (dense.Mat, error) {
	x, err := p.Pencil.SolveM(p.overRows.Mul(b))
	return p.overCols.InPlace(x), err
}

func (p *scaled) Project(b dense.Mat) dense.Mat {
	if p.Dim() == p.Size() {
		return b
	}
	return p.rows.InPlace(p.Pencil.Project(p.overRows.Mul(b)))
}

package pencil

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// Scaled returns the pencil R·(F, M)·C for diagonal R and C. They hold powers of
// two, so that scaling is exact. It solves through p, and so shares its
// factorizations and their use of symmetry.
func Scaled(p Pencil, rows, cols dense.Scale) Pencil {
	return &scaled{p, rows, cols, rows.Inverse(), cols.Inverse(), 0}
}

type scaled struct {
	Pencil
	rows, cols, overRows, overCols dense.Scale
	tol                            float64 // of iterative solves, for the scaled residual
}

func (p *scaled) Symmetric() bool { return false }

func (p *scaled) T() Pencil {
	return &scaled{p.Pencil.T(), p.cols, p.rows, p.overCols, p.overRows, p.tol}
}

func (p *scaled) Within(tol float64) Pencil {
	if base := p.Pencil.Within(tol); base != p.Pencil {
		return &scaled{base, p.rows, p.cols, p.overRows, p.overCols, tol}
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
	if Iterates(p.Pencil) {
		x, _, err := p.refined(complex(shift, 0), b)
		return x, err
	}
	x := p.overRows.Mul(b)
	err := p.Pencil.SolveInto(shift, x, 1, x)
	return p.overCols.InPlace(x), err
}

func (p *scaled) SolveInto(shift float64, x dense.Mat, alpha float64, b dense.Mat) error {
	if Iterates(p.Pencil) {
		return SolveAndCopy(p, shift, x, alpha, b)
	}
	x.CopyFrom(b)
	err := p.Pencil.SolveInto(shift, x, alpha, p.overRows.InPlace(x))
	p.overCols.InPlace(x)
	return err
}

func (p *scaled) SolveComplex(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	if Iterates(p.Pencil) {
		return p.refined(shift, b)
	}
	return p.through(p.Pencil, shift, b)
}

// through solves by the unscaled pencil base.
func (p *scaled) through(base Pencil, shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	re, im, err = base.SolveComplex(shift, p.overRows.Mul(b))
	return p.overCols.InPlace(re), p.overCols.InPlace(im), err
}

// refined solves until the scaled residual meets the tolerance, or no longer falls. An iteration
// measures the unscaled one, in which the rows that scaling enlarges hardly count.
func (p *scaled) refined(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	const rounds, correctionTol = 4, 1e-6
	re, im, err = p.through(p.Pencil, shift, b)
	k, lengths, previous := b.Cols, b.ColumnNorms(), math.Inf(1)
	for round := 0; round < rounds && err == nil; round++ {
		r := b.Clone()
		p.Rows(1, real(shift), re)(r, 0, -1, 1)
		if imag(shift) != 0 {
			r = dense.HCat(r, dense.New(b.Rows, k))
			rRe, rIm := halves(r)
			AddM(p, rRe, imag(shift), im)
			AddM(p, rIm, -imag(shift), re)
			p.Rows(1, real(shift), im)(rIm, 0, -1, 1)
		}
		worst := 0.0
		for j, norm := range columnNorms(r, k) {
			worst = max(worst, dense.Relative(norm, lengths[j]))
		}
		if worst <= max(p.tol, dense.Eps) || !(worst < previous/4) {
			break
		}
		previous = worst
		var u, v dense.Mat
		if u, v, err = p.through(p.Pencil.Within(correctionTol), shift, r); err != nil {
			break
		}
		re.AddScaled(1, u.ColRange(0, k))
		if r.Cols > k {
			re.AddScaled(-1, v.ColRange(k, 2*k))
			im.AddScaled(1, v.ColRange(0, k))
			im.AddScaled(1, u.ColRange(k, 2*k))
		}
	}
	return re, im, err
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

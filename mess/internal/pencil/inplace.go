package pencil

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// The functions here serve a loop that is bound by memory. They work in that of
// the caller where they can.

// SolveInto sets x to p.Solve(shift, b).
func SolveInto(p Pencil, shift float64, x, b dense.Mat) error { return solveInto(p, shift, x, 1, b) }

func solveInto(p Pencil, shift float64, x dense.Mat, scale float64, b dense.Mat) error {
	switch p := p.(type) {
	case *pair:
		if c, alpha := p.shifted(shift); p.family.unionOf(c) != nil {
			f, err := p.family.factorization(c)
			if err != nil {
				return err
			}
			return f.Solve(x, alpha*scale, b)
		}
	case *affine:
		return solveInto(p.Pencil, p.inner(shift), x, scale/p.a, b)
	case *updated:
		if w := p.harmless(shift); w != nil {
			err := solveInto(p.Pencil, shift, x, scale, b)
			if err == nil {
				w.correct(x, linop.Apply(p.vt(), x), x.Cols)
			}
			return err
		}
	}
	y, err := p.Solve(shift, b)
	if err == nil {
		y.Scale(scale)
		x.CopyFrom(y)
	}
	return err
}

// AddM adds alpha·M·x to y.
func AddM(p Pencil, y dense.Mat, alpha float64, x dense.Mat) { RowsM(p, x)(y, 0, alpha, 1) }

// Expect says that solves with these real shifts are to come in turn, and more
// than once. As far as there is room, they are prepared side by side, and kept.
func Expect(p Pencil, shifts []float64) (all bool) {
	switch p := p.(type) {
	case *pair:
		cs := make([]combination, len(shifts))
		for i, shift := range shifts {
			cs[i], _ = p.shifted(shift)
		}
		return p.family.expect(cs)
	case *affine:
		inner := make([]float64, len(shifts))
		for i, shift := range shifts {
			inner[i] = p.inner(shift)
		}
		return Expect(p.Pencil, inner)
	case *updated:
		if Expect(p.Pencil, shifts) && p.hasRoom(len(shifts)*p.u.Cols) {
			par.For(len(shifts), func(i int) { p.harmless(shifts[i]) })
			return true
		}
	}
	return false
}

// shifted returns c and alpha with (F + shift·M)⁻¹ = alpha·c⁻¹.
func (p *pair) shifted(shift float64) (c combination, alpha float64) {
	return shifted(p.f.terms, complex(shift, 0), p.m.terms).normalized()
}

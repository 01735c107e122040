package pencil

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// RowsF returns F·x, for a caller that reads it once, a band at a time. Where the
// rows of F are at hand it is never held whole. x must not change meanwhile.
func RowsF(p Pencil, x dense.Mat) linop.Rows {
	switch p := p.(type) {
	case *pair:
		return p.f.rows(p.family, x)
	case *updated:
		base, vtx := RowsF(p.Pencil, x), dense.MulTN(p.v, x)
		return func(dst dense.Mat, first int, alpha, beta float64) {
			base(dst, first, alpha, beta)
			dense.Gemm(false, false, alpha, p.u.RowRange(first, first+dst.Rows), vtx, 1, dst)
		}
	case *affine:
		f, m := RowsF(p.Pencil, x), RowsM(p.Pencil, x)
		return func(dst dense.Mat, first int, alpha, beta float64) {
			f(dst, first, alpha*p.a, beta)
			m(dst, first, alpha*p.b, 1)
		}
	}
	return rowsOf(p.MulF(x))
}

// RowsM is RowsF for M·x.
func RowsM(p Pencil, x dense.Mat) linop.Rows {
	switch p := p.(type) {
	case *pair:
		return p.m.rows(p.family, x)
	case *updated:
		return RowsM(p.Pencil, x)
	case *affine:
		return RowsM(p.Pencil, x)
	}
	return rowsOf(p.MulM(x))
}

func rowsOf(whole dense.Mat) linop.Rows {
	return func(dst dense.Mat, first int, alpha, beta float64) {
		if beta == 0 {
			dst.Zero()
		} else if beta != 1 {
			dst.Scale(beta)
		}
		dst.AddScaled(alpha, whole.RowRange(first, first+dst.Rows))
	}
}

func (o *operator) rows(fam *Family, x dense.Mat) linop.Rows {
	o.once.Do(func() { o.prepare(fam) })
	if len(o.matrices) == 1 {
		if s, ok := o.matrices[0].(*linop.CSR); ok {
			return func(dst dense.Mat, first int, alpha, beta float64) { s.MulRows(dst, first, alpha*o.coefs[0], x, beta) }
		}
	}
	return rowsOf(o.mul(fam, x))
}

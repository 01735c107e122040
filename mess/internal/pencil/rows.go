package pencil

import (
	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/linop"
)

// Rows stands for a tall matrix: it fills dst with the rows from first on.
type Rows func(dst dense.Mat, first int)

// RowsF returns F·x, for a caller that reads it once, a band at a time. Where the
// rows of F are at hand it is never held whole. x must not change meanwhile.
func RowsF(p Pencil, x dense.Mat) Rows {
	switch p := p.(type) {
	case *pair:
		return p.f.rows(p.family, x)
	case *updated:
		base, vtx := RowsF(p.Pencil, x), dense.MulTN(p.v, x)
		return func(dst dense.Mat, first int) {
			base(dst, first)
			dense.Gemm(false, false, 1, p.u.RowRange(first, first+dst.Rows), vtx, 1, dst)
		}
	case *affine:
		f, m := RowsF(p.Pencil, x), RowsM(p.Pencil, x)
		return func(dst dense.Mat, first int) {
			mx := dense.Stale(dst.Rows, dst.Cols)
			f(dst, first)
			m(mx, first)
			dst.Scale(p.a)
			dst.AddScaled(p.b, mx)
		}
	}
	return rowsOf(p.MulF(x))
}

// RowsM is RowsF for M·x.
func RowsM(p Pencil, x dense.Mat) Rows {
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

func rowsOf(whole dense.Mat) Rows {
	return func(dst dense.Mat, first int) { dst.CopyFrom(whole.RowRange(first, first+dst.Rows)) }
}

func (o *operator) rows(fam *Family, x dense.Mat) Rows {
	o.once.Do(func() { o.prepare(fam) })
	if len(o.matrices) == 1 {
		if s, ok := o.matrices[0].(*linop.CSR); ok {
			return func(dst dense.Mat, first int) { s.MulRows(dst, first, o.coefs[0], x, 0) }
		}
	}
	return rowsOf(o.mul(fam, x))
}

package recycle

import (
	"github.com/gomess/gomess/mess/internal/dense"
)

// tilt is the change of coordinates for a mass matrix whose shape varies. Then
// M V = Q·axes·r with orthonormal axes, and the frame works on r Y rᵀ.
type tilt struct{ r, rInv dense.Mat }

// straighten takes the frame to the coordinates of M V. The rows beyond k
// become the parts orthogonal to the axes, still in the coordinates of Q.
func (f *frame) straighten(b *basis, c coefs) error {
	var store dense.Mat
	_, mv := f.sum(b.m, c.M, &store)
	axes, r := dense.QR(mv)
	rInv, err := dense.Inverse(r)
	if err != nil {
		return err
	}
	split := func(x dense.Mat) dense.Mat {
		y := dense.New(f.k+x.Rows, x.Cols)
		along, across := y.RowRange(0, f.k), y.RowRange(f.k, y.Rows)
		across.CopyFrom(x)
		for range 2 { // twice, since across is often tiny beside along
			part := dense.MulTN(axes, across)
			dense.Gemm(false, false, -1, axes, part, 1, across)
			along.AddScaled(1, part)
		}
		return y
	}
	f.tz, f.c = split(dense.Mul(f.tz, rInv)), split(f.c)
	f.b, f.w = dense.MulTN(rInv, f.b), congruent(r, f.w)
	f.tilt = &tilt{r, rInv}
	*f.work += 10 * flops(mv.Rows, f.k, f.k)
	return nil
}

// enter takes a centre matrix from the basis to the frame, in place.
func (f *frame) enter(y dense.Mat) {
	if f.tilt != nil {
		y.CopyFrom(congruent(f.tilt.r, y))
	}
}

// leave undoes enter.
func (f *frame) leave(y dense.Mat) {
	if f.tilt != nil {
		y.CopyFrom(congruent(f.tilt.rInv, y))
	}
}

package recycle

import (
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/linop"
	"github.com/gomess/gomess/mess/internal/mateq"
)

// frame is the equation of one step in coordinates in which M V is the first k
// unit vectors, up to a scale. The residual of a centre matrix Y is then
//
//	[ inner  outerᵀ ]    inner = T Y + Y Tᵀ − Y − h·Y B R⁻¹ Bᵀ Y + W
//	[ outer  corner ]    outer = Z Y + h·C₂ Q C₁ᵀ,  corner = h·C₂ Q C₂ᵀ
//
// with [T; Z] = h·F V, [C₁; C₂] = C and W = h·C₁ Q C₁ᵀ − Σ αⱼ Yⱼ.
type frame struct {
	k      int
	scale  float64   // [T; Z] = scale·tz
	tz     dense.Mat // K×k
	b, br  dense.Mat // B and h·B R⁻¹
	c, cq  dense.Mat // C and h·C Q
	w      dense.Mat
	corner float64   // its norm
	wNorm  float64   // of the whole constant term
	leak   []float64 // bounds on the columns of F V that Q misses
	tilt   *tilt     // nil where M is a multiple of M₀

	inner, outer dense.Mat
	store        struct{ tz, yb, ybr dense.Mat }
	coefs        []float64
	terms        []dense.Mat
	work         *float64
}

// set projects the step with weight h and past weights alpha.
func (f *frame) set(b *basis, c coefs, mass, h float64, alpha []float64, past []dense.Mat) error {
	k, rows := b.dim(), b.q.Cols
	f.k = k
	f.leak = padSlice(f.leak[:0], k)
	f.coefs = f.coefs[:0]
	for i := range b.f {
		coef := 1.0 // of the low-rank update
		if i < len(c.F) {
			coef = c.F[i]
		}
		f.coefs = append(f.coefs, h*coef/mass)
	}
	f.scale, f.tz = f.sum(b.f, f.coefs, &f.store.tz)
	dense.Combine(reshape(&f.b, k, b.b[0].Cols), c.B, b.b)
	dense.Combine(reshape(&f.c, rows, b.c[0].Cols), c.C, b.c)
	f.c.Scale(1 / mass)
	f.coefs = f.coefs[:0]
	for _, a := range alpha {
		f.coefs = append(f.coefs, -a)
	}
	dense.Combine(reshape(&f.w, k, k), f.coefs, past)
	if len(b.m) > 0 {
		if err := f.straighten(b, c); err != nil {
			return err
		}
	}
	weigh(&f.br, f.b, h, b.system.RInv, &f.store.yb, &f.store.ybr)
	weigh(&f.cq, f.c, h, b.system.Q, &f.store.yb, &f.store.ybr)
	c1, c2 := f.c.RowRange(0, k), f.c.RowRange(k, rows)
	dense.GemmSym(false, true, 1, f.cq.RowRange(0, k), c1, 1, f.w)
	f.corner = productNorm(f.cq.RowRange(k, rows), c2, &f.store.yb, &f.store.ybr)
	side := productNorm(f.cq.RowRange(k, rows), c1, &f.store.yb, &f.store.ybr)
	f.wNorm = blockNorm(f.w.Norm(), side, f.corner)
	return nil
}

// sum returns Σ coefs[i]·ims[i] as a multiple of a matrix, and adds its leak.
func (f *frame) sum(ims []*image, coefs []float64, store *dense.Mat) (float64, dense.Mat) {
	f.terms = f.terms[:0]
	for i, im := range ims {
		im.size = max(im.size, math.Abs(coefs[i]))
		dense.Axpy(math.Abs(coefs[i]), im.leak, f.leak)
		f.terms = append(f.terms, im.coords)
	}
	if len(ims) == 1 {
		return coefs[0], ims[0].coords
	}
	dense.Combine(reshape(store, f.terms[0].Rows, f.k), coefs, f.terms)
	return 1, *store
}

// innerResidual sets f.inner for y and returns its norm.
func (f *frame) innerResidual(y dense.Mat) float64 {
	k, p := f.k, f.b.Cols
	r := reshape(&f.inner, k, k)
	dense.Combine(r, []float64{0.5, -0.5}, []dense.Mat{f.w, y})
	dense.Gemm(false, false, f.scale, f.tz.RowRange(0, k), y, 1, r)
	yb, ybr := reshape(&f.store.yb, k, p), reshape(&f.store.ybr, k, p)
	dense.Gemm(false, false, 1, y, f.b, 0, yb)
	dense.Gemm(false, false, 1, y, f.br, 0, ybr)
	dense.Gemm(false, true, -0.5, ybr, yb, 1, r)
	r.AddTranspose()
	*f.work += flops(k, k, k+3*p)
	return r.Norm()
}

// outerResidual sets f.outer for y and returns the norm of all of the residual
// but inner.
func (f *frame) outerResidual(y dense.Mat) float64 {
	k, rows := f.k, f.tz.Rows
	r := reshape(&f.outer, rows-k, k)
	dense.Gemm(false, false, f.scale, f.tz.RowRange(k, rows), y, 0, r)
	dense.Gemm(false, true, 1, f.cq.RowRange(k, rows), f.c.RowRange(0, k), 1, r)
	*f.work += flops(rows-k, k, k+f.c.Cols)
	return blockNorm(0, r.Norm(), f.corner)
}

// leakBound bounds the part of the residual that lies outside Q, for a y in
// the coordinates of the basis.
func (f *frame) leakBound(y dense.Mat) float64 {
	var sum float64
	for j, leak := range f.leak {
		row := y.Row(j)
		sum += leak * math.Sqrt(dense.DotVec(row, row))
	}
	return math.Sqrt2 * sum
}

// operator returns T − I/2 in new memory.
func (f *frame) operator() dense.Mat {
	a := f.tz.RowRange(0, f.k).Clone()
	a.Scale(f.scale)
	a.AddDiag(-0.5)
	return a
}

// sensitivity returns a triangular G for which ‖G D‖ is about the change in the
// residual that a change D of the centre matrix causes, in the coordinates of
// the basis.
func (f *frame) sensitivity() dense.Mat {
	a := dense.New(f.tz.Rows+f.k, f.k)
	a.RowRange(0, f.k).AddDiag(1)
	a.RowRange(f.k, a.Rows).AddScaled(f.scale, f.tz)
	if f.tilt != nil {
		a = dense.Mul(a, f.tilt.r)
	}
	return dense.RFactor(a)
}

// closedLoop returns the A of the Lyapunov equation for a Newton step from y.
func (f *frame) closedLoop(y dense.Mat) dense.Mat {
	a := f.operator()
	dense.Gemm(false, true, -1, dense.Mul(y, f.br), f.b, 1, a)
	return a
}

// solveDirectly returns the stabilizing y with a zero inner residual.
func (f *frame) solveDirectly() (dense.Mat, error) {
	g := dense.MulNT(f.br, f.b)
	g.Symmetrize()
	*f.work += 500 * flops(f.k, f.k, f.k)
	return mateq.Riccati(f.operator(), g, f.w)
}

// spectralResidual returns the relative residual in the 2-norm, from the
// blocks computed last.
func (f *frame) spectralResidual() (float64, error) {
	k, rows := f.k, f.c.Rows
	whole := dense.MulNT(f.cq, f.c)
	whole.Slice(0, k, 0, k).CopyFrom(f.w)
	w, err := spectralNorm(whole)
	if err != nil || w == 0 {
		return 0, err
	}
	whole.Slice(0, k, 0, k).CopyFrom(f.inner)
	whole.Slice(k, rows, 0, k).CopyFrom(f.outer)
	dense.Transpose(whole.Slice(0, k, k, rows), f.outer)
	r, err := spectralNorm(whole)
	return r / w, err
}

func spectralNorm(a dense.Mat) (float64, error) {
	values, err := dense.SymEigValues(a)
	if err != nil || len(values) == 0 {
		return 0, err
	}
	return max(-values[0], values[len(values)-1]), nil
}

// blockNorm returns the Frobenius norm of a symmetric 2×2 block matrix.
func blockNorm(first, side, last float64) float64 {
	return math.Hypot(math.Hypot(first, last), math.Sqrt2*side)
}

// productNorm returns ‖a bᵀ‖ for thin a and b, using s and t as scratch.
func productNorm(a, b dense.Mat, s, t *dense.Mat) float64 {
	if a.Cols > b.Rows {
		dense.Gemm(false, true, 1, a, b, 0, reshape(s, a.Rows, b.Rows))
		return s.Norm()
	}
	dense.Gemm(true, false, 1, a, a, 0, reshape(s, a.Cols, a.Cols))
	dense.Gemm(true, false, 1, b, b, 0, reshape(t, a.Cols, a.Cols))
	return math.Sqrt(max(dense.Dot(*s, *t), 0))
}

// weigh sets dst to h·x·weight for a symmetric weight, using s and t as scratch.
func weigh(dst *dense.Mat, x dense.Mat, h float64, weight linop.Matrix, s, t *dense.Mat) {
	if c, ok := linop.Scalar(weight); ok {
		dense.Combine(reshape(dst, x.Rows, x.Cols), []float64{h * c}, []dense.Mat{x})
		return
	}
	dense.Transpose(reshape(s, x.Cols, x.Rows), x)
	weight.Mul(reshape(t, x.Cols, x.Rows), h, *s, 0)
	dense.Transpose(reshape(dst, x.Rows, x.Cols), *t)
}

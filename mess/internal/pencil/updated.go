package pencil

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// Updated returns the pencil with F + u·vᵀ in place of F, for a u in M𝒰. The caller
// must not change u and v afterwards. Its solves are accurate even where F + pM is
// singular, as it is when p mirrors an unstable eigenvalue that the update moves.
func Updated(p Pencil, u, v dense.Mat) Pencil {
	if u.Cols == 0 {
		return p
	}
	tol := 0.0
	switch inner, ok := p.(*updated); {
	case ok && sameEntries(inner.v, v): // two feedbacks through the same inputs are one
		p, u = inner.Pencil, u.Clone()
		u.AddScaled(1, inner.u)
	case ok:
		p, u, v, tol = inner.Pencil, dense.HCat(inner.u, u), dense.HCat(inner.v, v), inner.tol
	}
	q := &updated{Pencil: p, tol: tol, u: u, v: v, mu: new(sync.Mutex), known: map[complex128]*woodbury{}}
	q.sizes = sync.OnceValues(q.measure)
	q.vt = sync.OnceValue(func() linop.Matrix { return linop.FromDense(v).T() })
	return q
}

func sameEntries(a, b dense.Mat) bool {
	for i := range a.Rows {
		if !slices.Equal(a.Row(i), b.Row(i)) {
			return false
		}
	}
	return true
}

// updated keeps a complex block of k columns as a real one of 2k: the real
// parts, then the imaginary parts.
type updated struct {
	Pencil
	u, v  dense.Mat
	tol   float64 // that its solves may leave
	sizes func() (f, m float64)
	vt    func() linop.Matrix // vᵀ, which is often sparse

	// What is known serves the same pencil within any wider tolerance too.
	mu    *sync.Mutex
	known map[complex128]*woodbury
}

func (p *updated) Symmetric() bool   { return false }
func (p *updated) Dissipative() bool { return false }

func (p *updated) MulF(x dense.Mat) dense.Mat {
	y := p.Pencil.MulF(x)
	dense.Gemm(false, false, 1, p.u, dense.MulTN(p.v, x), 1, y)
	return y
}

func (p *updated) Rows(f, m float64, x dense.Mat) linop.Rows {
	base := p.Pencil.Rows(f, m, x)
	if f == 0 {
		return base
	}
	vtx := dense.MulTN(p.v, x)
	return func(dst dense.Mat, first int, alpha, beta float64) {
		base(dst, first, alpha, beta)
		dense.Gemm(false, false, alpha*f, p.u.RowRange(first, first+dst.Rows), vtx, 1, dst)
	}
}

func (p *updated) T() Pencil {
	t := p.Pencil.T()
	return Updated(t, t.Project(p.v), p.u)
}

func (p *updated) Within(tol float64) Pencil {
	if base := p.Pencil.Within(tol); base != p.Pencil {
		q := *p
		q.Pencil, q.tol = base, tol
		return &q
	}
	return p
}

func (p *updated) Expect(shifts []float64) Held {
	held := p.Pencil.Expect(shifts)
	if len(held) == len(shifts) && p.hasRoom(len(shifts)*p.u.Cols) {
		par.For(len(shifts), func(i int) { p.prepare(shifts[i]) })
	}
	return held
}

func (p *updated) SolveInto(shift float64, x dense.Mat, alpha float64, b dense.Mat) error {
	w := p.recall(complex(shift, 0))
	if w == nil || !w.harmless() {
		return SolveAndCopy(p, shift, x, alpha, b)
	}
	err := p.Pencil.SolveInto(shift, x, alpha, b)
	if err == nil {
		w.correct(x, linop.Apply(p.vt(), x), x.Cols)
	}
	return err
}

func (p *updated) Solve(shift float64, b dense.Mat) (dense.Mat, error) {
	return p.solve(complex(shift, 0), b)
}

func (p *updated) SolveComplex(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	x, err := p.solve(shift, b)
	if err != nil || imag(shift) == 0 {
		return x, dense.New(b.Rows, b.Cols), err
	}
	re, im = halves(x)
	return re.Clone(), im.Clone(), nil
}

func halves(x dense.Mat) (re, im dense.Mat) {
	return x.ColRange(0, x.Cols/2), x.ColRange(x.Cols/2, x.Cols)
}

// maxCancellation is the factor by which the terms of Woodbury's formula may
// exceed their sum before the residual is checked.
const maxCancellation = 50

// solve returns the solution for a real b, complex if the shift is.
func (p *updated) solve(shift complex128, b dense.Mat) (dense.Mat, error) {
	x, cancellation, err := p.formula(shift, b)
	if err == nil && !(cancellation <= maxCancellation) {
		err = p.refine(shift, shift, x, b)
	}
	// At a nearby shift F + pM is far enough from singular for the formula to
	// give a few digits, and refinement gives the rest.
	for _, distance := range []float64{1e-7, 1e-10, 1e-4} {
		if !errors.Is(err, ErrSingular) {
			break
		}
		near := shift * complex(1+distance, 0)
		if f, m := p.sizes(); cmplx.Abs(shift)*m < 1e-4*f {
			near = shift - complex(distance*f/m/10, 0)
		}
		if cmplx.IsInf(near) || cmplx.IsNaN(near) {
			break
		}
		if x, _, err = p.formula(near, b); err == nil {
			err = p.refine(shift, near, x, b)
		}
	}
	return x, err
}

// measure estimates the norms of F, without the update, and of M.
func (p *updated) measure() (f, m float64) {
	z := factor.Noise(p.Size(), 2)
	return p.Pencil.MulF(z).Norm() / z.Norm(), p.MulM(z).Norm() / z.Norm()
}

// refine improves x for the given shift, with corrections from the near one.
func (p *updated) refine(shift, near complex128, x, b dense.Mat) error {
	var r dense.Mat
	err := factor.Refine(x, func() (_ dense.Mat, backward float64) {
		r, backward = p.residual(shift, x, b)
		return r, backward
	}, func(r dense.Mat) (dense.Mat, error) {
		d, _, err := p.formula(near, r)
		if err != nil || imag(shift) == 0 {
			return d, err
		}
		// The real and imaginary parts of r were solved for separately.
		re, im := halves(d)
		reRe, reIm := halves(re)
		imRe, imIm := halves(im)
		reRe.AddScaled(-1, imIm)
		imRe.AddScaled(1, reIm)
		return dense.HCat(reRe, imRe), nil
	})
	// For a singular matrix x grows until any residual looks small beside it.
	if err == nil && r.Norm() > max(1e-3, p.tol)*b.Norm() {
		return ErrSingular
	}
	return err
}

// residual returns b − (F + u·vᵀ + shift·M)·x and the largest normwise backward
// error of a column that misses the tolerance.
func (p *updated) residual(shift complex128, x, b dense.Mat) (dense.Mat, float64) {
	r, mx := p.MulF(x), p.MulM(x)
	r.AddScaled(real(shift), mx)
	if imag(shift) != 0 {
		re, im := halves(r)
		mRe, mIm := halves(mx)
		re.AddScaled(-imag(shift), mIm)
		im.AddScaled(imag(shift), mRe)
	}
	r.Scale(-1)
	r.ColRange(0, b.Cols).AddScaled(1, p.Project(b))

	f, m := p.sizes()
	size := f + cmplx.Abs(shift)*m + dense.DotVec(columnNorms(p.u, p.u.Cols), columnNorms(p.v, p.v.Cols))
	xNorms, bNorms, worst := columnNorms(x, b.Cols), columnNorms(b, b.Cols), 0.0
	for j, defect := range columnNorms(r, b.Cols) {
		if defect > p.tol*bNorms[j] || math.IsNaN(defect) {
			worst = max(worst, defect/(size*xNorms[j]+bNorms[j]))
		}
	}
	return r, worst
}

// columnNorms returns the norms of the k real or complex columns of x.
func columnNorms(x dense.Mat, k int) []float64 {
	norms := make([]float64, k)
	for j, norm := range x.ColumnNorms() {
		norms[j%k] = math.Hypot(norms[j%k], norm)
	}
	return norms
}

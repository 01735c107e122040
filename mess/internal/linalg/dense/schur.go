package dense

import "github.com/gomess/gomess/mess/internal/linalg/dense/kernel"

// Schur returns the real Schur form a = z·t·zᵀ and the eigenvalues in the order
// of t's diagonal. z is orthogonal. t is upper triangular but for a 2×2 block in
// standard form for each complex pair, whose positive imaginary part comes first.
func Schur(a Mat) (t, z Mat, eig []complex128, err error) {
	f, err := factorSchur(a, true)
	if err != nil {
		return Mat{}, Mat{}, nil, err
	}
	t = f.h.Clone()
	t.Scale(f.scale)
	return t, f.zt.T(), f.eigenvalues(), nil
}

// factorSchur runs the QR algorithm on a normalized copy of a.
func factorSchur(a Mat, vectors bool) (*francis, error) {
	n := a.Rows
	a.mustBe(n, n)
	if !a.Finite() {
		return nil, ErrNotFinite
	}
	f := &francis{h: newAligned(n, n), eig: make([]complex128, n)}
	f.h.CopyFrom(a)
	f.scale = f.h.normalize()
	vt, tau := hessenberg(f.h)
	if vectors {
		f.zt = newAligned(n, n)
		Transpose(f.zt, hessenbergBasis(vt, tau))
	}
	return f, f.iterate()
}

// Hessenberg returns the upper Hessenberg h and the orthogonal q with a = q·h·qᵀ.
func Hessenberg(a Mat) (h, q Mat) {
	work := newAligned(a.Rows, a.Rows)
	work.CopyFrom(a)
	q = hessenbergBasis(hessenberg(work))
	return work.Clone(), q
}

func hessenbergBasis(vt Mat, tau []float64) Mat {
	q := Eye(vt.Cols)
	applyReflectors(q, true, groupReflections(vt, tau, 1))
	return q
}

// hessenberg reduces a to upper Hessenberg form by reflections, whose vectors are the rows of vt.
func hessenberg(a Mat) (vt Mat, tau []float64) {
	n := a.Rows
	tau = make([]float64, max(0, n-2))
	vt, sums := newAligned(len(tau), n), aligned(n)
	for k := range tau {
		v := vt.Row(k)
		for i := k + 1; i < n; i++ {
			v[i] = a.At(i, k)
			a.Set(i, k, 0)
		}
		var beta float64
		beta, tau[k] = householder(v[k+1], v[k+2:])
		v[k+1] = 1
		if tau[k] != 0 {
			reflectBothSides(a, k+1, v, tau[k], sums)
		}
		a.Set(k+1, k, beta)
	}
	return vt, tau
}

// reflectBothSides replaces a by H·a·H for H = I − tau·v·vᵀ. v is zero before
// first, and so are the rows of a from first on.
func reflectBothSides(a Mat, first int, v []float64, tau float64, sums []float64) {
	n, start := a.Rows, first&^(lineLength-1)
	sums = sums[start:]
	Gemm(false, false, tau, rowVector(v[first:]), a.Slice(first, n, start, n), 0, rowVector(sums))
	inRanges(n, 1, 8*float64(n*(n-start)), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			row := a.Data[i*a.Stride+start:]
			if i >= first {
				kernel.Axpy(-v[i], sums, row)
			}
			kernel.Axpy(-tau*kernel.Dot(v[start:], row), v[start:], row)
		}
	})
}

package dense

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
)

// SymEig returns the ascending eigenvalues and the eigenvectors of the symmetric a.
func SymEig(a Mat) (w []float64, v Mat, err error) {
	v, w = a.Clone(), make([]float64, a.Rows)
	if !a.Finite() {
		return nil, Mat{}, ErrNotFinite
	}
	if !a.empty() {
		withWork(func(work []float64, n int) {
			lapackImpl.Dsyev(lapack.EVCompute, blas.Upper, v.Rows, v.Data, v.Stride, w, work, n)
		})
	}
	return w, v, nil
}

// SymEigValues returns the ascending eigenvalues of the symmetric a.
func SymEigValues(a Mat) ([]float64, error) {
	w, _, err := SymEig(a)
	return w, err
}

// SVD returns the thin singular value decomposition a = u·diag(s)·vᵀ.
func SVD(a Mat) (u Mat, s []float64, v Mat, err error) {
	if !a.Finite() {
		return Mat{}, nil, Mat{}, ErrNotFinite
	}
	k := min(a.Rows, a.Cols)
	u, s, v, a = New(a.Rows, k), make([]float64, k), New(k, a.Cols), a.Clone()
	ok := true
	if k > 0 {
		withWork(func(w []float64, n int) {
			ok = lapackImpl.Dgesvd(lapack.SVDStore, lapack.SVDStore, a.Rows, a.Cols, a.Data, a.Stride, s, u.Data, u.Stride, v.Data, v.Stride, w, n)
		})
	}
	if !ok {
		err = ErrNoConvergence
	}
	return u, s, v.T(), err
}

// Schur returns the real Schur form a = z·t·zᵀ.
func Schur(a Mat) (t, z Mat, eig []complex128, err error) {
	if !a.Finite() {
		return t, z, nil, ErrNotFinite
	}
	n := a.Rows
	if n == 0 {
		return t, z, nil, nil
	}
	t = a.Clone()
	tau, wr, wi := make([]float64, n-1), make([]float64, n), make([]float64, n)
	withWork(func(w []float64, l int) { lapackImpl.Dgehrd(n, 0, n-1, t.Data, n, tau, w, l) })
	z = t.Clone()
	withWork(func(w []float64, l int) { lapackImpl.Dorghr(n, 0, n-1, z.Data, n, tau, w, l) })
	bad := 0
	withWork(func(w []float64, l int) {
		bad = lapackImpl.Dhseqr(lapack.EigenvaluesAndSchur, lapack.SchurOrig, n, 0, n-1, t.Data, n, wr, wi, z.Data, n, w, l)
	})
	if bad > 0 {
		return t, z, nil, ErrNoConvergence
	}
	for i := range n {
		eig = append(eig, complex(wr[i], wi[i]))
	}
	return t, z, eig, nil
}

// Eig returns the eigenvalues of a and its right eigenvectors re + i·im, one a column.
func Eig(a Mat) (values []complex128, re, im Mat, err error) {
	if !a.Finite() {
		return nil, re, im, ErrNotFinite
	}
	n := a.Rows
	if n == 0 {
		return nil, re, im, nil
	}
	a, re, im = a.Clone(), New(n, n), New(n, n)
	wr, wi := make([]float64, n), make([]float64, n)
	bad := 0
	withWork(func(w []float64, l int) {
		bad = lapackImpl.Dgeev(lapack.LeftEVNone, lapack.RightEVCompute, n, a.Data, n, wr, wi, nil, 1, re.Data, n, w, l)
	})
	if bad > 0 {
		return nil, re, im, ErrNoConvergence
	}
	for j := range n {
		values = append(values, complex(wr[j], wi[j]))
		for i := 0; i < n && wi[j] > 0; i++ {
			im.Set(i, j, re.At(i, j+1))
			im.Set(i, j+1, -re.At(i, j+1))
			re.Set(i, j+1, re.At(i, j))
		}
	}
	return values, re, im, nil
}

// EigValues returns the eigenvalues of a.
func EigValues(a Mat) ([]complex128, error) {
	w, _, _, err := Eig(a)
	return w, err
}

package dense

import (
	"math"

	"github.com/gomess/gomess/mess/internal/dense/kernel"
)

// SVD returns the thin singular value decomposition a = u·diag(s)·vᵀ, s falling.
//
// QR and a pivoted QR reduce a to a small graded triangle, whose rows Jacobi
// rotations make orthogonal in a few sweeps.
func SVD(a Mat) (u Mat, s []float64, v Mat, err error) {
	if a.Rows < a.Cols {
		v, s, u, err = SVD(a.T())
		return u, s, v, err
	}
	f := FactorQR(a)
	if !f.R.Finite() {
		return Mat{}, nil, Mat{}, ErrNotFinite
	}
	scale := f.R.normalize()
	p := factorPivoted(f.R, 0)
	n, rank := a.Cols, p.r.Rows

	// The rotations act on [r I] and leave [diag(s)·vᵀ uᵀ].
	left := roundUp(n, lineLength)
	work := newAligned(rank, left+rank)
	work.ColRange(0, n).CopyFrom(p.r)
	work.ColRange(left, work.Cols).AddDiag(1)
	lengths, err := orthogonalizeRows(work, left)
	if err != nil {
		return Mat{}, nil, Mat{}, err
	}
	order, s := ByMagnitude(lengths)
	u, v = Eye(n), New(n, rank)
	for k, i := range order {
		for j, column := range p.columns {
			v.Set(column, k, work.At(i, j)/s[k])
		}
		for j, x := range work.Row(i)[left:] {
			u.Set(j, k, x)
		}
	}
	applyReflectors(u, false, p.q)
	kernel.Scale(scale, s)
	return f.MulQ(u), append(s, make([]float64, n-rank)...), completeBasis(v), nil
}

// completeBasis extends orthonormal columns to an orthogonal matrix.
func completeBasis(v Mat) Mat {
	if v.Cols == v.Rows {
		return v
	}
	q, _ := QR(HCat(v, New(v.Rows, v.Rows-v.Cols)))
	q.ColRange(0, v.Cols).CopyFrom(v)
	return q
}

// orthogonalizeRows rotates pairs of rows until their first n elements are
// orthogonal, and returns the lengths of those parts.
func orthogonalizeRows(m Mat, n int) ([]float64, error) {
	const maxSweeps = 60
	squares := make([]float64, m.Rows)
	for range maxSweeps {
		for i := range squares {
			squares[i] = kernel.Dot(m.Row(i)[:n], m.Row(i))
		}
		if !jacobiSweep(m, n, squares) {
			for i, s := range squares {
				squares[i] = math.Sqrt(s)
			}
			return squares, nil
		}
	}
	return nil, ErrNoConvergence
}

// jacobiSweep visits every pair of rows, keeps their squared lengths up to date, and reports whether it rotated any.
func jacobiSweep(m Mat, n int, squares []float64) (rotated bool) {
	tol := Eps * math.Sqrt(float64(n))
	for i := range m.Rows {
		x := m.Row(i)
		for j := i + 1; j < m.Rows; j++ {
			y := m.Row(j)
			a, b, inner := squares[i], squares[j], kernel.Dot(x[:n], y)
			if math.Abs(inner) <= tol*math.Sqrt(a)*math.Sqrt(b) {
				continue
			}
			rotated = true
			zeta := (a - b) / (2 * inner)
			tan := 1 / (zeta + math.Copysign(math.Sqrt(1+zeta*zeta), zeta))
			cos := 1 / math.Sqrt(1+tan*tan)
			kernel.Rot(x, y, cos, cos*tan)
			squares[i], squares[j] = a+tan*inner, b-tan*inner
			if squares[i] < a/4 || squares[j] < b/4 { // the update has cancelled
				squares[i], squares[j] = kernel.Dot(x[:n], x), kernel.Dot(y[:n], y)
			}
		}
	}
	return rotated
}

package dense

import "github.com/gomess/gomess/mess/internal/linalg/dense/kernel"

// SymEig returns the eigenvalues of the symmetric a in ascending order, and
// its orthonormal eigenvectors as columns. It reads the upper triangle.
func SymEig(a Mat) (w []float64, v Mat, err error) {
	f, err := FactorSym(a, 0)
	if err != nil {
		return nil, Mat{}, err
	}
	return f.Values, f.Vectors(indices(a.Rows)), nil
}

// SymEigValues is SymEig without the vectors.
func SymEigValues(a Mat) ([]float64, error) {
	t, err := tridiagonalize(a, 0)
	if err != nil {
		return nil, err
	}
	if !lapackImpl.Dsterf(len(t.d), t.d, t.e) {
		return nil, ErrNoConvergence
	}
	kernel.Scale(t.scale, t.d)
	return t.d, nil
}

// SymFactors is a symmetric eigendecomposition whose vectors are formed on demand.
type SymFactors struct {
	Values []float64 // ascending

	order   int
	q       []reflector // reduces the matrix to a tridiagonal one
	vectors Mat         // of the tridiagonal matrix, one a row
	rowOf   []int       // the row of vectors that belongs to each value
}

// FactorSym is SymEig for callers that need only some of the vectors. With a
// positive cutoff it may leave out a part of a of at most that Frobenius norm,
// and then has fewer values than a has rows: the cost follows the numerical rank.
func FactorSym(a Mat, cutoff float64) (*SymFactors, error) {
	t, err := tridiagonalize(a, cutoff)
	if err != nil {
		return nil, err
	}
	f := &SymFactors{order: a.Rows, q: t.reflectors(), vectors: newAligned(len(t.d), len(t.d))}
	if !divideAndConquer(t.d, t.e, f.vectors) {
		return nil, ErrNoConvergence
	}
	f.rowOf = ascending(t.d)
	f.Values = gather(t.d, f.rowOf)
	kernel.Scale(t.scale, f.Values)
	return f, nil
}

// Vectors returns, as columns, the eigenvectors of the values with the given indices.
func (f *SymFactors) Vectors(which []int) Mat {
	rows, memory := scratchMat(len(which), f.vectors.Cols)
	defer memory.release()
	gatherRows(rows, f.vectors, gather(f.rowOf, which))
	v := New(f.order, len(which))
	Transpose(v.RowRange(0, rows.Cols), rows)
	applyReflectors(v, false, f.q)
	return v
}

package dense

import "github.com/gomess/gomess/mess/internal/linalg/dense/kernel"

// Orth returns an orthonormal basis from whose span no column of a is further
// than tol times the longest column. It reveals the rank by column pivoting,
// so the most important directions come first. If a is not finite, neither is the basis.
func Orth(a Mat, tol float64) Mat {
	f := FactorQR(a)
	if !f.R.Finite() {
		return f.MulQ(f.R.ColRange(0, f.R.Rows))
	}
	f.R.normalize()
	p := factorPivoted(f.R, tol)
	basis := New(f.R.Rows, p.r.Rows)
	basis.AddDiag(1)
	applyReflectors(basis, true, p.q)
	return f.MulQ(basis)
}

// pivotedQR is a[:, columns] ≈ Q·r, with as many rows in r as a's numerical rank.
type pivotedQR struct {
	q       []reflector
	r       Mat
	columns []int
}

// factorPivoted factors a normalized a until no column has more than tol times the longest left.
func factorPivoted(a Mat, tol float64) pivotedQR {
	tol = max(tol, 0x1p-300) // keeps squared lengths clear of underflow
	work, vt := newAligned(a.Cols, a.Rows), newAligned(min(a.Rows, a.Cols), a.Rows)
	Transpose(work, a)
	columns := indices(a.Cols)
	var tau []float64
	threshold := 0.0
	for k := range vt.Rows {
		pivot, longest := longestRow(work.Slice(k, work.Rows, k, work.Cols))
		if k == 0 {
			threshold = tol * tol * longest
		}
		if longest <= threshold {
			break
		}
		work.swapRows(k, k+pivot)
		columns[k], columns[k+pivot] = columns[k+pivot], columns[k]
		tau = append(tau, reflectRows(work.RowRange(k, work.Rows), k, vt.Row(k)))
	}
	r := work.ColRange(0, len(tau)).T()
	r.zeroLower()
	return pivotedQR{groupReflections(vt, tau, 0), r, columns}
}

// longestRow returns the index and the squared length of the longest row.
func longestRow(m Mat) (index int, square float64) {
	for i := range m.Rows {
		if s := kernel.Dot(m.Row(i), m.Row(i)); s > square {
			index, square = i, s
		}
	}
	return index, square
}

// Package linop provides immutable real matrices, sparse or dense, that act on
// blocks of vectors.
package linop

import (
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// Matrix is an immutable real matrix. It is safe for concurrent use.
type Matrix interface {
	Dims() (r, c int)
	// At returns the entry in row i and column j.
	At(i, j int) float64
	// Mul sets y = alpha·M·x + beta·y. If beta is zero, y is not read.
	Mul(y dense.Mat, alpha float64, x dense.Mat, beta float64)
	// T returns the transpose, which is computed once.
	T() Matrix
	// Dense returns the entries in a new matrix.
	Dense() dense.Mat
	// Symmetric reports whether the matrix equals its transpose up to a few
	// roundings in each entry.
	Symmetric() bool
	// Norm returns the Frobenius norm.
	Norm() float64
}

// A matrix given in full is stored sparse if at most one entry in sparseRatio
// is nonzero.
const sparseRatio = 10

// From copies m. Sparse and diagonal types stay sparse, and a dense matrix
// that is mostly zeros becomes sparse.
func From(m mat.Matrix) Matrix {
	r, c := m.Dims()
	switch m := m.(type) {
	case mat.Diagonal:
		return Assemble(r, c, func(add func(i, j int, v float64)) {
			for i := range m.Diag() {
				add(i, i, m.At(i, i))
			}
		})
	case mat.NonZeroDoer:
		return Assemble(r, c, m.DoNonZero)
	case mat.Untransposer:
		return From(m.Untranspose()).T()
	}
	return FromDense(dense.From(m))
}

// FromTranspose is From(m).T(), but reads sparse columns straight into rows. In a large mesh
// that is numbered at random, each entry of a transposition would miss the cache.
func FromTranspose(m mat.Matrix) Matrix {
	sparse, ok := m.(mat.NonZeroDoer)
	if !ok {
		return From(m).T()
	}
	r, c := m.Dims()
	return Assemble(c, r, func(add func(i, j int, v float64)) {
		sparse.DoNonZero(func(i, j int, v float64) { add(j, i, v) })
	})
}

// FromDense wraps a, which the caller must not change afterwards. The result
// is sparse if a is diagonal or mostly zeros.
func FromDense(a dense.Mat) Matrix {
	limit, count, diagonal := a.Rows*a.Cols/sparseRatio, 0, a.Rows == a.Cols
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			if v != 0 {
				count++
				diagonal = diagonal && i == j
			}
		}
		if count > limit && !diagonal {
			return &Full{a: a}
		}
	}
	return Assemble(a.Rows, a.Cols, func(add func(i, j int, v float64)) {
		for i := range a.Rows {
			for j, v := range a.Row(i) {
				add(i, j, v)
			}
		}
	})
}

// Identity returns the n×n identity.
func Identity(n int) Matrix {
	return Assemble(n, n, func(add func(i, j int, v float64)) {
		for i := range n {
			add(i, i, 1)
		}
	})
}

// Scalar reports whether m is c times the identity for a nonzero c.
func Scalar(m Matrix) (c float64, ok bool) {
	s, ok := m.(*CSR)
	if !ok || s.Rows != s.Cols || len(s.Val) != s.Rows {
		return 0, false
	}
	c = 1
	for i, v := range s.Val {
		if s.Ptr[i] != i || int(s.Idx[i]) != i || v != s.Val[0] {
			return 0, false
		}
		c = v
	}
	return c, true
}

// Apply returns m·x.
func Apply(m Matrix, x dense.Mat) dense.Mat {
	r, _ := m.Dims()
	y := dense.New(r, x.Cols)
	m.Mul(y, 1, x, 0)
	return y
}

// Combine returns Σ coef[i]·ms[i] for one or more matrices of equal shape.
// The sum is sparse if every term with a nonzero coefficient is.
func Combine(coef []float64, ms []Matrix) Matrix {
	var used []int
	sparse := true
	for i, c := range coef {
		if c != 0 {
			used = append(used, i)
			_, ok := ms[i].(*CSR)
			sparse = sparse && ok
		}
	}
	if len(used) == 1 && coef[used[0]] == 1 {
		return ms[used[0]]
	}
	r, c := ms[0].Dims()
	if sparse {
		return Assemble(r, c, func(add func(i, j int, v float64)) {
			for _, k := range used {
				ms[k].(*CSR).each(func(i, j int, v float64) { add(i, j, coef[k]*v) })
			}
		})
	}
	sum := dense.New(r, c)
	for _, k := range used {
		AddTo(sum, coef[k], ms[k])
	}
	return &Full{a: sum}
}

// AddTo adds alpha·m to sum.
func AddTo(sum dense.Mat, alpha float64, m Matrix) {
	switch m := m.(type) {
	case *CSR:
		m.each(func(i, j int, v float64) { sum.Data[i*sum.Stride+j] += alpha * v })
	case *Full:
		if !m.transposed {
			sum.AddScaled(alpha, m.a)
			return
		}
		sum.AddScaled(alpha, m.Dense())
	default:
		sum.AddScaled(alpha, m.Dense())
	}
}

// mirrored reports whether two entries agree as well as those of a symmetric
// matrix whose triangles were summed in different orders.
func mirrored(a, b float64) bool {
	const tol = 0x1p-50
	return a == b || max(a-b, b-a) <= tol*max(a, -a)
}

// Scaled returns diag(rows)·m·diag(cols), where a nil cols is the identity.
func Scaled(m Matrix, rows, cols []float64) Matrix {
	s, sparse := m.(*CSR)
	if !sparse {
		a := m.Dense()
		if a.ScaleRows(rows); cols != nil {
			a.ScaleCols(cols)
		}
		return &Full{a: a}
	}
	scaled := &CSR{Pattern: s.Pattern, Val: make([]float64, 0, len(s.Val))}
	s.each(func(i, j int, v float64) {
		if cols != nil {
			v *= cols[j]
		}
		scaled.Val = append(scaled.Val, rows[i]*v)
	})
	return scaled
}

// Each visits the nonzero entries of m, row by row.
func Each(m Matrix, visit func(i, j int, v float64)) {
	if s, sparse := m.(*CSR); sparse {
		s.each(visit)
		return
	}
	rows, cols := m.Dims()
	for i := range rows {
		for j := range cols {
			if v := m.At(i, j); v != 0 {
				visit(i, j, v)
			}
		}
	}
}

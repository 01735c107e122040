package lowrank

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// Signed is the matrix Z diag(Sign) Zᵀ with each sign ±1. All scale is in the
// columns of Z, so their lengths say what they are worth.
type Signed struct {
	Z    dense.Mat
	Sign []float64
}

// Signed returns a copy of x in signed form.
func (x LDL) Signed() Signed {
	if !x.D.IsDiagonal() {
		x = x.Compress(0)
	}
	var keep []int
	var root, sign []float64
	for j, d := range x.D.Diagonal() {
		if d != 0 {
			keep = append(keep, j)
			root = append(root, math.Sqrt(math.Abs(d)))
			sign = append(sign, math.Copysign(1, d))
		}
	}
	z := x.L.SelectCols(keep)
	z.ScaleCols(root)
	return Signed{z, sign}
}

// LDL returns s, sharing Z.
func (s Signed) LDL() LDL { return LDL{L: s.Z, D: dense.Diag(s.Sign)} }

// Gram returns ZᵀZ.
func (s Signed) Gram() dense.Mat {
	g := dense.New(s.Z.Cols, s.Z.Cols)
	dense.GemmSym(true, false, 1, s.Z, s.Z, 0, g)
	return g
}

// Narrowed returns the same matrix with no more columns of one sign than it has rows.
// An orthogonal transformation makes them triangular, so each row keeps its relative accuracy.
func (s Signed) Narrowed() Signed {
	if s.Z.Cols <= s.Z.Rows {
		return s
	}
	var parts []dense.Mat
	var signs []float64
	for _, sign := range []float64{1, -1} {
		part := s.Z.SelectCols(indicesOf(s.Sign, sign))
		if part.Cols > part.Rows {
			part = dense.RFactor(part.T()).T()
		}
		parts = append(parts, part)
		signs = append(signs, slices.Repeat([]float64{sign}, part.Cols)...)
	}
	return Signed{dense.HCat(parts...), signs}
}

// mixed returns the combinations q of the columns of s.
func (s Signed) mixed(q Signed) Signed { return Signed{dense.Mul(s.Z, q.Z), q.Sign} }

// RowSpace returns an orthonormal q with few columns such that z q can take the
// place of z, given gram = zᵀz. Each column of q mixes columns of one sign, and
// has that sign. lost bounds the Frobenius norm of the change in z diag(sign) zᵀ,
// and is within budget. The Gram matrix costs no accuracy here, since z zᵀ is
// itself a square. If q would have more than most columns, ok is false.
func RowSpace(gram dense.Mat, sign []float64, budget float64, most int) (q Signed, lost float64, ok bool) {
	negative, lost := dominantRows(gram, indicesOf(sign, -1), budget/2)
	positive, more := dominantRows(gram, indicesOf(sign, 1), budget-lost)
	if positive.Rows+negative.Rows > most {
		return q, 0, false
	}
	return bySign(sign, func(s float64, _ []int) dense.Mat {
		c := positive
		if s < 0 {
			c = negative
		}
		basis, _ := dense.QR(c.T())
		return basis
	}), lost + more, true
}

// dominantRows is pivotedCholesky for a bound on the Frobenius norm of the rest.
// Where many columns are dropped, that is several times less than the trace.
func dominantRows(gram dense.Mat, members []int, budget float64) (c dense.Mat, lost float64) {
	c, trace := pivotedCholesky(gram, members, budget/4)
	k, tail := c.Rows, 0.0 // the norm of what the rows from k on stand for
	for ; k > 0; k-- {
		squares := 0.0
		for j := k - 1; j < c.Rows; j++ {
			overlap := dense.DotVec(c.Row(k-1), c.Row(j)) / budget
			squares += float64(min(j-k+2, 2)) * overlap * overlap
		}
		longer := math.Hypot(tail, budget*math.Sqrt(squares))
		if !(longer+trace <= budget) {
			break
		}
		tail = longer
	}
	return c.RowRange(0, k), tail + trace
}

// complement returns the columns that complete a q from RowSpace to an orthogonal matrix.
func complement(q Signed, sign []float64) Signed {
	return bySign(sign, func(s float64, members []int) dense.Mat {
		own := q.Z.SelectCols(indicesOf(q.Sign, s)).T().SelectCols(members).T()
		full, _ := dense.QR(dense.HCat(own, dense.New(own.Rows, own.Rows-own.Cols)))
		return full.ColRange(own.Cols, full.Cols)
	})
}

// bySign joins the columns that basis gives for each sign, on the rows that have it.
func bySign(sign []float64, basis func(s float64, members []int) dense.Mat) (q Signed) {
	var parts []dense.Mat
	for _, s := range []float64{1, -1} {
		members := indicesOf(sign, s)
		b := basis(s, members)
		part := dense.New(len(sign), b.Cols)
		for i, j := range members {
			copy(part.Row(j), b.Row(i))
		}
		parts, q.Sign = append(parts, part), append(q.Sign, slices.Repeat([]float64{s}, b.Cols)...)
	}
	q.Z = dense.HCat(parts...)
	return q
}

func indicesOf(sign []float64, s float64) (indices []int) {
	for j := range sign {
		if sign[j] == s {
			indices = append(indices, j)
		}
	}
	return indices
}

// pivotedCholesky returns a c with few rows such that cᵀc is the listed rows and
// columns of gram, but for a semidefinite rest whose trace lost is within budget.
func pivotedCholesky(gram dense.Mat, members []int, budget float64) (c dense.Mat, lost float64) {
	left := make([]float64, len(members))
	for i, j := range members {
		left[i] = gram.At(j, j)
	}
	c = dense.New(len(members), len(members))
	// A product takes each full panel of rows out of the rest, far faster than they go one by one.
	const panel = 128
	rest, taken := dense.Stale(len(members), len(members)), 0
	for a, i := range members {
		from, to := gram.Row(i), rest.Row(a)
		for b, j := range members {
			to[b] = from[j]
		}
	}
	k := 0
	for ; floats.Sum(left) > budget; k++ {
		if k == taken+panel {
			rows := c.RowRange(taken, k)
			dense.GemmSym(true, false, -1, rows, rows, 1, rest)
			taken = k
		}
		pivot := slices.Index(left, slices.Max(left))
		row := c.Row(k)
		copy(row, rest.Row(pivot))
		for i := taken; i < k; i++ {
			dense.Axpy(-c.At(i, pivot), c.Row(i), row)
		}
		root := math.Sqrt(left[pivot])
		for i := range row {
			// Rounding must not take out more of a column than is left of it.
			v := row[i] / root
			if v*v < left[i] {
				row[i], left[i] = v, left[i]-v*v
			} else {
				row[i], left[i] = math.Copysign(math.Sqrt(left[i]), v), 0
			}
		}
		row[pivot], left[pivot] = root, 0
	}
	return c.RowRange(0, k), floats.Sum(left)
}

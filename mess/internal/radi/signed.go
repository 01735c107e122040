package radi

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/lowrank"
)

// signed is the matrix z diag(sign) zᵀ with each sign ±1. All scale is in the
// columns of z, so their lengths say what they are worth.
type signed struct {
	z    dense.Mat
	sign []float64
}

// toSigned returns a copy of x in signed form.
func toSigned(x lowrank.LDL) signed {
	if !isDiagonal(x.D) {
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
	return signed{z, sign}
}

func isDiagonal(d dense.Mat) bool {
	for i := range d.Rows {
		for j, v := range d.Row(i) {
			if v != 0 && i != j {
				return false
			}
		}
	}
	return true
}

func (s signed) ldl() lowrank.LDL { return lowrank.LDL{L: s.z, D: dense.Diag(s.sign)} }

// gram returns zᵀz.
func (s signed) gram() dense.Mat {
	g := dense.New(s.z.Cols, s.z.Cols)
	dense.GemmSym(true, false, 1, s.z, s.z, 0, g)
	return g
}

// rowSpace returns an orthonormal q with few columns and a bound on what is lost
// when z q takes the place of z. gram is zᵀz. Each column of q involves columns
// of one sign only, which is returned too; the loss is then at most the trace
// of (I − q qᵀ) gram, and is kept below budget.
//
// It is a Cholesky factorization with pivoting of the two diagonal blocks of
// gram. No accuracy is lost to squaring, since z zᵀ is itself a square.
func rowSpace(gram dense.Mat, sign []float64, budget float64) (q dense.Mat, kept []float64, lost float64) {
	m := gram.Rows
	left := gram.Diagonal()
	rows := dense.New(m, m)
	for lost = sum(left); lost > budget && len(kept) < m; lost = sum(left) {
		pivot := slices.Index(left, slices.Max(left))
		row := rows.Row(len(kept))
		for j, g := range gram.Row(pivot) {
			if sign[j] == sign[pivot] {
				row[j] = g
			}
		}
		for i := range kept {
			if c := rows.At(i, pivot); c != 0 {
				dense.Axpy(-c, rows.Row(i), row)
			}
		}
		scale := 1 / math.Sqrt(left[pivot])
		for j := range row {
			// Rounding must not take out more of a column than is left of it.
			bound := math.Sqrt(left[j])
			row[j] = max(-bound, min(row[j]*scale, bound))
			left[j] = max(left[j]-row[j]*row[j], 0)
		}
		row[pivot], left[pivot] = 1/scale, 0
		kept = append(kept, sign[pivot])
	}
	rows = rows.RowRange(0, len(kept))
	orthonormalizeRows(rows, kept)
	return rows.T(), kept, lost
}

// orthonormalizeRows is Gram-Schmidt on rows that are orthogonal already where
// their signs differ. Unlike reflections it keeps their zeros.
func orthonormalizeRows(rows dense.Mat, sign []float64) {
	for i := range rows.Rows {
		for range 2 {
			for j := range i {
				if sign[j] == sign[i] {
					dense.Axpy(-dense.DotVec(rows.Row(j), rows.Row(i)), rows.Row(j), rows.Row(i))
				}
			}
		}
		row := rows.RowRange(i, i+1)
		row.Scale(1 / row.Norm())
	}
}

func sum(values []float64) float64 {
	total := 0.0
	for _, v := range values {
		total += v
	}
	return total
}

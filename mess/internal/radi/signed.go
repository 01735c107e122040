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
	return signed{z, sign}
}

func (s signed) ldl() lowrank.LDL { return lowrank.LDL{L: s.z, D: dense.Diag(s.sign)} }

// gram returns zᵀz.
func (s signed) gram() dense.Mat {
	g := dense.New(s.z.Cols, s.z.Cols)
	dense.GemmSym(true, false, 1, s.z, s.z, 0, g)
	return g
}

// rowSpace returns an orthonormal q with few columns such that z q can take the
// place of z, given gram = zᵀz. Each column of q mixes columns of one sign,
// which is returned too. The loss in z diag(sign) zᵀ is then at most the squared
// norm of z (I − q qᵀ), and is kept below budget. The Gram matrix costs no
// accuracy here, since z zᵀ is itself a square.
func rowSpace(gram dense.Mat, sign []float64, budget float64) (q dense.Mat, kept []float64, lost float64) {
	var parts []dense.Mat
	for _, s := range []float64{1, -1} {
		var members []int
		for j := range sign {
			if sign[j] == s {
				members = append(members, j)
			}
		}
		c, left := pivotedCholesky(gram, members, budget/2)
		basis, _ := dense.QR(c.T())
		part := dense.New(gram.Rows, basis.Cols)
		for i, j := range members {
			copy(part.Row(j), basis.Row(i))
		}
		parts, kept, lost = append(parts, part), append(kept, slices.Repeat([]float64{s}, basis.Cols)...), lost+left
	}
	return dense.HCat(parts...), kept, lost
}

// pivotedCholesky returns a c with few rows such that cᵀc is the listed rows and
// columns of gram, but for a semidefinite rest whose trace lost is within budget.
func pivotedCholesky(gram dense.Mat, members []int, budget float64) (c dense.Mat, lost float64) {
	left := make([]float64, len(members))
	for i, j := range members {
		left[i] = gram.At(j, j)
	}
	c = dense.New(len(members), len(members))
	k := 0
	for ; sum(left) > budget; k++ {
		pivot := slices.Index(left, slices.Max(left))
		row, source := c.Row(k), gram.Row(members[pivot])
		for i, j := range members {
			row[i] = source[j]
		}
		for i := range k {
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
	return c.RowRange(0, k), sum(left)
}

func sum(values []float64) float64 {
	total := 0.0
	for _, v := range values {
		total += v
	}
	return total
}

package multigrid

import "github.com/gomess/gomess/mess/internal/linalg/lanes"

// matrix is a combination on one level.
type matrix struct {
	lanes.Sparse
	sums []float32 // of the rows
}

// residual sets the rows from lo to hi of r to those of b − a·x.
func (a matrix) residual(r, b, x []lanes.Row, lo, hi int) {
	lanes.Residual(r[lo:hi], b[lo:hi], a.Rows(lo, hi), a.sums[lo:], x, lo)
}

// product sets y to the rows of a·x from lo on.
func (a matrix) product(y, x []lanes.Row, lo int) {
	lanes.Product(y, a.Rows(lo, lo+len(y)), a.sums[lo:], x, lo)
}

func side(transposed bool) int {
	if transposed {
		return 1
	}
	return 0
}

// assemble returns a combination of the scaled terms, or its transpose.
func (l *level) assemble(coef []float32, transposed bool) matrix {
	a := matrix{lanes.Sparse{Ptr: l.Ptr, Idx: l.Idx, Val: allocate[float32](len(l.Idx))}, make([]float32, l.Rows)}
	eachChunk(l.Rows, func(lo, hi int) {
		first, end := l.Ptr[lo], l.Ptr[hi]
		val := a.Val[first:end]
		clear(val)
		for t, term := range l.terms {
			c := coef[t]
			if c == 0 {
				continue
			}
			lanes.Axpy(c, term.sums[side(transposed)][lo:hi], a.sums[lo:hi])
			if !transposed || term.skew == nil {
				lanes.Axpy(c, term.val[first:end], val)
				continue
			}
			for k, image := range l.mirror[first:end] {
				val[k] += c * term.val[image]
			}
		}
	})
	return a
}

// upwinded returns the values of a, the combination coef, with artificial diffusion in the rows
// whose skew part outweighs their diagonal. In the limit that is all of |A − Aᵀ|/2.
func (l *level) upwinded(a matrix, coef []float32) (val []float32, changed bool) {
	var skew []float32
	for t, term := range l.terms {
		if term.skew != nil && coef[t] != 0 {
			if skew == nil {
				skew = make([]float32, l.Rows)
			}
			lanes.Axpy(abs(coef[t]), term.skew, skew)
		}
	}
	needed := false
	for i, sum := range skew {
		skew[i] = max(0, 1-centralLimit*abs(a.Val[l.diagonal[i]])/(sum+0x1p-100))
		needed = needed || skew[i] > 0
	}
	if !needed {
		return a.Val, false
	}
	share, val := skew, allocate[float32](len(a.Val))
	eachChunk(l.Rows, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			var added float32
			for k := l.Ptr[i]; k < l.Ptr[i+1]; k++ {
				diffusion := (share[i] + share[l.Idx[k]]) / 4 * abs(a.Val[k]-a.Val[l.mirror[k]])
				val[k] = a.Val[k] - diffusion
				added += diffusion
			}
			val[l.diagonal[i]] += added
		}
	})
	return val, true
}

// massive reports whether nearly every row of a has a sum that is large beside its diagonal.
// Smooth vectors then need no coarser level.
func (l *level) massive(a matrix) bool {
	light := 0
	for i, sum := range a.sums {
		if !(sum >= massShare*a.Val[l.diagonal[i]]) {
			light++
		}
	}
	return light <= l.Rows/100
}

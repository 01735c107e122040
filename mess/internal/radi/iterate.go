package radi

import (
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/lowrank"
)

// iterate accumulates X, and sheds redundant columns as it grows.
type iterate struct {
	store   dense.Mat // the columns of X, then room for more
	sign    []float64
	tol     float64 // relative loss that one thinning may cause
	discard bool    // keep no columns

	thinned int     // columns after the last thinning
	added   int     // columns ever added
	mass    float64 // the squared norm of those and the initial ones
}

// reset sets X to x0, and keeps the memory of an earlier run.
func (x *iterate) reset(x0 signed, tol float64, discard bool) {
	if x.store.Rows != x0.z.Rows {
		x.store = dense.New(x0.z.Rows, 0)
	}
	*x = iterate{store: x.store, tol: tol, discard: discard}
	x.next(x0.z.Cols).CopyFrom(x0.z)
	x.commit(x0.sign)
	x.thinned, x.added = len(x.sign), 0
}

// signed returns a view of X.
func (x *iterate) signed() signed { return signed{x.store.ColRange(0, len(x.sign)), x.sign} }

// next returns the place for k more columns, which commit then adds to X.
func (x *iterate) next(k int) dense.Mat {
	// Thinning at each doubling costs a fixed multiple of the last one.
	const fewest = 600
	if len(x.sign)+k > max(2*x.thinned+k, min(fewest, 2*x.store.Rows)) {
		x.replace(x.thin())
	}
	used := len(x.sign)
	if used+k > x.store.Cols {
		// An odd number of cache lines a row keeps the rows from evicting each other.
		grown := dense.New(x.store.Rows, ((used+k+used/2)/8|1)*8+16)
		grown.ColRange(0, used).CopyFrom(x.signed().z)
		x.store = grown
	}
	return x.store.ColRange(used, used+k)
}

// commit adds the columns from next, and returns their share of the factor in norm.
func (x *iterate) commit(sign []float64) (change float64) {
	used := len(x.sign)
	norm := x.store.ColRange(used, used+len(sign)).Norm()
	x.mass += norm * norm
	x.added += len(sign)
	if !x.discard {
		x.sign = append(x.sign, sign...)
	}
	return norm / math.Sqrt(x.mass)
}

// replace sets X to an s of no more columns.
func (x *iterate) replace(s signed) {
	x.store.ColRange(0, s.z.Cols).CopyFrom(s.z)
	x.sign, x.thinned = s.sign, s.z.Cols
}

// compress brings X to its least number of columns, and returns it.
func (x *iterate) compress() lowrank.LDL {
	compressed := x.signed().ldl().Compress(x.tol / 4)
	x.replace(toSigned(compressed))
	return compressed
}

// thin returns a copy of X without the columns that it can do without.
func (x *iterate) thin() signed {
	all := x.signed()
	if len(x.sign) > x.thinned {
		if gram := all.gram(); gram.Finite() {
			q, sign, _ := rowSpace(gram, all.sign, x.tol*gram.Norm())
			return signed{dense.Mul(all.z, q), sign}
		}
	}
	return signed{all.z.Clone(), all.sign}
}

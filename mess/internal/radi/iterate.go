package radi

import (
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/lowrank"
)

// iterate accumulates X, and sheds redundant columns as it grows.
type iterate struct {
	terms   []signed
	columns int
	thinned int     // columns after the last thinning
	added   int     // columns ever added
	mass    float64 // the squared norm of all columns ever added
}

// add adds a term, and returns its share of the factor in norm.
func (x *iterate) add(term signed, keep bool) (change float64) {
	norm := term.z.Norm()
	x.mass += norm * norm
	x.added += term.z.Cols
	if keep {
		x.terms = append(x.terms, term)
		x.columns += term.z.Cols
	}
	// Thinning at each doubling costs a fixed multiple of the last one.
	if x.columns > max(2*x.thinned, min(400, 2*term.z.Rows)) {
		x.thin()
	}
	return norm / math.Sqrt(x.mass)
}

var ThinTol = dense.Eps

// thin drops the columns that X can do without, to rounding.
func (x *iterate) thin() {
	all := x.merged()
	gram := all.gram()
	if !gram.Finite() {
		return
	}
	q, sign, _ := rowSpace(gram, all.sign, ThinTol*gram.Norm())
	x.terms = []signed{{dense.Mul(all.z, q), sign}}
	x.columns, x.thinned = q.Cols, q.Cols
}

func (x *iterate) merged() signed {
	if len(x.terms) > 1 {
		x.terms = []signed{join(x.terms)}
	}
	return x.terms[0]
}

func (x *iterate) ldl() lowrank.LDL { return x.merged().ldl() }

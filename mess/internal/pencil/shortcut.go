package pencil

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

const (
	// shiftsBeforeReduction is the number of real factorizations that cost about
	// half as much as a reduction to Hessenberg form.
	shiftsBeforeReduction = 12
	// complexWeight is the cost of a dense complex factorization in real ones.
	complexWeight = 4
	// eliminationColumns is the cost of a Hessenberg solve, besides that of
	// its columns, in columns.
	eliminationColumns = 8
	// leastReducedOrder is the order below which LU is cheap enough.
	leastReducedOrder = 24
)

// reduction follows the dense member whose shifts were factored last.
type reduction struct {
	member           int
	cost             int // of those factorizations
	form, transposed *factor.Hessenberg
}

// asShift reports whether c is a real multiple g of a dense member plus a
// multiple of the identity.
func (fam *Family) asShift(c combination) (g term, identity complex128, ok bool) {
	if fam.n < leastReducedOrder {
		return g, 0, false
	}
	for _, t := range c {
		if fam.sparse.members[t.member] == nil && !ok && imag(t.coef) == 0 {
			g, ok = t, true
		} else if s, scalar := linop.Scalar(fam.members[t.member]); scalar {
			identity += t.coef * complex(s, 0)
		} else {
			return g, 0, false
		}
	}
	return g, identity, ok
}

// solveByReduction returns c⁻¹b, if a Hessenberg form serves for that.
func (fam *Family) solveByReduction(c combination, b dense.Mat) (re, im dense.Mat, ok bool) {
	c, alpha := c.normalized()
	h, sigma, scale := fam.shortcut(c, b.Cols)
	if h == nil {
		return re, im, false
	}
	return h.Solve(sigma, alpha/scale, b)
}

// shortcut returns h, the Hessenberg form of a G with c = scale·(G + σI), or
// nil if there is none or a factorization of c serves better.
func (fam *Family) shortcut(c combination, columns int) (h *factor.Hessenberg, sigma complex128, scale float64) {
	if fam.sparse.holds(c) {
		return nil, 0, 0
	}
	g, identity, ok := fam.asShift(c)
	if !ok || !c.isReal() && imag(identity/g.coef) == 0 {
		return nil, 0, 0
	}
	fam.mu.Lock()
	defer fam.mu.Unlock()
	key := c.key()
	if r := fam.cache.records[key]; r != nil && (r.factor != nil || r.spent > fam.n/2) {
		return nil, 0, 0
	}
	red := &fam.reduction
	if red.member != g.member {
		*red = reduction{member: g.member}
	}
	if red.form == nil {
		if red.cost++; !c.isReal() {
			red.cost += complexWeight - 1
		}
		if red.cost <= shiftsBeforeReduction {
			return nil, 0, 0
		}
		red.form = factor.NewHessenberg(fam.members[g.member].Dense())
	}
	if c.isReal() {
		// Solves with LU are cheaper, so a shift that keeps returning earns one.
		fam.cache.request(key).spent += min(columns+eliminationColumns, fam.n/4)
	}
	if h = red.form; fam.transposed {
		if red.transposed == nil {
			red.transposed = h.T()
		}
		h = red.transposed
	}
	return h, identity / g.coef, real(g.coef)
}

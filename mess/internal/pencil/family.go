package pencil

import (
	"slices"
	"sync"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/factor"
	"github.com/gomess/gomess/mess/internal/linop"
)

// Family is a set of n×n matrices whose linear combinations form pencils. The
// pencils share one symbolic analysis and one cache of factorizations. They are
// safe for concurrent use.
type Family struct {
	n                int
	members          []linop.Matrix
	diagonal, sparse *union

	mu        sync.Mutex // guards what follows
	cache     *cache
	reduction reduction
}

// NewFamily returns the family of one or more square matrices of equal order.
func NewFamily(ms []linop.Matrix) *Family {
	n, _ := ms[0].Dims()
	diagonal, sparse := make([]*linop.CSR, len(ms)), make([]*linop.CSR, len(ms))
	for i, m := range ms {
		if r, c := m.Dims(); r != n || c != n {
			panic("pencil: members differ in shape")
		}
		if s, ok := m.(*linop.CSR); ok {
			if sparse[i] = s; s.IsDiagonal() {
				diagonal[i] = s
			}
		}
	}
	return &Family{n: n, members: slices.Clone(ms), diagonal: newUnion(n, diagonal), sparse: newUnion(n, sparse), cache: newCache()}
}

// unionOf returns the smallest union that holds c, or nil if c is dense.
func (fam *Family) unionOf(c combination) *union {
	if fam.diagonal.holds(c) {
		return fam.diagonal
	}
	if fam.sparse.holds(c) {
		return fam.sparse
	}
	return nil
}

func (fam *Family) symmetric(c combination) bool {
	return !slices.ContainsFunc(c, func(t term) bool { return !fam.members[t.member].Symmetric() })
}

// solve returns c⁻¹b. If c is real, im is empty.
func (fam *Family) solve(c combination, b dense.Mat) (re, im dense.Mat, err error) {
	if b.Rows != fam.n {
		panic("pencil: shapes do not match")
	}
	c, alpha := c.normalized()
	if h, sigma, scale := fam.shortcut(c, b.Cols); h != nil {
		if re, im, ok := h.Solve(sigma, alpha/scale, b); ok {
			return re, im, nil
		}
	}
	f, err := fam.factorization(c)
	if err != nil {
		return re, im, err
	}
	if c.isReal() {
		re = dense.New(b.Rows, b.Cols)
		return re, im, f.Solve(re, alpha, b)
	}
	x := dense.New(2*b.Rows, b.Cols)
	re, im = x.RowRange(0, b.Rows), x.RowRange(b.Rows, 2*b.Rows)
	re.CopyFrom(b)
	return re, im, f.Solve(x, alpha, x)
}

// factorization returns that of c, or of its real form.
func (fam *Family) factorization(c combination) (f *factor.Factor, err error) {
	fam.mu.Lock()
	defer fam.mu.Unlock()
	r := fam.cache.request(c.key())
	if r.factor != nil {
		return r.factor, nil
	}
	fam.cache.prepare()
	if u := fam.unionOf(c); u != nil {
		f, err = u.factor(c, fam.symmetric(c))
	} else if c.isReal() {
		f, err = factor.Dense(fam.sum(c, realPart))
	} else {
		f, err = factor.DenseComplex(fam.sum(c, realPart), fam.sum(c, imagPart))
	}
	if err == nil {
		fam.cache.store(r, f)
	}
	return f, err
}

// sum returns the real or imaginary part of c in full.
func (fam *Family) sum(c combination, part func(complex128) float64) dense.Mat {
	a := dense.New(fam.n, fam.n)
	for _, t := range c {
		if coef := part(t.coef); coef != 0 {
			linop.AddTo(a, coef, fam.members[t.member])
		}
	}
	return a
}

// sign returns that of a sparse c if it is definite, and otherwise 0.
func (fam *Family) sign(c combination) float64 {
	if fam.unionOf(c) == nil {
		return 0
	}
	c, alpha := c.normalized()
	f, err := fam.factorization(c)
	if err != nil {
		return 0
	}
	return alpha * float64(f.Sign())
}

func (fam *Family) factorCost(c combination) float64 {
	if u := fam.unionOf(c); u != nil {
		return u.analysis().Cost()
	}
	if _, _, ok := fam.asShift(c); ok {
		return eliminationColumns
	}
	return float64(fam.n) / 3
}

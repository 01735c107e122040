package pencil

import (
	"slices"
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/par"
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
func NewFamily(ms []linop.Matrix) *Family { return new(Analyses).Family(ms) }

// Family is NewFamily, but reuses the analysis of an earlier family whose
// pattern holds that of this one.
func (a *Analyses) Family(ms []linop.Matrix) *Family {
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
	return &Family{
		n: n, members: slices.Clone(ms), cache: newCache(),
		diagonal: a.newUnion(planKind{n, true}, diagonal), sparse: a.newUnion(planKind{n, false}, sparse),
	}
}

// MoveOn says that the coefficients have changed with time, so that
// factorizations which depend on them are not worth their memory.
func (fam *Family) MoveOn() {
	fam.mu.Lock()
	defer fam.mu.Unlock()
	fam.cache.moveOn()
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

// Solve returns the real and imaginary parts of (Σ coef[i]·ms[i])⁻¹(bRe + i·bIm),
// where ms are the members. For a real right-hand side bIm is the zero Mat. If
// the coefficients are real too, so is the solution, and im is the zero Mat.
func (fam *Family) Solve(coef []complex128, bRe, bIm dense.Mat) (re, im dense.Mat, err error) {
	c := complexCombination(coef)
	if bIm.Rows == 0 {
		return fam.solve(c, bRe)
	}
	if !c.isReal() && fam.unionOf(c) != nil {
		return fam.solveComplex(c, bRe, bIm)
	}
	k := bRe.Cols
	u, v, err := fam.solve(c, dense.HCat(bRe, bIm))
	if err != nil {
		return re, im, err
	}
	re, im = u.ColRange(0, k).Clone(), u.ColRange(k, 2*k).Clone()
	if v.Rows > 0 {
		re.AddScaled(-1, v.ColRange(k, 2*k))
		im.AddScaled(1, v.ColRange(0, k))
	}
	return re, im, nil
}

// FactorCost estimates how many columns can be solved for in the time that
// factoring Σ coef[i]·ms[i] takes. Only which coefficients are zero matters.
func (fam *Family) FactorCost(coef []complex128) float64 {
	return fam.factorCost(complexCombination(coef))
}

func complexCombination(coef []complex128) combination {
	var c combination
	for i, v := range coef {
		if v != 0 {
			c = append(c, term{i, v})
		}
	}
	return c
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
	if !c.isReal() {
		return fam.solveComplex(c, b, dense.Mat{})
	}
	f, err := fam.factorization(c)
	if err != nil {
		return re, im, err
	}
	re = dense.Stale(b.Rows, b.Cols)
	return re, im, f.Solve(re, alpha, b)
}

// solveComplex solves with the factorization of a c that is not real.
func (fam *Family) solveComplex(c combination, bRe, bIm dense.Mat) (re, im dense.Mat, err error) {
	f, err := fam.factorization(c)
	if err != nil {
		return re, im, err
	}
	x := dense.New(2*fam.n, bRe.Cols)
	re, im = x.RowRange(0, fam.n), x.RowRange(fam.n, 2*fam.n)
	re.CopyFrom(bRe)
	if bIm.Rows > 0 {
		im.CopyFrom(bIm)
	}
	return re, im, f.Solve(x, 1, x)
}

// factorization returns that of c.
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
	fam.mu.Lock()
	sign, known := fam.cache.sign(c.key())
	fam.mu.Unlock()
	if !known {
		f, err := fam.factorization(c)
		if err != nil {
			return 0
		}
		sign = f.Sign()
	}
	return alpha * float64(sign)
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

// expect factors sparse combinations, one for each thread at a time, and reports
// whether the cache has room to keep them all. An error is left for a solve to find.
func (fam *Family) expect(cs []combination) bool {
	if slices.ContainsFunc(cs, func(c combination) bool { return fam.unionOf(c) == nil }) {
		return false
	}
	fam.mu.Lock()
	defer fam.mu.Unlock()
	// To factor them again at every turn would take far longer than all the solves.
	fam.cache.regulars.bytes = max(fam.cache.regulars.bytes, roomForExpected())
	for _, c := range cs {
		fam.cache.request(c.key()) // so that the next request counts as a repeat
	}
	missing := slices.DeleteFunc(slices.Clone(cs), func(c combination) bool { return fam.cache.request(c.key()).factor != nil })
	for batch := range slices.Chunk(missing, par.Threads()) {
		factors := make([]*factor.Factor, len(batch))
		par.For(len(batch), func(i int) { factors[i], _ = fam.unionOf(batch[i]).factor(batch[i], fam.symmetric(batch[i])) })
		for i, f := range factors {
			if r := fam.cache.records[batch[i].key()]; f == nil || r.factor == nil && !fam.cache.store(r, f) {
				return false
			}
		}
	}
	return true
}

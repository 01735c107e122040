package pencil

import (
	"slices"
	"weak"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// factorization returns that of a normalized c. Threads may factor different ones at once.
func (fam *Family) factorization(c combination) (*factor.Factor, error) {
	fam.mu.Lock()
	r := fam.cache.request(c.key())
	f := r.factor
	if f == nil {
		fam.cache.prepare()
	}
	fam.mu.Unlock()
	if f != nil {
		return f, nil
	}
	f, err := fam.factor(c, r)
	if err == nil {
		fam.mu.Lock()
		defer fam.mu.Unlock()
		fam.cache.store(r, f)
	}
	return f, err
}

// factor factors c, whose record is r, unless a caller of Expect still holds the result.
func (fam *Family) factor(c combination, r *record) (*factor.Factor, error) {
	if held := r.lent.Load(); held != nil {
		if f := held.Value(); f != nil {
			return f, nil
		}
	}
	fam.shared.factorizations.Add(1)
	if u := fam.unionOf(c); u != nil {
		return u.factor(c, fam.symmetric(c))
	}
	if c.isReal() {
		return factor.Dense(fam.sum(c, realPart))
	}
	return factor.DenseComplex(fam.sum(c, realPart), fam.sum(c, imagPart))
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

// Factored is that of Pencil for Σ coef[i]·ms[i].
func (fam *Family) Factored(coef []complex128) bool { return fam.factored(complexCombination(coef)) }

func (fam *Family) factored(c combination) bool {
	c, _ = c.normalized()
	fam.mu.Lock()
	defer fam.mu.Unlock()
	r := fam.cache.records[c.key()]
	return r != nil && r.factor != nil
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

// Expect is that of Pencil for several such sums.
func (fam *Family) Expect(coefs [][]complex128) Held {
	cs := make([]combination, len(coefs))
	for i, coef := range coefs {
		cs[i] = complexCombination(coef)
	}
	return fam.expect(cs)
}

// expect factors sparse combinations, one for each thread at a time, for as long as
// the cache has room to keep them. An error is left for a solve to find.
func (fam *Family) expect(cs []combination) Held {
	if slices.ContainsFunc(cs, func(c combination) bool { return fam.unionOf(c) == nil }) {
		return nil
	}
	fam.mu.Lock()
	defer fam.mu.Unlock()
	// To factor them again at every turn would take far longer than all the solves.
	fam.cache.regulars.bytes = max(fam.cache.regulars.bytes, fam.shared.roomForExpected())
	for i := range cs {
		cs[i], _ = cs[i].normalized()
		fam.cache.request(cs[i].key()) // so that the next request counts as a repeat
	}
	var missing []int
	records, factors := make([]*record, len(cs)), make([]*factor.Factor, len(cs))
	for i, c := range cs {
		records[i] = fam.cache.request(c.key())
		if factors[i] = records[i].factor; factors[i] == nil {
			missing = append(missing, i)
		}
	}
	for batch := range slices.Chunk(missing, par.Threads()) {
		par.For(len(batch), func(k int) { factors[batch[k]], _ = fam.factor(cs[batch[k]], records[batch[k]]) })
		for _, i := range batch {
			if factors[i] == nil || !fam.cache.store(records[i], factors[i]) {
				return lend(records[:i], factors)
			}
		}
	}
	return lend(records, factors)
}

// lend returns the leading factors, and lets their records find them for as long as anything holds them.
func lend(records []*record, factors []*factor.Factor) Held {
	for i, r := range records {
		r.lent.Store(new(weak.Make(factors[i])))
	}
	return slices.Clone(factors[:len(records)])
}

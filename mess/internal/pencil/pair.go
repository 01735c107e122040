package pencil

import (
	"slices"
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// Pencil returns the pencil with F = Σ f[i]·ms[i] and M = Σ m[i]·ms[i], where
// ms are the members. It does no work on the matrices yet.
func (fam *Family) Pencil(f, m []float64) Pencil {
	return &pair{family: fam, f: &operator{terms: newCombination(f)}, m: &operator{terms: newCombination(m)}}
}

// pair is a pencil of two real combinations.
type pair struct {
	family *Family
	f, m   *operator
	tol    float64 // of solves by multigrid
}

func (p *pair) Size() int                  { return p.family.n }
func (p *pair) MulF(x dense.Mat) dense.Mat { return p.f.mul(p.family, x) }
func (p *pair) MulM(x dense.Mat) dense.Mat { return p.m.mul(p.family, x) }

func (p *pair) Symmetric() bool {
	return p.family.symmetric(p.f.terms) && p.family.symmetric(p.m.terms)
}

func (p *pair) Dim() int                      { return p.family.n }
func (p *pair) Project(b dense.Mat) dense.Mat { return b }

func (p *pair) Dissipative() bool {
	return p.Symmetric() && p.sign(p.m.terms) > 0 && p.sign(p.f.terms) < 0
}

func (p *pair) Rows(f, m float64, x dense.Mat) linop.Rows {
	return sumOfRows(f, m, func() linop.Rows { return p.f.rows(p.family, x) }, func() linop.Rows { return p.m.rows(p.family, x) })
}

func (p *pair) T() Pencil {
	if p.Symmetric() {
		return p
	}
	return &pair{family: p.family.T(), f: &operator{terms: p.f.terms}, m: &operator{terms: p.m.terms}, tol: p.tol}
}

func (p *pair) Within(tol float64) Pencil {
	if !p.iterates(p.shifted(1), 0) {
		return p
	}
	return &pair{p.family, p.f, p.m, tol}
}

// shifted returns F + shift·M.
func (p *pair) shifted(shift complex128) combination { return shifted(p.f.terms, shift, p.m.terms) }

func (p *pair) Cost() Cost {
	c := p.shifted(1)
	if p.iterates(c, 0) {
		price := p.family.iterativeCost(c)
		return Cost{price.Shift / columnPrice, price.Column / columnPrice}
	}
	return p.family.cost(c)
}

func (p *pair) Factored(shift complex128) bool {
	c := p.shifted(shift)
	return p.family.factored(c) || p.family.prepared(c)
}

func (p *pair) Expect(shifts []float64) Held {
	cs := make([]combination, len(shifts))
	for i, shift := range shifts {
		cs[i] = p.shifted(complex(shift, 0))
	}
	if slices.ContainsFunc(cs, func(c combination) bool { return p.iterates(c, 0) }) {
		for _, c := range cs {
			p.family.noteColumns(c, 1) // so that its system is kept
		}
		return nil
	}
	return p.family.expect(cs)
}

func (p *pair) Solve(shift float64, b dense.Mat) (dense.Mat, error) {
	x, _, err := p.solve(p.matrix(complex(shift, 0)), b, p.tol)
	return x, err
}

func (p *pair) SolveInto(shift float64, x dense.Mat, alpha float64, b dense.Mat) error {
	switch m := p.matrix(complex(shift, 0)); {
	case p.iterates(m.exact, b.Cols):
		return p.iterate(m, x, alpha, b, p.tol)
	case p.family.unionOf(m.exact) != nil:
		return p.family.solveInto(m.exact, x, alpha, b)
	}
	return SolveAndCopy(p, shift, x, alpha, b)
}

func (p *pair) SolveComplex(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	re, im, err = p.solve(p.matrix(shift), b, p.tol)
	if err == nil && im.Rows == 0 {
		im = dense.New(b.Rows, b.Cols)
	}
	return re, im, err
}

func (p *pair) SolveM(b dense.Mat) (dense.Mat, error) {
	m := p.m.terms
	if p.iterates(m, b.Cols) {
		p.sign(m) // an iteration would not notice a singular M from every b
	}
	x, _, err := p.solve(shiftedMatrix{m, m}, b, p.tol)
	return x, err
}

// solve is that of Family for a real b, by either method.
func (p *pair) solve(m shiftedMatrix, b dense.Mat, tol float64) (re, im dense.Mat, err error) {
	n := p.family.n
	switch {
	case !p.iterates(m.exact, b.Cols):
		return p.family.solve(m.exact, b, dense.Mat{})
	case m.exact.isReal():
		re = dense.Stale(n, b.Cols)
		return re, im, p.iterate(m, re, 1, b, tol)
	}
	x := dense.New(2*n, b.Cols)
	re, im = x.RowRange(0, n), x.RowRange(n, 2*n)
	re.CopyFrom(b)
	return re, im, p.iterate(m, x, 1, x, tol)
}

// operator multiplies by a real combination. It sums the sparse terms at the
// first product, and applies the dense ones in turn.
type operator struct {
	terms    combination
	once     sync.Once
	coefs    []float64
	matrices []linop.Matrix
}

func (o *operator) prepare(fam *Family) {
	var sparse combination
	for _, t := range o.terms {
		if fam.sparse.members[t.member] != nil {
			sparse = append(sparse, t)
		} else {
			o.add(real(t.coef), fam.members[t.member])
		}
	}
	if len(sparse) == 1 {
		o.add(real(sparse[0].coef), fam.members[sparse[0].member])
	} else if len(sparse) > 1 {
		u := fam.unionOf(sparse)
		o.add(1, &linop.CSR{Pattern: u.pattern(), Val: u.values(sparse, realPart)})
	}
	for i, m := range o.matrices {
		if fam.transposed && !m.Symmetric() {
			o.matrices[i] = m.T()
		}
	}
}

func (o *operator) add(coef float64, m linop.Matrix) {
	o.coefs, o.matrices = append(o.coefs, coef), append(o.matrices, m)
}

func (o *operator) mul(fam *Family, x dense.Mat) dense.Mat {
	o.once.Do(func() { o.prepare(fam) })
	if len(o.matrices) == 0 {
		return dense.New(fam.n, x.Cols)
	}
	y, beta := dense.Stale(fam.n, x.Cols), 0.0
	for i, m := range o.matrices {
		m.Mul(y, o.coefs[i], x, beta)
		beta = 1
	}
	return y
}

func (o *operator) rows(fam *Family, x dense.Mat) linop.Rows {
	o.once.Do(func() { o.prepare(fam) })
	if len(o.matrices) == 1 {
		if s, ok := o.matrices[0].(*linop.CSR); ok {
			return func(dst dense.Mat, first int, alpha, beta float64) { s.MulRows(dst, first, alpha*o.coefs[0], x, beta) }
		}
	}
	return linop.RowsOf(o.mul(fam, x))
}

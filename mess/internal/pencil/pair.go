package pencil

import (
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// Pencil returns the pencil with F = Σ f[i]·ms[i] and M = Σ m[i]·ms[i], where
// ms are the members. It does no work on the matrices yet.
func (fam *Family) Pencil(f, m []float64) Pencil {
	return &pair{family: fam, f: operator{terms: newCombination(f)}, m: operator{terms: newCombination(m)}}
}

// pair is a pencil of two real combinations.
type pair struct {
	family *Family
	f, m   operator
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
	return p.Symmetric() && p.family.sign(p.m.terms) > 0 && p.family.sign(p.f.terms) < 0
}

func (p *pair) Rows(f, m float64, x dense.Mat) linop.Rows {
	return sumOfRows(f, m, func() linop.Rows { return p.f.rows(p.family, x) }, func() linop.Rows { return p.m.rows(p.family, x) })
}

func (p *pair) T() Pencil {
	if p.Symmetric() {
		return p
	}
	return &pair{family: p.family.T(), f: operator{terms: p.f.terms}, m: operator{terms: p.m.terms}}
}

func (p *pair) Within(float64) Pencil { return p }

// shifted returns F + shift·M.
func (p *pair) shifted(shift complex128) combination { return shifted(p.f.terms, shift, p.m.terms) }

func (p *pair) Cost() Cost                     { return p.family.cost(p.shifted(1)) }
func (p *pair) Factored(shift complex128) bool { return p.family.factored(p.shifted(shift)) }

func (p *pair) Expect(shifts []float64) Held {
	cs := make([]combination, len(shifts))
	for i, shift := range shifts {
		cs[i] = p.shifted(complex(shift, 0))
	}
	return p.family.expect(cs)
}

func (p *pair) Solve(shift float64, b dense.Mat) (dense.Mat, error) {
	x, _, err := p.family.solve(p.shifted(complex(shift, 0)), b, dense.Mat{})
	return x, err
}

func (p *pair) SolveInto(shift float64, x dense.Mat, alpha float64, b dense.Mat) error {
	if c := p.shifted(complex(shift, 0)); p.family.unionOf(c) != nil {
		return p.family.solveInto(c, x, alpha, b)
	}
	return SolveAndCopy(p, shift, x, alpha, b)
}

func (p *pair) SolveComplex(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	re, im, err = p.family.solve(p.shifted(shift), b, dense.Mat{})
	if err == nil && im.Rows == 0 {
		im = dense.New(b.Rows, b.Cols)
	}
	return re, im, err
}

func (p *pair) SolveM(b dense.Mat) (dense.Mat, error) {
	x, _, err := p.family.solve(p.m.terms, b, dense.Mat{})
	return x, err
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

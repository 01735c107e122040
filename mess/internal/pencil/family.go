package pencil

import (
	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/linop"
)

// Family is a set of n×n matrices whose linear combinations form pencils.
type Family struct{ members []linop.Matrix }

// NewFamily returns the family of one or more square matrices of equal order.
func NewFamily(ms []linop.Matrix) *Family { return &Family{ms} }

// Pencil returns the pencil with F = Σ f[i]·ms[i] and M = Σ m[i]·ms[i].
func (fam *Family) Pencil(f, m []float64) Pencil {
	return &pair{f: linop.Combine(f, fam.members), m: linop.Combine(m, fam.members)}
}

// Updated returns the pencil with F + u·vᵀ in place of F.
func Updated(p Pencil, u, v dense.Mat) Pencil {
	eye := dense.Eye(p.Size())
	f := p.MulF(eye)
	dense.Gemm(false, true, 1, u, v, 1, f)
	return &pair{f: linop.FromDense(f), m: linop.FromDense(p.MulM(eye))}
}

type pair struct{ f, m linop.Matrix }

func (p *pair) Size() int                             { n, _ := p.f.Dims(); return n }
func (p *pair) MulF(x dense.Mat) dense.Mat            { return linop.Apply(p.f, x) }
func (p *pair) MulM(x dense.Mat) dense.Mat            { return linop.Apply(p.m, x) }
func (p *pair) Symmetric() bool                       { return p.f.Symmetric() && p.m.Symmetric() }
func (p *pair) SolveM(b dense.Mat) (dense.Mat, error) { return solve(p.m.Dense(), b.Clone()) }

func (p *pair) Solve(s float64, b dense.Mat) (dense.Mat, error) {
	a := p.f.Dense()
	linop.AddTo(a, s, p.m)
	return solve(a, b.Clone())
}

func (p *pair) SolveComplex(s complex128, b dense.Mat) (re, im dense.Mat, err error) {
	n := p.Size()
	a := p.f.Dense()
	linop.AddTo(a, real(s), p.m)
	a = dense.BlockDiag(a, a)
	linop.AddTo(a.Slice(0, n, n, 2*n), -imag(s), p.m)
	linop.AddTo(a.Slice(n, 2*n, 0, n), imag(s), p.m)
	x := dense.New(2*n, b.Cols)
	x.RowRange(0, n).CopyFrom(b)
	_, err = solve(a, x)
	return x.RowRange(0, n), x.RowRange(n, 2*n), err
}

func solve(a, x dense.Mat) (dense.Mat, error) {
	lu, err := dense.FactorLU(a)
	if err != nil {
		return x, ErrSingular
	}
	lu.Solve(x)
	return x, nil
}

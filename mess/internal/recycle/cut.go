package recycle

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/dense"
)

// begin makes the first basis, of the past solutions and C.
func (s *Stepper) begin() error {
	mass := s.coefs.op
	b := newBasis(s.system, mass, &s.work.large)
	s.mass0, s.past.ys = s.coefs.M[0], nil
	for _, x := range s.initial {
		x = x.Compress(dense.Eps)
		ml := mass.MulM(x.L)
		slack := ml.ColumnNorms() // a column matters as much as its eigenvalue
		for j := range slack {
			slack[j] *= 0.01 * s.tol() * math.Abs(x.D.At(0, 0)/x.D.At(j, j))
		}
		coords, _, err := b.q.absorb(ml, slack)
		if err != nil {
			return err
		}
		s.past.ys = append(s.past.ys, congruent(coords, x.D))
	}
	if _, err := b.absorbC(); err != nil {
		return err
	}
	k := b.q.Cols
	s.past.transform(func(y dense.Mat) dense.Mat { return padded(y, k, k) })
	if err := b.reset(b.q.Clone(), make([]float64, k)); err != nil {
		return err
	}
	s.basis = b
	return nil
}

// cut shrinks the basis to what the solution under way and the recent ones
// use, and projects the equation anew. Like the truncation after a full-size
// step, it changes the past solutions by about the truncation tolerance.
func (s *Stepper) cut() error {
	b, k, tol := s.basis, s.basis.dim(), s.tol()
	r := dense.RFactor(s.recent()).T()
	level := 1.3 * min(max(s.TruncTol, 0.1*tol), tol)
	// Directions are judged by their effect on the residual, g·r, since that is
	// far larger for the rough ones of a stiff step.
	g := s.frame.sensitivity()
	level /= math.Sqrt(norm2(g)) // how much a Galerkin solve can amplify a residual
	effect := dense.Mul(g, r)
	kept := dense.Orth(effect, max(level/slices.Max(effect.ColumnNorms()), 4*dense.Eps))
	keep := kept.Clone()
	dense.Trsm(true, true, false, false, g, keep)
	keep, t := dense.QR(keep)
	shrink := dense.Mul(t, dense.MulTN(kept, g)) // old coordinates to new
	slack := dense.Mul(shrink, r).T().ColumnNorms()
	for j, weight := range slack {
		slack[j] = s.slack(max(3*weight, 100*tol))
	}
	project := func(y dense.Mat) dense.Mat { return congruent(shrink.ColRange(0, y.Cols), y) }
	s.work.large += flops(b.system.N, k, keep.Cols) + 40*flops(k, k, k)
	s.past.transform(project)
	s.past.spare = project(s.past.spare)
	for i, y := range s.snapshots.ys {
		s.snapshots.ys[i] = project(y)
	}
	s.smith.forget()
	s.trend.reset()
	s.ledger = ledger{}
	return b.reset(dense.Mul(b.u(), keep), slack)
}

// recent stacks, each scaled to norm 1, the matrices whose rows a cut keeps.
func (s *Stepper) recent() dense.Mat {
	k, past := s.basis.dim(), s.past.ys
	blocks := []dense.Mat{s.past.spare}
	for i, y := range past { // those that the formula needs, and a sample of the rest
		if i < max(s.keep, len(s.initial)) || i%3 == 0 {
			blocks = append(blocks, y)
		}
	}
	blocks = append(blocks, s.snapshots.ys...)
	for _, c := range s.basis.c {
		blocks = append(blocks, c.RowRange(0, k).T())
	}
	rows := 0
	for _, y := range blocks {
		rows += y.Rows
	}
	stack := dense.New(rows, k)
	for _, y := range blocks {
		rows -= y.Rows
		if norm := y.Norm(); norm > 0 {
			stack.Slice(rows, rows+y.Rows, 0, y.Cols).AddScaled(1/norm, y)
		}
	}
	return stack
}

// slack returns how much of a column's image Q may miss, if its row of Y is
// expected to stay below weight, relative to Y. Hundreds of such leaks add up
// to a small share of the tolerance.
func (s *Stepper) slack(weight float64) float64 { return 3e-3 * s.tol() / min(1, weight) }

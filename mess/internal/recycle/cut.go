package recycle

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/dre"
)

// begin makes the first basis, of the past solutions and C.
func (s *Stepper) begin() error {
	mass := s.system.Pencil(dre.Coefs{F: slices.Clone(s.coefs.F), M: slices.Clone(s.coefs.M)}, 1, 0)
	b := newBasis(s.system, mass, &s.work)
	s.mass0, s.past.ys = s.coefs.M[0], nil
	for _, x := range s.initial {
		x = x.Compress(dense.Eps)
		ml := mass.MulM(x.L)
		slack := columnNorms(ml) // a column matters as much as its eigenvalue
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
	s.basis, s.lean = b, k
	return nil
}

// cut shrinks the basis to what the solution under way and the recent ones
// use, and projects the equation anew. Like the truncation after a full-size
// step, it changes the past solutions by about the truncation tolerance.
func (s *Stepper) cut() error {
	defer timer(&cnt.tCut)()
	w0 := s.work
	b, k, tol := s.basis, s.basis.dim(), s.tol()
	r := dense.RFactor(s.recent()).T()
	level := keepShare * min(max(s.TruncTol, 0.1*tol), tol)
	keep := dense.Orth(r, max(level, 4*dense.Eps)/norm2(r))
	slack := columnNorms(dense.MulTN(r, keep))
	for j, weight := range slack {
		slack[j] = leakUnit * tol / min(1, max(weightReserve*weight, weightFloor*tol))
	}
	keepT := keep.T()
	project := func(y dense.Mat) dense.Mat { return congruent(keepT.ColRange(0, y.Cols), y) }
	s.work += flops(b.system.N, k, keep.Cols) + 30*flops(k, k, k)
	s.past.transform(project)
	s.past.spare = project(s.past.spare)
	for i, y := range s.snapshots.ys {
		s.snapshots.ys[i] = project(y)
	}
	s.lean = keep.Cols
	s.smith.forget()
	s.trend.reset()
	err := b.reset(dense.Mul(b.u(), keep), slack)
	cnt.cuts++
	cnt.wCut += s.work - w0
	debugf("step %d CUT k %d -> %d K %d\n", s.steps, k, keep.Cols, b.q.Cols)
	return err
}

// recent stacks, each scaled to norm 1, the matrices whose rows a cut keeps.
func (s *Stepper) recent() dense.Mat {
	k, past := s.basis.dim(), s.past.ys
	blocks := []dense.Mat{s.past.spare, past[len(past)/2], past[len(past)-1]}
	if len(s.snapshots.ys) < 2 || s.keep > 2 { // X still changes much in a step, or many steps count
		blocks = append(blocks[:1], past...)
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

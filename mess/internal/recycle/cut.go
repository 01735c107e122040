package recycle

import (
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
)

// begin makes the first basis, of the past solutions.
func (s *Stepper) begin() error {
	frozen := s.coefs
	frozen.F, frozen.M = append([]float64(nil), frozen.F...), append([]float64(nil), frozen.M...)
	mass := s.system.Pencil(frozen, 1, 0)
	b := newBasis(s.system, mass, &s.work)
	s.mass0 = frozen.M[0]
	s.past.ys = nil
	for _, x := range s.initial {
		x = x.Compress(dense.Eps)
		ml := mass.MulM(x.L)
		slack := columnNorms(ml) // a column matters as much as its eigenvalue
		for j := range slack {
			slack[j] *= dense.Eps * math.Abs(x.D.At(0, 0)/x.D.At(j, j))
		}
		coords, _, err := b.q.absorb(ml, slack)
		if err != nil {
			return err
		}
		s.past.ys = append(s.past.ys, congruent(coords, x.D))
	}
	for _, term := range s.system.C {
		c := term.Matrix.Dense().Clone()
		if _, _, err := b.q.absorb(c, make([]float64, c.Cols)); err != nil {
			return err
		}
	}
	k := b.q.Cols
	s.past.transform(func(y dense.Mat) dense.Mat { return padded(y, k, k) })
	if err := b.reset(b.q.Clone(), make([]float64, k)); err != nil {
		return err
	}
	s.basis, s.growth.lean = b, k
	return nil
}

// cut shrinks the basis to what recent solutions use, and projects anew. A
// solution under way, if there is one, is kept as well.
func (s *Stepper) cut(current *dense.Mat) error {
	defer timer(&cnt.tCut)()
	w0 := s.work
	b, k, tol := s.basis, s.basis.dim(), max(s.Tol, finestTol)
	recent := append(s.past.ys[:1:1], s.growth.snapshots...)
	recent = append(recent, s.past.ys[len(s.past.ys)-1])
	if s.growth.steps < snapshotInterval*2 {
		recent = append(recent, s.past.ys...)
	}
	if current != nil {
		recent = append(recent, *current)
	}
	for _, c := range b.c {
		recent = append(recent, c.RowRange(0, k).T())
	}
	rows := 0
	for _, y := range recent {
		rows += y.Rows
	}
	stack := dense.New(rows, k)
	rows = 0
	for _, y := range recent {
		if norm := y.Norm(); norm > 0 {
			stack.Slice(rows, rows+y.Rows, 0, y.Cols).AddScaled(1/norm, y)
		}
		rows += y.Rows
	}
	r := dense.RFactor(stack).T()
	keep := dense.Orth(r, max(keepShare*tol, 4*dense.Eps)/norm2(r))
	slack := columnNorms(dense.MulTN(r, keep))
	for j, weight := range slack {
		slack[j] = leakUnit * tol / min(1, max(weightReserve*weight, weightFloor*tol))
	}
	keepT := keep.T()
	project := func(y dense.Mat) dense.Mat { return congruent(keepT.ColRange(0, y.Cols), y) }
	s.work += flops(b.system.N, k, keep.Cols) + 40*flops(k, k, k)
	if err := b.reset(dense.Mul(b.u(), keep), slack); err != nil {
		return err
	}
	s.past.transform(project)
	for i, y := range s.growth.snapshots {
		s.growth.snapshots[i] = project(y)
	}
	if current != nil {
		*current = project(*current)
		cnt.leaks++
	}
	s.growth.lean = keep.Cols
	s.smith.forget()
	cnt.cuts++
	cnt.wCut += s.work - w0
	debugf("step %d CUT leak=%v k %d -> %d K %d\n", s.growth.steps, current != nil, k, keep.Cols, b.q.Cols)
	return nil
}

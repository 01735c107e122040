package recycle

import (
	"errors"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// growth is what the choice of new directions, and of those to keep, goes by.
type growth struct {
	frozen    dre.Coefs // the coefficients of the shifted solves
	steps     int
	snapshots []dense.Mat // of Y, newest first, each in as much of the basis as there was
	lean      int         // the dimension after the last cut
	leaked    int         // reprojections in this step
}

func (g *growth) observe(y dense.Mat) {
	g.leaked = 0
	if g.steps++; g.steps%snapshotInterval == 0 {
		g.snapshots = slices.Insert(g.snapshots[:min(len(g.snapshots), snapshotCount-1)], 0, y.Clone())
	}
}

func (g *growth) wantsCut(k int) bool { return float64(k) > cutRatio*float64(g.lean)+cutExtra }

func (g *growth) mayReproject() bool { return g.leaked < 3 }

// grow extends the basis by shifted solves with the dominant directions of the
// outer residual.
func (s *Stepper) grow(step bdf.Step, outer, tol float64, out *bdf.Outcome) error {
	defer timer(&cnt.tGrow)()
	w0 := s.work
	b, f := s.basis, &s.frame
	z := s.dominant(max(depth*tol, breadth*outer) * f.wNorm)
	z = dense.Mul(b.q.ColRange(b.q.Cols-z.Rows, b.q.Cols), z)
	op := s.frozenPencil()
	var blocks []dense.Mat
	for _, shift := range s.shifts(step) {
		v, err := op.Solve(-shift, z)
		if errors.Is(err, pencil.ErrSingular) {
			continue // an unstable mode sits on the shift; the others will do
		} else if err != nil {
			return err
		}
		out.Solves++
		blocks = append(blocks, b.mass.MulM(v))
	}
	if len(blocks) == 0 {
		return pencil.ErrSingular
	}
	k0 := b.dim()
	err := b.extend(dense.HCat(blocks...), novelty, leakUnit*tol/min(1, growthReserve*outer))
	k := b.dim()
	s.past.transform(func(y dense.Mat) dense.Mat { return padded(y, k, k) })
	s.past.spare = padded(s.past.spare, k, k)
	cnt.grows++
	cnt.added += k - k0
	cnt.wGrow += s.work - w0
	debugf("step %d grow outer %.1e z %d: k %d -> %d K %d\n", s.growth.steps, outer, z.Cols, k0, k, b.q.Cols)
	return err
}

// dominant returns orthonormal coordinates, in the last columns of Q, for the
// directions in which the residual outside U exceeds level.
func (s *Stepper) dominant(level float64) dense.Mat {
	f := &s.frame
	r := f.outer
	if f.corner > level {
		c := f.c.RowRange(f.k, f.c.Rows).Clone()
		c.Scale(f.corner / c.Norm())
		r = dense.HCat(r, c)
	}
	sketch := dense.Mul(r, scattered(r.Cols, min(maxDirections+8, r.Cols)))
	sketch, _ = dense.QR(dense.Mul(r, dense.MulTN(r, sketch)))
	reduced := dense.MulTN(sketch, r)
	reduced.Scale(1 / level)
	// The residual is finite, so this cannot fail.
	values, vectors, _ := dense.SymEig(dense.MulNT(reduced, reduced))
	first := len(values) - 1
	for first > 0 && len(values)-first < maxDirections && values[first-1] > 1 {
		first--
	}
	return dense.Mul(sketch, vectors.ColRange(first, len(values)))
}

// frozenPencil returns (F, M) for coefficients near the present ones that
// change seldom, so that factorizations are used again.
func (s *Stepper) frozenPencil() pencil.Pencil {
	g := &s.growth
	if drifted(s.system.F, g.frozen.F, s.coefs.F) || drifted(s.system.M, g.frozen.M, s.coefs.M) {
		g.frozen = dre.Coefs{F: slices.Clone(s.coefs.F), M: slices.Clone(s.coefs.M)}
	}
	return s.system.Pencil(g.frozen, 1, 0)
}

func drifted(sum dre.Sum, from, to []float64) bool {
	if from == nil {
		return true
	}
	var change, size float64
	for i, term := range sum {
		norm := term.Matrix.Norm()
		change += math.Abs(to[i]-from[i]) * norm
		size += math.Abs(to[i]) * norm
	}
	return change > drift*size
}

// shifts returns the rates to solve with. A rate of 1/h serves this step, a
// slower one the steps to come, and a faster one the stiff modes of X.
func (s *Stepper) shifts(step bdf.Step) []float64 {
	h := step.H()
	slowest := 1 / (h * min(float64(s.growth.steps+1), lookAhead))
	fastest := max(1, fastShare*math.Abs(s.frame.scale)*norm2(s.frame.tz)) / h
	var shifts []float64
	for e := math.Round(math.Log(slowest) / math.Log(shiftRatio)); ; e++ {
		shifts = append(shifts, math.Pow(shiftRatio, e))
		if !(math.Pow(shiftRatio, e+0.5) < fastest) || len(shifts) == 12 {
			return shifts
		}
	}
}

package recycle

import (
	"errors"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// candidates returns vectors that would lower the outer residual if U had
// them: shifted solves with its dominant directions. Each is scaled by what it
// would add to the solution, in units of level.
func (s *Stepper) candidates(h, level float64) (u dense.Mat, solves int, err error) {
	b := s.basis
	z := s.dominant(level)
	z = dense.Mul(b.q.ColRange(b.q.Cols-z.Rows, b.q.Cols), z)
	s.work += flops(z.Rows, b.q.Cols-b.dim(), z.Cols)
	op := s.frozenPencil()
	var blocks []dense.Mat
	for _, shift := range s.shifts(h) {
		v, err := op.Solve(-shift, z)
		if errors.Is(err, pencil.ErrSingular) { // an unstable mode sits on the shift
			v, err = op.Solve(-1.1*shift, z)
		}
		if err != nil {
			return u, 0, err
		}
		block := b.mass.MulM(v)
		block.Scale(math.Pow(min(shift*h, 1), slowPow) * max(shift, 1/h))
		blocks = append(blocks, block)
	}
	return dense.HCat(blocks...), len(blocks), nil
}

// dominant returns the leading left singular vectors of the residual outside
// U, in the last columns of Q, times their singular values in units of level.
func (s *Stepper) dominant(level float64) dense.Mat {
	f := &s.frame
	r := s.trend.forecast(f.outer)
	if f.corner > level {
		c := f.c.RowRange(f.k, f.c.Rows).Clone()
		c.Scale(f.corner / c.Norm())
		r = dense.HCat(r, c)
	}
	sketch := dense.Mul(r, scattered(r.Cols, min(maxDirections+8, r.Cols)))
	sketch.Scale(1 / level)
	sketch, _ = dense.QR(dense.Mul(r, dense.MulTN(r, sketch)))
	reduced := dense.MulTN(sketch, r)
	reduced.Scale(1 / level)
	s.work += 4 * flops(r.Rows, r.Cols, sketch.Cols)
	z, sizes := leading(dense.MulNT(reduced, reduced), 1, maxDirections)
	z.ScaleCols(sizes)
	return dense.Mul(sketch, z)
}

// leading returns the eigenvectors of a finite Gram matrix whose singular
// values exceed floor, with those values: at least one and at most limit.
func leading(gram dense.Mat, floor float64, limit int) (dense.Mat, []float64) {
	values, vectors, err := dense.SymEig(gram)
	if err != nil || len(values) == 0 {
		return dense.New(gram.Rows, 0), nil
	}
	for i, v := range values {
		values[i] = math.Sqrt(max(v, 0))
	}
	first := len(values) - 1
	for first > 0 && len(values)-first < limit && values[first-1] > floor {
		first--
	}
	return vectors.ColRange(first, len(values)), values[first:]
}

// frozenPencil returns (F, M) for coefficients near the present ones that
// change seldom, so that factorizations are used again.
func (s *Stepper) frozenPencil() pencil.Pencil {
	if drifted(s.system.F, s.frozen.F, s.coefs.F) || drifted(s.system.M, s.frozen.M, s.coefs.M) {
		s.frozen = dre.Coefs{F: slices.Clone(s.coefs.F), M: slices.Clone(s.coefs.M)}
	}
	return s.system.Pencil(s.frozen, 1, 0)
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

// shifts returns the rates to solve with, as powers of two so that they
// repeat. The first is slow enough to serve the steps to come. A stiff step
// also gets a ladder from its own rate 1/h up to the fastest modes of X.
func (s *Stepper) shifts(h float64) []float64 {
	rounded := func(rate float64) float64 { return math.Exp2(math.Round(math.Log2(rate))) }
	shifts := []float64{rounded(1 / (h * min(float64(s.steps+1), lookAhead)))}
	fastest := fastShare * math.Abs(s.frame.scale) * norm2(s.frame.tz) / h
	for rate := rounded(1 / h); rate < fastest && len(shifts) < 12; rate *= shiftRatio {
		if rate > 2*shifts[0] {
			shifts = append(shifts, rate)
		}
	}
	return shifts
}

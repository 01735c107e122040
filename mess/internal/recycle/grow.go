package recycle

import (
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/pencil"
)

const (
	// maxCandidates is shared among the shifts of a growth, to limit its memory.
	maxCandidates = 64
	// lookAhead is the time, in steps, that the slowest shift serves. Slower
	// shifts add columns that a cut removes before they are used.
	lookAhead = 8
	// shiftRatio is the factor between one shift and the next.
	shiftRatio = 8
	// slowDiscount is the power of shift·h by which a slow shift's candidates
	// count for less, as they take many steps to come into effect.
	slowDiscount = 0.6
	// novelty is the least effect, in units of the level, that earns a column.
	novelty = 1.2
	// maxDrift is the relative change of F or M at which shifts are factored anew.
	maxDrift = 0.2
)

// renew grows the basis against a relative outer residual, by what matters
// down to level, and cuts it back first if told to. The new directions are
// found before the cut, which would blur the trend.
func (s *Stepper) renew(h, outer, level float64, cut bool) (solves int, err error) {
	var u dense.Mat
	if outer > 0 { // or else U is the whole space
		if u, solves, err = s.candidates(h, level*s.frame.wNorm); err != nil {
			return 0, err
		}
	}
	if cut {
		err = s.cut()
	}
	if err != nil || u.Cols == 0 {
		return solves, err
	}
	if u, err = s.novel(u, h); err != nil {
		return solves, err
	}
	// A new column gathers the residual of many steps before the next cut.
	err = s.basis.extend(u, s.slack(3e3*max(outer, s.tol())))
	k := s.basis.dim()
	s.past.transform(func(y dense.Mat) dense.Mat { return padded(y, k, k) })
	s.past.spare = padded(s.past.spare, k, k)
	s.trend.reset()
	return solves, err
}

// candidates returns vectors that would lower the outer residual if U had
// them: shifted solves with its dominant directions. Each is scaled by what it
// would add to the solution, in units of level.
func (s *Stepper) candidates(h, level float64) (u dense.Mat, solves int, err error) {
	b := s.basis
	shifts := s.shifts(h)
	z := s.dominant(level, max(maxCandidates/len(shifts), 16))
	z = dense.Mul(b.q.ColRange(b.q.Cols-z.Rows, b.q.Cols), z)
	s.work.large += flops(z.Rows, b.q.Cols-b.dim(), z.Cols)
	op := s.frozenPencil()
	u = dense.New(z.Rows, len(shifts)*z.Cols)
	for i, shift := range shifts {
		v, err := op.Solve(-shift, z)
		if errors.Is(err, pencil.ErrSingular) { // an unstable mode sits on the shift
			v, err = op.Solve(-1.1*shift, z)
		}
		if err != nil {
			return u, 0, err
		}
		u.ColRange(i*z.Cols, (i+1)*z.Cols).AddScaled(math.Pow(min(shift*h, 1), slowDiscount)/h, b.mass.MulM(v))
	}
	return u, len(shifts), nil
}

// novel returns those combinations of the candidates u, less their part in U,
// that matter to the residual. It destroys u.
func (s *Stepper) novel(u dense.Mat, h float64) (dense.Mat, error) {
	b := s.basis
	b.q.projectOn(u, b.u())
	v, err := b.mass.SolveM(u)
	if err != nil {
		return u, err
	}
	effect := pencil.Affine(s.frozen.op, h, -1).MulF(v)
	directions, _ := leading(b.q.gram(effect), novelty, u.Cols)
	return dense.Mul(u, directions), nil
}

// dominant returns the leading left singular vectors of the residual outside
// U, in the last columns of Q, times their singular values in units of level.
func (s *Stepper) dominant(level float64, limit int) dense.Mat {
	f := &s.frame
	r := s.trend.forecast(f.outer)
	if f.corner > level {
		c := f.c.RowRange(f.k, f.c.Rows).Clone()
		c.Scale(f.corner / c.Norm())
		r = dense.HCat(r, c)
	}
	sketch := dense.Mul(r, scattered(r.Cols, min(limit+8, r.Cols)))
	sketch.Scale(1 / level)
	sketch, _ = dense.QR(dense.Mul(r, dense.MulTN(r, sketch)))
	reduced := dense.MulTN(sketch, r)
	reduced.Scale(1 / level)
	s.work.large += 4 * flops(r.Rows, r.Cols, sketch.Cols)
	z, sizes := leading(dense.MulNT(reduced, reduced), 1, limit)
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
		s.frozen = s.coefs
	}
	return s.frozen.op
}

func drifted(sum dre.Parts, from, to []float64) bool {
	if from == nil {
		return true
	}
	var change, size float64
	for i, term := range sum {
		norm := term.Matrix.Norm()
		change += math.Abs(to[i]-from[i]) * norm
		size += math.Abs(to[i]) * norm
	}
	return change > maxDrift*size
}

// shifts returns the rates to solve with, as powers of two so that they
// repeat. They run from one slow enough to serve the steps to come, past the
// step's own rate 1/h, to the fastest modes of X.
func (s *Stepper) shifts(h float64) []float64 {
	const maxShifts = 12
	slowest := 1 / (h * min(float64(s.steps+1), lookAhead))
	fastest := 0.6 * max(1, math.Abs(s.frame.scale)*norm2(s.frame.tz)) / h
	shifts := []float64{math.Exp2(math.Round(math.Log2(slowest)))}
	for rate := shifts[0] * shiftRatio; rate < fastest && len(shifts) < maxShifts; rate *= shiftRatio {
		shifts = append(shifts, rate)
	}
	return shifts
}

package stream

import (
	"context"
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/linalg/sketch"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// rightSide returns the constant term of the Newton step from a gain, without the
// eigenvalues below level times the norm of the equation's own. It sets e.res0 and e.wg.
func (s *Stepper) rightSide(ctx context.Context, e *equation, gain dense.Mat, level float64) (w lowrank.Signed, err error) {
	quadratic := e.quadratic(gain)
	c, scale, err := s.combinations(ctx, e, quadratic, level)
	if err != nil {
		return w, err
	}
	n, first := s.model.Size(), 0
	mixed := s.sum.Scratch(n, c.Z.Cols) // the sum is not in use yet
	for j, x := range e.terms {
		dense.Gemm(false, false, 1, x.L, c.Z.RowRange(first, first+x.Rank()), float64(min(j, 1)), mixed)
		first += x.Rank()
	}
	w = lowrank.Signed{Z: s.factor.Reshape(n, c.Z.Cols), Sign: c.Sign}
	dense.Gemm(false, false, 1, dense.HCat(e.W.L, gain), c.Z.RowRange(first, c.Z.Rows), 0, w.Z)
	pencil.AddM(e.Op, w.Z, 1, mixed)
	s.work.Add(n, c.Z.Rows, c.Z.Cols)

	e.wg = w.LDL().Apply(e.g)
	e.wg.AddScaled(-1, quadratic.Apply(e.g))
	lost := e.constantTimesG()
	lost.AddScaled(-1, e.wg)
	if !(lost.Norm() <= maxLoss*level*scale*math.Sqrt(checks)) {
		return w, errSketch
	}

	// The norm follows from the few columns that dominate.
	lead, rest := w.Z.Cols, 0.0
	for j, length := range w.Z.ColumnNorms() {
		if j > lead || length*length < dominance*scale {
			lead = min(lead, j)
			rest += length * length
		}
	}
	e.res0 = max(lowrank.Sum(w.LDL().Leading(lead), quadratic.Scale(-1)).Norm(s.Spectral)-rest, 0)
	return w, nil
}

// combinations returns those of the columns of M·e.terms, e.W and the quadratic term
// that are a factor of their sum, and an estimate of the norm of the equation's constant term.
func (s *Stepper) combinations(ctx context.Context, e *equation, quadratic lowrank.LDL, level float64) (c lowrank.Signed, scale float64, err error) {
	rank := max(s.past.expectedRank()+e.W.Rank(), s.constants.Rank()+sketch.Spare)
	for samples := rank + 2*sketch.Spare; ctx.Err() == nil; samples *= 2 {
		s.sampler = s.sampler.Fitting(s.model.Size(), samples)
		var terms []lowrank.LDL
		for _, x := range e.terms {
			terms = append(terms, s.sampler.OfRows(pencil.RowsM(e.Op, x.L), x.D))
		}
		terms = append(terms, s.sampler.Of(e.W))
		seen := lowrank.Dense(terms...)
		scale = seen.Norm()
		terms = append(terms, s.sampler.Of(quadratic))
		seen.AddScaled(1, terms[len(terms)-1].Dense())
		if c, enough := s.constants.Graded(s.sampler, terms, seen, samples, level*scale); enough {
			return c, scale, nil
		} else if samples >= s.model.Size() {
			return c, 0, errNotFinite
		}
	}
	return c, 0, ctx.Err()
}

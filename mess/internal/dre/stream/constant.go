package stream

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/linalg/sketch"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// constant returns the constant term of the Newton step from a gain, without the
// eigenvalues below level times the norm of the equation's own. It sets e.res0 and e.wg.
func (s *Stepper) constant(ctx context.Context, e *equation, gain dense.Mat, level float64) (w lowrank.Signed, err error) {
	n, quadratic := s.model.Size(), e.quadratic(gain)
	thin := lowrank.Sum(e.W, quadratic)
	var c lowrank.Signed
	var scale float64
	for samples, enough := max(s.past.expectedRank()+e.W.Rank(), s.constants.Rank()+4)+2*sketch.Spare, false; !enough; samples *= 2 {
		if err := ctx.Err(); err != nil {
			return w, err
		}
		s.sampler = s.sampler.Fitting(n, samples)
		var terms []lowrank.LDL
		for _, x := range e.terms {
			terms = append(terms, s.sampler.OfRows(pencil.RowsM(e.Op, x.L), x.D))
		}
		terms = append(terms, s.sampler.Of(e.W))
		seen := lowrank.Dense(terms...)
		scale, terms = seen.Norm(), append(terms, s.sampler.Of(quadratic))
		seen.AddScaled(1, terms[len(terms)-1].Dense())
		if c, enough = s.constants.Graded(s.sampler, terms, seen, samples, level*scale); !enough && samples >= n {
			return w, errNotFinite
		}
	}

	// The sum is not in use yet, and lends its memory.
	mixed, first := s.sum.Scratch(n, c.Z.Cols), 0
	for j, x := range e.terms {
		dense.Gemm(false, false, 1, x.L, c.Z.RowRange(first, first+x.Rank()), float64(min(j, 1)), mixed)
		first += x.Rank()
	}
	s.factor.Reshape(n, c.Z.Cols)
	dense.Gemm(false, false, 1, thin.L, c.Z.RowRange(first, c.Z.Rows), 0, s.factor)
	pencil.AddM(e.Op, s.factor, 1, mixed)
	s.work.Add(n, c.Z.Rows, c.Z.Cols)
	w = lowrank.Signed{Z: s.factor, Sign: c.Sign}

	e.wg = w.LDL().Apply(e.g)
	e.wg.AddScaled(-1, quadratic.Apply(e.g))
	lost := e.constantTimesG()
	if lost.AddScaled(-1, e.wg); !(lost.Norm() <= mostLoss*level*scale*math.Sqrt(checks)) {
		return w, errSketch
	}

	// The norm follows from the few columns that dominate.
	sizes := squaredNorms(w.Z)
	lead := len(sizes)
	if i := slices.IndexFunc(sizes, func(size float64) bool { return size < 1e-3*scale }); i >= 0 {
		lead = i
	}
	dominant := lowrank.Sum(w.LDL().Leading(lead), quadratic.Scale(-1))
	e.res0 = max(dominant.Norm(s.Spectral)-floats.Sum(sizes[lead:]), 0)
	return w, nil
}

func squaredNorms(x dense.Mat) []float64 {
	norms := x.ColumnNorms()
	floats.Mul(norms, norms)
	return norms
}

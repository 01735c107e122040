package recycle

import (
	"math"
	"slices"
	"time"

	"github.com/gomess/gomess/mess/internal/dense"
)

// cut shrinks the basis to what the recent solutions use. What it drops is a
// small share of the target in them, as in the truncation after a full-size step.
// Its effect on a residual, which for the rough directions of a stiff step is far
// more, is small beside the excess that steps meet anyway.
func (s *stepper) cut(target, excess float64) error {
	t0 := time.Now()
	defer lap(&stat.tCut, &t0)
	stat.cuts++
	level := cutDepth * target * max(excess, 1)
	e, k := &s.equation, s.basis.dim()
	recent := s.past.recent()
	stack := dense.New(k*len(recent), k)
	for i, y := range recent {
		stack.RowRange(i*k, (i+1)*k).AddScaled(1/max(y.Norm(), math.SmallestNonzeroFloat64*1e30), y)
	}
	g := e.closedLoop(recent[0])
	g.AddDiag(0.5 - max(1, level/(plainDepth*target)))
	effect := dense.MulNT(g, dense.RFactor(stack))
	kept := dense.Orth(effect, max(level/slices.Max(effect.ColumnNorms()), 4*dense.Eps))
	lu, err := dense.FactorLU(g)
	if err != nil {
		return err
	}
	keep := kept.Clone()
	lu.Solve(keep)
	keep, t := dense.QR(keep)
	coordinates := dense.Mul(t, dense.MulTN(kept, g))
	s.past.transform(func(y dense.Mat) dense.Mat { return congruent(coordinates, y) })
	s.basis.shrink(e.instant.Op, keep, s.gauge.floor/target)
	s.work.add(k, k, 40*k)
	return nil
}

var cutDepth, plainDepth = tune("CUT", 0.015), tune("PLAIN", 0.1)

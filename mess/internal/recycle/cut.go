package recycle

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/dense"
)

const (
	// cutDepth is the share of a residual by which dropping one direction may change it.
	cutDepth = 0.015
	// truncation is the share of the target by which it may change a past solution.
	truncation = 0.1
)

// cutPays reports whether the basis has grown since the last cut, and working
// with it has cost more than a cut and the growths that follow one.
func (s *stepper) cutPays() bool {
	var price effort
	k := s.basis.dim()
	price.add(k, k, 12*(s.model.Size()+4*k))
	return k > s.lean+s.lean/8 && s.work-s.workAtCut > price
}

// cut shrinks the basis to what the recent solutions use. What it drops is a
// small share of the target in them, as in the truncation after a full-size step.
// Its effect on a residual, which for the rough directions of a stiff step is far
// more, is small beside the excess that steps meet anyway.
func (s *stepper) cut(target, excess float64) error {
	level := max(cutDepth*target*max(excess, 1), truncation*s.gauge.noise)
	e, k := &s.equation, s.basis.dim()
	recent := s.past.recent()
	stack := dense.New(k*len(recent), k)
	for i, y := range recent {
		stack.RowRange(i*k, (i+1)*k).AddScaled(1/max(y.Norm(), math.SmallestNonzeroFloat64*1e30), y)
	}
	g := e.closedLoop(recent[0])
	g.AddDiag(0.5 - max(1, level/(truncation*target)))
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
	s.basis.shrink(e.instant.Op, keep, s.gauge.noise/target)
	s.work.add(k, k, 40*k)
	s.lean, s.workAtCut = keep.Cols, s.work
	return nil
}

package recycle

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

const (
	// cutDepth is the share of the target by which dropping one direction may change a residual.
	cutDepth = 0.08
	// fade is the weight of a mark, or of a solution that no formula uses, beside the next
	// newer one. It is about the ratio of their weights in a polynomial through them,
	// in the window to come.
	fade = 0.2
)

// cutPays reports whether the columns added since the last cut have cost more
// than a cut and the growth that follows one, or would soon take much new memory.
func (s *Stepper) cutPays() bool {
	const littleMemory = 1 << 21 // elements
	var price bdf.Work
	k := s.basis.dim()
	if added := k - s.lean; added > s.lean/4 && added*s.model.Size() > littleMemory && k+k/8 > s.basis.trial.Stride {
		return true
	}
	price.Add(k, k, 4*(s.model.Size()+4*k))
	share := bdf.Work(s.lean) / bdf.Work(k)
	return k > s.lean && (s.work-s.workAtCut)*(1-share*share) > price
}

// cut shrinks the basis to what the recent solutions use. It changes them by no
// more than the target, as the truncation after a full-size step does.
func (s *Stepper) cut(target float64) {
	e, k, recent := &s.equation, s.basis.dim(), s.past.recent()
	stack := dense.New(k*len(recent), k)
	for i, y := range recent {
		if norm := y.Norm(); norm > 0 {
			stack.RowRange(i*k, (i+1)*k).AddScaled(math.Pow(fade, float64(max(i+1-s.past.needed+s.past.rough, 0)))/norm, y)
		}
	}
	// Steps that exceed their target by far anyway do not feel a harder cut. It must
	// stay well below that excess, or it would be what keeps the excess up.
	level := max(cutDepth*target*max(s.window.excess/10, 1), s.gauge.noise/10)
	// A direction counts by what a step makes of it, which is far more for the rough ones
	// of a stiff step. The smooth ones count too: they may grow within a window, and a
	// projection makes up for a missing one with rough ones. As it keeps the energy of
	// the error, that raises the residual by up to the root of the stiffness.
	truncation, weights := min(max(s.truncTol, target/10), target), dense.New(2*k, k)
	change := weights.RowRange(0, k)
	change.CopyFrom(e.closedLoop(recent[0]))
	change.AddDiag(0.5)
	weights.RowRange(k, 2*k).AddDiag(max(s.window.step/s.window.span, level/truncation, math.Sqrt(norm2(change))))
	g := dense.RFactor(weights)
	effect := dense.MulNT(g, dense.RFactor(stack))
	kept := dense.Orth(effect, max(level/slices.Max(effect.ColumnNorms()), 4*dense.Eps))
	keep := kept.Clone()
	dense.Trsm(true, true, false, false, g, keep)
	keep, t := dense.QR(keep)
	coordinates := dense.Mul(t, dense.MulTN(kept, g))
	s.past.transform(func(y dense.Mat) dense.Mat { return congruent(coordinates, y) })
	s.basis.shrink(e.instant.Op, keep, s.gauge.noise/target)
	s.work.Add(k, k, 40*k)
	s.lean, s.workAtCut = keep.Cols, s.work
}

package recycle

import "github.com/gomess/gomess/mess/internal/dense"

// reach is how many lifetimes of the basis a forecast looks ahead.
const reach = 3

// trend watches the outer residual rise while the basis stays the same.
// Growing by the residual alone buys only a few steps, since the directions in
// which it is about to rise hardly show in it yet.
type trend struct {
	steps int // since the basis changed
	// The residuals at the last two powers of two among those steps.
	older, newer dense.Mat
	olderStep    int
}

func (t *trend) reset() { t.steps, t.olderStep = 0, 0 }

func (t *trend) observe(outer dense.Mat) {
	if t.steps++; t.steps&(t.steps-1) == 0 {
		t.older, t.newer, t.olderStep = t.newer, t.older, t.steps/2
		reshape(&t.newer, outer.Rows, outer.Cols).CopyFrom(outer)
	}
}

// forecast returns the present outer residual beside the change that a straight
// line predicts over a few more lifetimes of the basis.
func (t *trend) forecast(outer dense.Mat) dense.Mat {
	if t.olderStep == 0 {
		return outer
	}
	earlier, step := t.older, t.olderStep
	if 4*t.olderStep <= t.steps+t.steps/2 { // the newer one is far enough back
		earlier, step = t.newer, 2*t.olderStep
	}
	both := dense.HCat(outer, outer)
	change := both.ColRange(outer.Cols, both.Cols)
	change.AddScaled(-1, earlier)
	change.Scale(reach * float64(t.steps) / float64(t.steps+1-step))
	return both
}

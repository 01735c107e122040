package recycle

import (
	"context"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// window is a stretch of time for which the basis is prepared at once.
//
// The coefficients of the future are known. So one long step, from the starts of
// the last windows, scouts the solution at the end of this one, and the basis
// grows for that. The steps in between are then covered by interpolation, which
// reaches much further than extrapolation does. Where a window would hold less
// than two steps, each step grows the basis for itself.
type window struct {
	span, next float64 // the lengths of this window and of the next
	step       float64 // the length of the step under way
	// A step's excess is its residual over its target, before any growth. These are
	// that of the latest step, and the smaller of the last two.
	latest, excess float64
}

const (
	// wantedExcess is the residual that a scout should meet, over its target. Its
	// own error in time leaves about a tenth of that to the steps behind it.
	wantedExcess = 4
	// scoutShare is the share of the target that a scout may take up.
	scoutShare = 0.7
)

func (w *window) scouted() bool { return w.span >= 2*w.step }

// steer sets the length of the next window from the excess at the end of this one.
func (w *window) steer(excess float64) {
	w.next = w.span * min(math.Pow(wantedExcess/excess, 1./maxMarks), 1.5)
}

// observe takes the excess of a step. A miss within a scouted window shortens that.
func (w *window) observe(excess float64) {
	w.excess, w.latest = min(excess, w.latest), excess
	if !w.scouted() {
		w.steer(excess)
	} else if excess > 1 {
		w.steer(2 * wantedExcess * excess)
		w.span = w.next
	}
}

// openWindow starts a new window if the step leaves the last.
func (s *Stepper) openWindow(ctx context.Context, step bdf.Step, target float64, out *bdf.Outcome) error {
	w, h := &s.window, &s.past
	if w.step = math.Abs(step.Time - h.points[0].time); math.IsNaN(w.step) {
		return nil
	}
	if len(h.marks) > 0 && math.Abs(step.Time-h.marks[0].time) <= w.span {
		return nil
	}
	h.mark()
	if w.span = w.next; !(w.span > w.step) {
		w.span = w.step
	}
	if s.cutPays() {
		s.cut(target)
	}
	if !w.scouted() {
		return nil
	}
	excess, err := s.scout(ctx, s.Nearest(h.marks[0].time-w.span), target/step.H(), out)
	w.steer(excess)
	return err
}

// scout grows the basis for the solution at time t, where a step with the weight
// h has the target h·rate. It returns the excess that it met there.
func (s *Stepper) scout(ctx context.Context, t, rate float64, out *bdf.Outcome) (excess float64, err error) {
	const failed = 1e3 // a long step may fail where short ones do not
	e, marks := &s.equation, s.past.marks
	step := bdf.Step{Time: t, Order: len(marks)}
	for _, m := range marks {
		step.Ages = append(step.Ages, m.time-t)
	}
	if !(step.Ages[0] >= 1.5*s.window.step) { // the run ends first
		return wantedExcess, nil
	}
	c, err := s.model.At(t)
	if err != nil || e.set(c, step, marks) != nil {
		return failed, nil
	}
	y, target := dense.New(s.basis.dim(), s.basis.dim()), rate*step.H()
	dense.Combine(y, bdf.Interpolant(step.Ages, 0), matrices(marks))
	own := newton{smith: smith{work: &s.work}}
	r, err := own.correct(ctx, e, y, target, s.gauge.constant, &bdf.Outcome{})
	switch excess = r.outer / target; {
	case err != nil || !(excess < failed):
		return failed, nil
	case excess > scoutShare:
		return excess, s.grow(ctx, y, scoutShare*target, out)
	}
	return excess, nil
}

package recycle

import (
	"context"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// window is a stretch of time for which the basis is expanded at once. Residuals
// here are over their targets, and taken before any expansion.
type window struct {
	length, next float64 // of this window and of the next
	step         float64 // the length of the step under way
}

// looksAhead reports whether the window holds two steps. Otherwise each expands the basis for itself.
func (w *window) looksAhead() bool { return w.length >= 2*w.step }

// control sets the length of the next window from the residual at the end of this one. It doubles at most.
func (w *window) control(residual float64) {
	w.next = w.length * min(math.Pow(windowTarget/residual, 1./windowOrder), 2)
}

// observe takes the residual of a step. One that the look ahead has failed to cover shortens the window.
func (w *window) observe(residual float64) {
	if !w.looksAhead() {
		w.control(residual)
	} else if residual > 1 {
		w.control(2 * windowTarget * residual)
		w.length = w.next
	}
}

// openWindow starts a new window if the step leaves the last.
func (s *Stepper) openWindow(ctx context.Context, step bdf.Step, out *bdf.Outcome) error {
	w, h := &s.window, &s.past
	w.step = math.Abs(step.Time - h.points[0].time)
	if math.IsNaN(w.step) || len(h.starts) > 0 && math.Abs(step.Time-h.starts[0].time) <= w.length {
		return nil
	}
	h.startWindow()
	w.length = w.step
	if w.next > w.step {
		w.length = w.next
	}
	target := s.norms.target(s.Of(step))
	if s.restartPays() {
		s.restart(target)
	}
	if !w.looksAhead() {
		return nil
	}
	long := bdf.Step{Time: s.Nearest(h.starts[0].time - w.length), Order: len(h.starts)}
	for _, p := range h.starts {
		long.Ages = append(long.Ages, p.time-long.Time)
	}
	if !(long.Ages[0] >= 2*w.step) { // the run ends first
		w.control(windowTarget)
		return nil
	}
	// The residual of a step is in proportion to its weight.
	target *= long.H() / step.H()
	y, residual := s.lookAhead(ctx, long, target)
	w.control(residual)
	if residual <= 1 || residual == windowFailed {
		return ctx.Err()
	}
	return s.expand(ctx, y, target, out)
}

// lookAhead solves a long step from the starts of the last windows on the present
// basis, and returns the solution and its outer residual.
func (s *Stepper) lookAhead(ctx context.Context, long bdf.Step, target float64) (y dense.Mat, residual float64) {
	c, err := s.model.At(long.Time)
	if err != nil {
		return y, windowFailed
	}
	if err := s.equation.set(c, long, s.past.starts); err != nil {
		return y, windowFailed
	}
	y = dense.New(s.basis.dim(), s.basis.dim())
	dense.Combine(y, bdf.Interpolant(long.Ages, 0), matrices(s.past.starts))
	own := newton{smith: smith{work: &s.work}} // the short steps keep their Jacobian
	r, err := own.iterate(ctx, &s.equation, y, target, s.norms.constant, &bdf.Outcome{})
	if err != nil || !(r.outer < windowFailed*target) {
		return y, windowFailed
	}
	return y, r.outer / target
}

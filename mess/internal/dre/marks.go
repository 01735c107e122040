package dre

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// mark is what a pass remembers of a saved feedback, to compare it with the next.
// Checkpoints store it by its field names.
type mark struct {
	Time, Norm float64
	Sketch     []float64 // random sums of its entries, which keep distances; nil for most of very many
	// Feedforward is likewise, for a run with a border.
	Feedforward []float64
	Resolution  float64 // the size of a feedback that the tolerances of the steps may hide
}

// outline is what a mark is made of. But for the norm, it is linear in the feedback.
type outline struct {
	norm        float64
	narrow      dense.Mat // random sums of its columns
	feedforward dense.Mat // the column of the border, if there is one
}

// outlineOf returns that of a feedback in the user's coordinates.
func (r *run) outlineOf(k dense.Mat) outline {
	k, feedforward := r.withoutBorder(k)
	return outline{k.Norm(), r.sketcher.narrow(k), feedforward}
}

func (r *run) withoutBorder(k dense.Mat) (states, border dense.Mat) {
	last := k.Cols
	if r.Border.Present() {
		last--
	}
	return k.ColRange(0, last), k.ColRange(last, k.Cols).Clone()
}

// mark notes a saved feedback.
func (r *run) mark(t float64, o outline) {
	p := &r.state.Pass
	m := mark{Time: t, Norm: o.norm, Resolution: p.Account.Lost * p.Account.Size.Gain, Feedforward: r.sketcher.narrow(o.feedforward.T()).Data}
	p.Account.PeakK = max(p.Account.PeakK, m.Norm)
	// Sketches thin out as they go on, since errors change fastest at the start.
	const perDoubling = 256
	if count := len(p.Marks); count%(1<<int(math.Log2(float64(count/perDoubling+1)))) == 0 {
		m.Sketch = r.sketcher.narrow(o.narrow.T()).Data
	}
	p.Marks = append(p.Marks, m)
}

// sketcher holds a random matrix for each length that it has met.
type sketcher map[int]dense.Mat

// narrow returns a with few columns, and with about its norm.
func (s sketcher) narrow(a dense.Mat) dense.Mat {
	const width = 16
	if a.Cols <= width {
		return a.Clone()
	}
	if _, ok := s[a.Cols]; !ok {
		s[a.Cols] = dense.Gaussian(a.Cols, width)
		s[a.Cols].Scale(1 / math.Sqrt(width))
	}
	return dense.Mul(a, s[a.Cols])
}

// gap returns the largest relative distance of a saved feedback or feedforward from that of the pass before, and its time.
func (p *pass) gap() (gap, at float64) {
	// The border gives a feedforward about the size of K. One far below that has cancelled, as by symmetry.
	const cancelled = 1e-6
	leastFeedforward := 0.0
	least := p.Account.PeakK // of the feedbacks that are not zero
	for _, m := range p.Marks {
		if m.Norm > 0 {
			least = min(least, m.Norm)
		}
		leastFeedforward = max(leastFeedforward, bdf.FeedbackFloor*floats.Norm(m.Feedforward, 2))
	}
	for i, m := range p.Marks {
		if i >= len(p.Earlier) || len(p.Earlier[i].Sketch) != len(m.Sketch) || len(p.Earlier[i].Feedforward) != len(m.Feedforward) {
			return math.Inf(1), m.Time
		}
		// Where there is no sketch, the norms still show a gross error.
		distance := max(floats.Distance(p.Earlier[i].Sketch, m.Sketch, 2), math.Abs(p.Earlier[i].Norm-m.Norm))
		const resolved = 16
		if m.Norm < resolved*m.Resolution && p.refinable() { // both passes may have lost the same part of it
			distance = max(distance, m.Resolution)
		}
		relative := dense.Relative(distance, max(m.Norm, bdf.FeedbackFloor*p.Account.PeakK))
		distance = floats.Distance(p.Earlier[i].Feedforward, m.Feedforward, 2)
		relative = max(relative, dense.Relative(distance, max(floats.Norm(m.Feedforward, 2), leastFeedforward, cancelled*least)))
		if math.IsNaN(relative) {
			return math.Inf(1), m.Time
		}
		if relative > gap {
			gap, at = relative, m.Time
		}
	}
	return gap, at
}

package recycle

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
)

// point is a past solution, in the current basis.
type point struct {
	time  float64 // NaN if it is older than the stepper
	y     dense.Mat
	probe []float64 // y times one fixed vector: enough to judge smoothness
}

// history holds past solutions, newest first: those that the formulas need, and
// more for predictions.
type history struct {
	points []point
	needed int
	rough  int       // of those, the oldest that need not be exact
	marks  []point   // the starts of the last windows
	spare  dense.Mat // memory for the next solution
}

func newPoint(time float64, y dense.Mat) point {
	return point{time, y, dense.Mul(y, factor.Noise(y.Cols, 1)).Data}
}

// push adds the spare as the solution of step.
func (h *history) push(step bdf.Step) {
	h.points = slices.Insert(bdf.Spaced(step, h.points), 0, newPoint(step.Time, h.spare))
	h.needed, h.rough, h.spare = step.Keep, step.Spare, dense.Mat{}
	if held := max(step.Keep, bdf.MaxExtrapolated+1); len(h.points) > held {
		h.points, h.spare = h.points[:held], h.points[held].y
	}
}

func matrices(points []point) []dense.Mat {
	ys := make([]dense.Mat, len(points))
	for i, p := range points {
		ys[i] = p.y
	}
	return ys
}

// maxMarks is the number of marks, and so the order of a scout's step.
const maxMarks = 4

// mark notes the newest solution as the start of a window.
func (h *history) mark() {
	p := h.points[0]
	if len(h.marks) == 0 || h.marks[0].time != p.time { // as after a retraction
		p.y = p.y.Clone()
		h.marks = slices.Insert(h.marks[:min(len(h.marks), maxMarks-1)], 0, p)
	}
}

// recent returns the solutions that a cut must keep.
func (h *history) recent() []dense.Mat {
	points := slices.Clone(h.points[:min(h.needed, len(h.points))])
	for _, m := range h.marks {
		if !slices.ContainsFunc(points, func(p point) bool { return p.time == m.time }) {
			points = append(points, m)
		}
	}
	return matrices(points)
}

// transform replaces each solution, after a change of basis.
func (h *history) transform(f func(dense.Mat) dense.Mat) {
	for i, p := range h.points {
		h.points[i] = newPoint(p.time, f(p.y))
	}
	for i, p := range h.marks {
		h.marks[i].y = f(p.y)
	}
}

// pad gives the solutions zeros for the columns that b has gained.
func (h *history) pad(b *basis) {
	wider := func(y dense.Mat) dense.Mat { return padded(y, b.dim(), b.dim()) }
	h.transform(wider)
	h.spare = wider(h.spare)
}

// predict sets the spare to an extrapolation.
func (h *history) predict(time float64) {
	times, probes := make([]float64, len(h.points)), make([][]float64, len(h.points))
	for j, p := range h.points {
		times[j], probes[j] = p.time, p.probe
	}
	k := h.points[0].y.Rows
	dense.Combine(h.spare.Reshape(k, k), bdf.Extrapolation(times, probes, time), matrices(h.points))
}

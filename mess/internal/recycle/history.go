package recycle

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dense"
)

// maxPoints is the most past solutions that an extrapolation uses.
const maxPoints = 6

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
	marks  []point   // the starts of the last windows
	spare  dense.Mat // memory for the next solution
}

func newPoint(time float64, y dense.Mat) point {
	return point{time, y, dense.Mul(y, scattered(y.Cols, 1)).Data}
}

// push adds the spare as the solution of step.
func (h *history) push(step bdf.Step) {
	h.points = slices.Insert(bdf.Spaced(step, h.points), 0, newPoint(step.Time, h.spare))
	h.needed, h.spare = step.Keep, dense.Mat{}
	if held := max(step.Keep, maxPoints+1); len(h.points) > held {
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

// predict sets the spare to the extrapolation, of the order that would have
// done best on the newest solution. High orders win where X is smooth, and low
// ones after a kink, whose noise the high ones amplify.
func (h *history) predict(time float64) {
	newest, older := h.points[0], h.points[1:]
	count, best := 1, math.Inf(1)
	for m := 1; m <= min(len(older), maxPoints); m++ {
		misfit := slices.Clone(newest.probe)
		for j, weight := range lagrange(older[:m], newest.time) {
			dense.Axpy(-weight, older[j].probe, misfit)
		}
		if square := dense.DotVec(misfit, misfit); square < best {
			count, best = m, square
		}
	}
	dense.Combine(reshape(&h.spare, newest.y.Rows, newest.y.Cols), lagrange(h.points[:count], time), matrices(h.points))
}

// lagrange returns the weights that give the polynomial through the points at time t.
func lagrange(points []point, t float64) []float64 {
	times := make([]float64, len(points))
	for j, p := range points {
		times[j] = p.time
	}
	return bdf.Interpolant(times, t)
}

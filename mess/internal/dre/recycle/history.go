package recycle

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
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
	starts []point   // of the last windows
	next   dense.Mat // the solution under way
}

// newHistory returns that of solutions whose range the basis includes.
func newHistory(b *basis, past []lowrank.LDL) history {
	h := history{needed: len(past)}
	for _, x := range past {
		h.points = append(h.points, newPoint(math.NaN(), congruent(dense.MulTN(b.v(), x.L), x.D)))
	}
	return h
}

func newPoint(time float64, y dense.Mat) point {
	return point{time, y, dense.Mul(y, factor.Noise(y.Cols, 1)).Data}
}

// push adds the next solution as that of step.
func (h *history) push(step bdf.Step) {
	h.points = slices.Insert(bdf.Spaced(step, h.points), 0, newPoint(step.Time, h.next))
	h.needed = step.Keep
	h.next = dense.Mat{}
	if held := max(step.Keep, bdf.MaxExtrapolated+1); len(h.points) > held {
		h.next = h.points[held].y // for its memory
		h.points = h.points[:held]
	}
}

func matrices(points []point) []dense.Mat {
	ys := make([]dense.Mat, len(points))
	for i, p := range points {
		ys[i] = p.y
	}
	return ys
}

// startWindow notes the newest solution as the start of a window.
func (h *history) startWindow() {
	p := h.points[0]
	if len(h.starts) == 0 || h.starts[0].time != p.time { // as after a retraction
		p.y = p.y.Clone()
		h.starts = slices.Insert(h.starts[:min(len(h.starts), windowOrder-1)], 0, p)
	}
}

// recent returns the solutions that a restart must keep.
func (h *history) recent() []dense.Mat {
	points := slices.Clone(h.points[:min(h.needed, len(h.points))])
	for _, m := range h.starts {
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
	for i, p := range h.starts {
		h.starts[i].y = f(p.y)
	}
}

// pad gives the solutions zeros for the columns that b has gained.
func (h *history) pad(b *basis) {
	wider := func(y dense.Mat) dense.Mat { return padded(y, b.dim(), b.dim()) }
	h.transform(wider)
	h.next = wider(h.next)
}

// predict sets the next solution to an extrapolation.
func (h *history) predict(time float64) {
	times, probes := make([]float64, len(h.points)), make([][]float64, len(h.points))
	for j, p := range h.points {
		times[j], probes[j] = p.time, p.probe
	}
	k := h.points[0].y.Rows
	dense.Combine(h.next.Reshape(k, k), bdf.Extrapolation(times, probes, time), matrices(h.points))
}

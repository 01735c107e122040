package recycle

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dense"
)

// maxPoints is the most past solutions that an extrapolation uses.
const maxPoints = 6

// extrapolation[m] gives the next of m equidistant values, newest first.
var extrapolation = [maxPoints + 1][]float64{
	1: {1}, 2: {2, -1}, 3: {3, -3, 1}, 4: {4, -6, 4, -1}, 5: {5, -10, 10, -5, 1}, 6: {6, -15, 20, -15, 6, -1},
}

// history holds the centre matrices Y of past solutions, newest first, all in
// the current basis.
type history struct {
	ys     []dense.Mat
	probes [][]float64 // Y times one fixed vector: enough to judge smoothness
	vector []float64
	spare  dense.Mat // memory for the next solution
	misfit []float64
}

// push adds the spare as the solution of step.
func (h *history) push(step bdf.Step) {
	y, probe := h.spare, []float64(nil)
	h.ys, h.probes, h.spare = bdf.Spaced(step, h.ys), bdf.Spaced(step, h.probes), dense.Mat{}
	if last := max(step.Keep, maxPoints+1) - 1; len(h.ys) > last {
		h.spare, probe = h.ys[last], h.probes[last]
		h.ys, h.probes = h.ys[:last], h.probes[:last]
	}
	h.ys = slices.Insert(h.ys, 0, y)
	h.probes = slices.Insert(h.probes, 0, h.probe(y, probe))
}

func (h *history) probe(y dense.Mat, dst []float64) []float64 {
	for len(h.vector) < y.Cols {
		h.vector = append(h.vector, scatter(len(h.vector)))
	}
	dst = dst[:0]
	for i := range y.Rows {
		dst = append(dst, dense.DotVec(y.Row(i), h.vector[:y.Cols]))
	}
	return dst
}

// transform replaces each solution, after a change of basis.
func (h *history) transform(f func(dense.Mat) dense.Mat) {
	h.probes = padSlice(h.probes, len(h.ys))
	for i, y := range h.ys {
		h.ys[i] = f(y)
		h.probes[i] = h.probe(h.ys[i], h.probes[i])
	}
}

func padSlice[T any](s []T, n int) []T { return append(s, make([]T, n-len(s))...) }

// predict sets y to the extrapolation, of the order that would have done best
// on the newest solution. High orders win where X is smooth, and low ones
// after a kink, whose noise the high ones amplify.
func (h *history) predict(y dense.Mat, step bdf.Step) {
	ys, probes := bdf.Spaced(step, h.ys), bdf.Spaced(step, h.probes)
	points, best := 1, math.Inf(1)
	for m := 1; m < min(len(ys), maxPoints+1); m++ {
		h.misfit = append(h.misfit[:0], probes[0]...)
		for j, c := range extrapolation[m] {
			dense.Axpy(-c, probes[j+1], h.misfit)
		}
		if square := dense.DotVec(h.misfit, h.misfit); square < best {
			points, best = m, square
		}
	}
	dense.Combine(y, extrapolation[points], ys)
}

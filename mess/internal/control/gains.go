package control

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/system"
)

// cubicPoints is the number of feedbacks that one between them is made of.
const cubicPoints = 4

// gains gives the feedback of a Scenario at any time, holding only a few of them.
type gains struct {
	Scenario
	in     system.Coordinates
	breaks []float64 // rising

	held  []dense.Mat
	first int // the index of held[0]
}

// reach returns how far a step from t may go, so that it spans few feedbacks.
func (g *gains) reach(t float64) float64 {
	const few = 32
	if i, _ := slices.BinarySearch(g.Times, t); !g.Constant && !g.OpenLoop && i+few < len(g.Times) {
		return g.Times[i+few] - t
	}
	return math.Inf(1)
}

// forget drops the feedbacks that no time after Times[i] needs.
func (g *gains) forget(i int) {
	if drop := min(i-cubicPoints-g.first, len(g.held)); drop > 0 && !g.Constant {
		g.held, g.first = slices.Delete(g.held, 0, drop), g.first+drop
	}
}

func (g *gains) saved(i int) (dense.Mat, error) {
	for next := g.first + len(g.held); next <= i; next++ {
		k, err := g.Feedback(next)
		if err != nil {
			return k, err
		}
		g.held = append(g.held, g.in.FeedbackIn(k))
	}
	return g.held[i-g.first], nil
}

// at returns the feedback at time t, and by how much a quadratic would differ from it.
func (g *gains) at(t float64) (gain, spread dense.Mat, err error) {
	if gain, err = g.saved(g.first); err != nil {
		return gain, spread, err
	}
	spread = dense.New(gain.Rows, gain.Cols)
	i, exact := slices.BinarySearch(g.Times, t)
	switch {
	case g.OpenLoop:
		return spread, spread, nil
	case g.Constant:
		return gain, spread, nil
	case exact:
		gain, err = g.saved(i)
		return gain, spread, err
	}
	lo, hi := g.smoothAround(t)
	lo = max(lo, min(i-cubicPoints/2, hi-cubicPoints))
	nodes := g.Times[lo : lo+cubicPoints]
	quadratic := append(bdf.Interpolant(nodes[:cubicPoints-1], t), 0)
	if t-nodes[0] > nodes[cubicPoints-1]-t {
		quadratic = append([]float64{0}, bdf.Interpolant(nodes[1:], t)...)
	}
	gain = spread.Clone()
	for j, w := range bdf.Interpolant(nodes, t) {
		k, err := g.saved(lo + j)
		if err != nil {
			return gain, spread, err
		}
		gain.AddScaled(w, k)
		spread.AddScaled(w-quadratic[j], k)
	}
	return gain, spread, nil
}

// smoothAround returns the range of the times that no break parts from t, or all if those are too few.
func (g *gains) smoothAround(t float64) (lo, hi int) {
	lo, hi = 0, len(g.Times)
	margin := 64 * dense.Eps * max(math.Abs(g.Times[0]), math.Abs(g.Times[hi-1]))
	next, _ := slices.BinarySearch(g.breaks, t)
	if next > 0 {
		lo, _ = slices.BinarySearch(g.Times, g.breaks[next-1]+margin)
	}
	if next < len(g.breaks) {
		hi, _ = slices.BinarySearch(g.Times, g.breaks[next]-margin)
	}
	if hi-lo < cubicPoints {
		return 0, len(g.Times)
	}
	return lo, hi
}

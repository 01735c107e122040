package bdf

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// Course is the way of an integration that chooses its steps, with what is
// known in advance of the coefficients along it.
type Course struct {
	// ends fall from the start to the finish. Between two, no coefficient jumps or kinks.
	ends []float64
	// margin keeps an evaluation clear of the rounding errors in the time of a jump.
	margin  float64
	signals []*signal
}

// NewCourse returns the course from the time from back to the time to, with
// breaks in any order.
func NewCourse(from, to float64, breaks []float64) *Course {
	c := &Course{ends: []float64{from}, margin: 32 * dense.Eps * max(math.Abs(from), math.Abs(to))}
	for _, t := range slices.Backward(slices.Sorted(slices.Values(breaks))) {
		if t < c.ends[len(c.ends)-1]-2*c.margin && t > to+2*c.margin {
			c.ends = append(c.ends, t)
		}
	}
	c.ends = append(c.ends, to)
	return c
}

func (c *Course) span() float64 { return c.ends[0] - c.ends[len(c.ends)-1] }

func (c *Course) length(piece int) float64 { return c.ends[piece] - c.ends[piece+1] }

// time returns when to evaluate the coefficients at a distance into a piece.
func (c *Course) time(piece int, distance float64) float64 {
	margin := min(c.margin, c.length(piece)/2)
	return max(min(c.ends[piece]-distance, c.ends[piece]-margin), c.ends[piece+1]+margin)
}

// signal is a number that changes whenever some coefficient does.
type signal struct {
	at            func(t float64) float64
	times, values []float64
	spread        float64
	recent        map[float64]float64
}

// Watch makes steps heed what the function at does at the given rising times.
func (c *Course) Watch(at func(t float64) float64, times []float64) {
	s := &signal{at: at, recent: map[float64]float64{}}
	for _, t := range times {
		if t > c.ends[0] || t < c.ends[len(c.ends)-1] {
			continue
		}
		if v := at(t); !math.IsNaN(v - v) {
			s.times, s.values = append(s.times, t), append(s.values, v)
		}
	}
	if len(s.values) > 0 {
		s.spread = slices.Max(s.values) - slices.Min(s.values)
		c.signals = append(c.signals, s)
	}
}

func (s *signal) value(t float64) float64 {
	v, known := s.recent[t]
	if !known {
		if len(s.recent) > 256 {
			clear(s.recent)
		}
		v = s.at(t)
		s.recent[t] = v
	}
	return v
}

// hidesPulse reports whether a signal does more within the step to the first of
// the nodes than shows at them. What shows there also shows in the estimate of
// the step's error. Changes below tol, relative, do not count.
func (c *Course) hidesPulse(piece int, nodes []float64, tol float64) bool {
	early, late := c.time(piece, nodes[0]), c.time(piece, nodes[1])
	if late-early <= 4*c.margin {
		return false
	}
	values := make([]float64, len(nodes))
	for _, s := range c.signals {
		lo, hi := sort.SearchFloat64s(s.times, early+c.margin), sort.SearchFloat64s(s.times, late-c.margin)
		if lo >= hi {
			continue
		}
		for j, node := range nodes {
			values[j] = s.value(c.time(piece, node))
		}
		size := max(floats.Norm(values, math.Inf(1)), floorShare*s.spread)
		shown := math.Abs(floats.Dot(miss(nodes), values)) + tol*min(size, s.spread) + roundingShare*size
		for i := lo; i < hi; i++ {
			if math.Abs(floats.Dot(Interpolant(nodes, c.ends[piece]-s.times[i]), values)-s.values[i]) > shown {
				return true
			}
		}
	}
	return false
}

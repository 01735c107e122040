package bdf

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// Samples returns up to count times that show what the coefficients do in some pieces. The
// first is their start, and each further one is as unlike all before it as any that was searched.
func (c *Course) Samples(pieces []Piece, count int) []float64 {
	var times []float64
	for _, p := range pieces {
		times = append(times, p.first)
		if c.Constant(p) {
			continue
		}
		times = append(append(times, p.last), scattered(p.last, p.first, count)...)
		for _, s := range c.signals {
			lo, hi := s.within(p.last, p.first, c.spacing)
			times = append(times, s.times[lo:hi]...)
		}
	}
	points := make([][]float64, len(times))
	for i, t := range times {
		points[i] = c.point(t)
	}
	var samples []float64
	distances := slices.Repeat([]float64{math.Inf(1)}, len(times))
	for next := 0; len(samples) < count && distances[next] > 0; next = floats.MaxIdx(distances) {
		samples = append(samples, times[next])
		for i, point := range points {
			distances[i] = min(distances[i], floats.Distance(point, points[next], 2))
		}
	}
	return samples
}

// point returns a time with the values that the signals were seen to have next to it, all on a scale of 1.
func (c *Course) point(t float64) []float64 {
	point := []float64{t / c.span}
	for _, s := range c.signals {
		if s.spread > 0 {
			i := min(sort.SearchFloat64s(s.times, t), len(s.times)-1)
			point = append(point, s.values[i]/s.spread)
		}
	}
	return point
}

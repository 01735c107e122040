package bdf

import (
	"math"
	"slices"
)

// Coefficient is a number that follows one term of a model, in the user's time.
type Coefficient struct {
	At func(t float64) float64 // NaN where the term has no value
	// Knots are the times of the samples that the term is made of, if it is.
	Knots []float64
	// Breaks, if set, returns all times in an interval at which it jumps or kinks.
	Breaks func(from, to float64) []float64
	// Matrix says that At has to evaluate one.
	Matrix bool
}

// How many more times are searched for pulses, beyond those that the user names:
// numbers are cheap to look at, and matrices are not.
const (
	coefLooks   = 1024
	MatrixLooks = 32
)

// signal is a Coefficient in the solvers' time, with its values at the times that were searched.
type signal struct {
	at            func(t float64) float64
	times, values []float64
	spread        float64
	recent        map[float64]float64
}

func newSignal(g Grid, c Coefficient) *signal {
	s := &signal{at: func(t float64) float64 { return c.At(g.User(t)) }, recent: map[float64]float64{}}
	times := g.fromUser(c.Knots) // samples tell all there is
	if len(times) == 0 {
		looks := coefLooks
		if c.Matrix {
			looks = MatrixLooks
		}
		times = slices.Concat(g.Times, g.Scattered(looks))
		slices.Sort(times)
	}
	for _, t := range times {
		if t > g.Start() || t < g.Times[0] {
			continue
		}
		if v := s.at(t); !math.IsNaN(v - v) {
			s.times, s.values = append(s.times, t), append(s.values, v)
		}
	}
	if len(s.values) > 0 {
		s.spread = slices.Max(s.values) - slices.Min(s.values)
	}
	return s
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

// jumps returns the times at which the signal is found to jump.
func (s *signal) jumps(resolution float64) []float64 {
	return Jumps(s.times, resolution, func(from, to float64) float64 {
		before, after := s.value(from), s.value(to)
		return max(math.Abs(after-before)-floorShare*s.spread, 0)
	})
}

// Jumps locates a jump between each two of the rising times, where there is one, to
// within resolution. change measures how far a function moves in an interval. Bisection
// halves that where the function is smooth, and leaves it where it jumps.
func Jumps(times []float64, resolution float64, change func(from, to float64) float64) (jumps []float64) {
	const (
		kept     = 0.75
		patience = 3 // bisections that may lose the change of a trend beside the jump
	)
	for i := 1; i < len(times); i++ {
		from, to := times[i-1], times[i]
		size, smooth := change(from, to), 0
		for size > 0 && smooth < patience && to-from > resolution {
			middle := from + (to-from)/2
			early, late := change(from, middle), change(middle, to)
			if early > late {
				to = middle
			} else {
				from = middle
			}
			if max(early, late) < kept*size {
				smooth++
			}
			size = max(early, late)
		}
		if size > 0 && smooth < patience && times[i]-times[i-1] > 1<<patience*resolution {
			jumps = append(jumps, to)
		}
	}
	return jumps
}

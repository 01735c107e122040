package bdf

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/system"
)

// Grid is bdf.time_steps in the solvers' time, which always runs backward: a run
// goes from the last point to the first. Forward, that time is minus the user's.
type Grid struct {
	Times    []float64 // rising
	Forward  bool
	Periodic bool // it spans one period, and no value is given
	even     bool
}

// NewGrid returns the grid of the user's times.
func NewGrid(times []float64, forward bool) (Grid, error) {
	const field = "bdf.time_steps"
	g := Grid{Times: times, Forward: forward, even: true}
	last := g.Last()
	switch {
	case last < 0:
		return g, system.DataErrorf(field, `is missing; give the time grid, such as "0:0.1:720"`)
	case last == 0:
		return g, system.DataErrorf(field, "has one time, but needs at least two")
	case !(times[last] > times[0]):
		return g, system.DataErrorf(field, `must increase, but runs from %v to %v; it is bdf.direction, "backward" or "forward", `+
			"that says at which end X is given", times[0], times[last])
	case math.IsInf(g.Span(), 0):
		return g, system.DataErrorf(field, "spans more than a floating-point number can hold")
	}
	tau := g.Span() / float64(last)
	// Grids printed with 15 digits, or summed up step by step, are still even.
	slack := 1e-8*tau + 32*dense.Eps*max(math.Abs(times[0]), math.Abs(times[last]))
	for i := range last {
		step := times[i+1] - times[i]
		if !(step > 0) {
			return g, system.DataErrorf(field, "must increase, but %v follows %v", times[i+1], times[i])
		}
		g.even = g.even && math.Abs(step-tau) <= slack
	}
	g.Times = g.fromUser(times)
	return g, nil
}

// User returns the user's time for the solvers', and the other way round.
func (g Grid) User(t float64) float64 {
	if g.Forward {
		return 0 - t
	}
	return t
}

// fromUser returns some of the user's times as the solvers', rising.
func (g Grid) fromUser(times []float64) []float64 {
	mapped := make([]float64, len(times))
	for i, t := range times {
		mapped[i] = g.User(t)
	}
	slices.Sort(mapped)
	return mapped
}

// UserIndex returns the position in bdf.time_steps of a point, and the other way round.
func (g Grid) UserIndex(index int) int {
	if g.Forward {
		return g.Last() - index
	}
	return index
}

// Last returns the index of the point at which a run starts.
func (g Grid) Last() int { return len(g.Times) - 1 }

// Start returns the time of that point.
func (g Grid) Start() float64 { return g.Times[g.Last()] }

// Span returns the length of a run.
func (g Grid) Span() float64 { return g.Start() - g.Times[0] }

// Nearest returns the time of the grid that is nearest to t.
func (g Grid) Nearest(t float64) float64 {
	i, _ := slices.BinarySearch(g.Times, t)
	if i > g.Last() || i > 0 && t-g.Times[i-1] < g.Times[i]-t {
		i--
	}
	return g.Times[i]
}

// Scattered returns well-spread times of a run, in which no period hides.
func (g Grid) Scattered(count int) []float64 { return scattered(g.Times[0], g.Start(), count) }

func scattered(from, to float64, count int) []float64 {
	times := make([]float64, count)
	for k := range times {
		times[k] = from + (to-from)*math.Mod(float64(k+1)*math.Phi, 1)
	}
	return times
}

// Schedule returns the steps of an order over the grid.
func (g Grid) Schedule(order, startupIter int) []Step {
	if g.even {
		return Schedule(g.Times, order, startupIter)
	}
	return Uneven(g.Times, order, startupIter)
}

// HalvedSchedule returns steps of half the length, with the indices of g.
func (g Grid) HalvedSchedule(order, startupIter int) []Step {
	fine := Grid{even: g.even, Times: g.Times[:1:1]}
	for i, t := range g.Times[1:] {
		fine.Times = append(fine.Times, g.Times[i]+(t-g.Times[i])/2, t)
	}
	steps := fine.Schedule(order, startupIter)
	for i, step := range steps {
		steps[i].Index = OffGrid
		if step.Index%2 == 0 {
			steps[i].Index = step.Index / 2
		}
	}
	return steps
}

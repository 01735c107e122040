package mess

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/opts"
)

// StepTimes returns every time at which BDFDRE evaluates coefficients, in the
// direction of the run, with those of start-up steps and of bdf.estimate_error.
// With bdf.rel_tol it returns the reported times: the run chooses more as it goes.
func StepTimes(o *opts.Options) ([]float64, error) {
	o, err := checkOptions(o)
	if err != nil {
		return nil, err
	}
	g, err := newGrid(o.BDF)
	if err != nil {
		return nil, err
	}
	times := g.knownTimes(o.BDF)
	for i, t := range times {
		times[i] = g.user(t)
	}
	return times, nil
}

// direction maps between the user's time and the solvers', which always runs backward.
type direction struct{ forward bool }

// user returns the user's time for the solvers', and the other way round.
func (d direction) user(t float64) float64 {
	if d.forward {
		return 0 - t
	}
	return t
}

// grid is bdf.time_steps in the solvers' time. A run goes from its last point to its first.
type grid struct {
	direction
	times []float64 // rising
	even  bool
}

func newGrid(o opts.BDF) (grid, error) {
	const field = "bdf.time_steps"
	g := grid{direction{o.Direction == opts.Forward}, o.TimeSteps, true}
	last := g.last()
	switch {
	case last < 0:
		return g, inputErrorf(field, `is missing; give the time grid, such as "0:0.1:720"`)
	case last == 0:
		return g, inputErrorf(field, "has one time, but needs at least two")
	case !(g.times[last] > g.times[0]):
		return g, inputErrorf(field, `must increase, but runs from %v to %v; it is bdf.direction, "backward" or "forward", `+
			"that says at which end X is given", g.times[0], g.times[last])
	case math.IsInf(g.span(), 0):
		return g, inputErrorf(field, "spans more than a floating-point number can hold")
	}
	tau := g.span() / float64(last)
	// Grids printed with 15 digits, or summed up step by step, are still even.
	slack := 1e-8*tau + 32*dense.Eps*max(math.Abs(g.times[0]), math.Abs(g.times[last]))
	for i := range last {
		step := g.times[i+1] - g.times[i]
		if !(step > 0) {
			return g, inputErrorf(field, "must increase, but %v follows %v", g.times[i+1], g.times[i])
		}
		g.even = g.even && math.Abs(step-tau) <= slack
	}
	if g.forward {
		g.times = make([]float64, last+1)
		for i, t := range o.TimeSteps {
			g.times[last-i] = g.user(t)
		}
	}
	return g, nil
}

func (g grid) last() int { return len(g.times) - 1 }

func (g grid) span() float64 { return g.times[g.last()] - g.times[0] }

// nearest returns the time of the grid that is nearest to t.
func (g grid) nearest(t float64) float64 {
	i, _ := slices.BinarySearch(g.times, t)
	if i > g.last() || i > 0 && t-g.times[i-1] < g.times[i]-t {
		i--
	}
	return g.times[i]
}

// userIndex returns the position in bdf.time_steps of a point, and the other way round.
func (g grid) userIndex(index int) int {
	if g.forward {
		return g.last() - index
	}
	return index
}

// schedule returns the steps over the grid.
func (g grid) schedule(o opts.BDF) []bdf.Step {
	if g.even {
		return bdf.Schedule(g.times, o.Step, o.StartupIter)
	}
	return bdf.Uneven(g.times, o.Step, o.StartupIter)
}

// finerSchedule returns steps of half the length, with the indices of g.
func (g grid) finerSchedule(o opts.BDF) []bdf.Step {
	fine := grid{even: g.even, times: g.times[:1:1]}
	for i, t := range g.times[1:] {
		fine.times = append(fine.times, g.times[i]+(t-g.times[i])/2, t)
	}
	steps := fine.schedule(o)
	for i, step := range steps {
		if steps[i].Index = bdf.OffGrid; step.Index%2 == 0 {
			steps[i].Index = step.Index / 2
		}
	}
	return steps
}

// knownTimes returns, falling, the times that a run is known to need.
func (g grid) knownTimes(o opts.BDF) []float64 {
	times := slices.Clone(g.times)
	if o.RelTol == 0 {
		steps := g.schedule(o)
		if o.EstimateError {
			steps = append(steps, g.finerSchedule(o)...)
		}
		times = append(times[:0], g.times[g.last()])
		for _, step := range steps {
			times = append(times, step.Time)
		}
	}
	slices.Sort(times)
	if slices.Reverse(times); o.EstimateError {
		return slices.Compact(times)
	}
	return times
}

// savedPoints tells for each point whether it is saved.
func (g grid) savedPoints(o opts.BDF) []bool {
	saved := slices.Repeat([]bool{len(o.SaveSteps) == 0}, len(g.times))
	for _, index := range o.SaveSteps {
		saved[g.userIndex(index-1)] = true
	}
	return saved
}

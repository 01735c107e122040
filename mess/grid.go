package mess

import (
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/opts"
)

// StepTimes returns every time at which BDFDRE evaluates coefficients, from
// the final time backward, start-up steps included.
func StepTimes(o *opts.Options) ([]float64, error) {
	o, err := checkOptions(o)
	if err != nil {
		return nil, err
	}
	steps, err := schedule(o.BDF)
	if err != nil {
		return nil, err
	}
	times := []float64{o.BDF.TimeSteps[len(o.BDF.TimeSteps)-1]}
	for _, step := range steps {
		times = append(times, step.Time)
	}
	return times, nil
}

// schedule checks the grid and returns its steps.
func schedule(o opts.BDF) ([]bdf.Step, error) {
	const field = "bdf.time_steps"
	grid := o.TimeSteps
	last := len(grid) - 1
	switch {
	case last < 0:
		return nil, inputErrorf(field, `is missing; give the time grid, such as "0:0.1:720"`)
	case last == 0:
		return nil, inputErrorf(field, "has one time, but needs at least two")
	case !(grid[last] > grid[0]):
		return nil, inputErrorf(field, "must increase, but runs from %v to %v", grid[0], grid[last])
	}
	tau := (grid[last] - grid[0]) / float64(last)
	// Grids printed with 15 digits, or summed up step by step, are still even.
	slack := 1e-8*tau + 32*dense.Eps*max(math.Abs(grid[0]), math.Abs(grid[last]))
	for i := range last {
		if step := grid[i+1] - grid[i]; !(step > 0 && math.Abs(step-tau) <= slack) {
			return nil, inputErrorf(field, "is uneven: the step from %v to %v is not the mean step %v; BDF needs equidistant times",
				grid[i], grid[i+1], tau)
		}
	}
	return bdf.Schedule(grid, o.Step, o.StartupIter), nil
}

// savedPoints tells for each grid point whether it is saved.
func savedPoints(o opts.BDF) []bool {
	saved := make([]bool, len(o.TimeSteps))
	for i := range saved {
		saved[i] = len(o.SaveSteps) == 0
	}
	for _, index := range o.SaveSteps {
		saved[index-1] = true
	}
	return saved
}

package opts

import (
	"fmt"

	"github.com/gomess/gomess/matio/memory"
)

const (
	// optionCopies is how often a run holds a matrix option: as given, for the
	// solver, in its units, and for the result.
	optionCopies = 4
	// gridPointBytes is what a run keeps for each time: its step, and its statistics.
	gridPointBytes = 500
	// smallMatrix is the number of entries up to which a misfit is left to the solver
	// that reads it. A script keeps the options of other solvers and models too.
	smallMatrix = 1 << 20
	// maxWachspress bounds the optimal shifts. A few hundred reach rounding on any spectrum.
	maxWachspress = 10_000
)

// Expect tells the size of the model, so that a large matrix option that cannot fit
// it is refused before it is made full.
func (o *Options) Expect(states, feedbackRows int) { o.states, o.feedbackRows = states, feedbackRows }

// checkSize precedes making a matrix option full.
func (f field) checkSize(o *Options, rows, cols int) error {
	mostRows, mostCols := o.states, o.states
	if f.feedback {
		mostRows = o.feedbackRows
	} else if f.vector {
		mostCols = 1
	}
	entries := float64(rows) * float64(cols)
	if o.states > 0 && entries > smallMatrix && (rows > mostRows || cols > mostCols) {
		return fmt.Errorf("is %d×%d, but at most %d×%d would fit this model", rows, cols, mostRows, mostCols)
	}
	return memory.CheckCount(fmt.Sprintf("a full %d×%d matrix", rows, cols), cols, "columns", 8*optionCopies*float64(rows))
}

func checkGridSize(points int) error {
	return memory.CheckCount(fmt.Sprintf("a run on %d times", points), points, "times", gridPointBytes)
}

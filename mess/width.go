package mess

import (
	"errors"
	"fmt"
	"math"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/opts"
)

// blockCopies is how many copies of a factor and of its centre every solver holds.
const blockCopies = 8

// checkWidth refuses a block of vectors, before it is made full, if the solvers
// could not hold it. The format what words its width.
func checkWidth(field, what string, length, width int) error {
	n, k := float64(length), float64(width)
	err := memory.Check("solving with "+fmt.Sprintf(what, width), 8*blockCopies*(n+k)*k)
	if short, ok := errors.AsType[*memory.Error](err); ok {
		fit := (math.Sqrt(n*n+4*short.Available/(8*blockCopies)) - n) / 2
		return inputErrorf(field, "%v; at most "+what+" would fit", short, int(fit))
	}
	return err
}

// checkArnoldi refuses more Ritz values than there is memory for.
func checkArnoldi(o opts.Shifts, n int) error {
	field, steps := "shifts.num_Ritz", o.NumRitz
	if o.NumHRitz > steps {
		field, steps = "shifts.num_hRitz", o.NumHRitz
	}
	if steps = min(steps, n); o.Method != opts.MethodHeuristic && o.Method != opts.MethodWachspress {
		return nil
	}
	// A step adds a vector to the basis, and a column to the small matrix and to its Schur form.
	if err := memory.CheckCount(fmt.Sprintf("a Krylov space of %d vectors", steps), steps, "vectors", 8*float64(n+2*steps)); err != nil {
		return inputErrorf(field, "%v", err)
	}
	return nil
}

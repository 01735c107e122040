//go:build !race

// The race detector empties pools at random, so allocations cannot be counted under it.

package recycle

import (
	"math"
	"runtime"
	"testing"

	"github.com/gomess/gomess/mess/internal/lowrank"
)

func TestMostStepsNeitherSolveNorAllocate(t *testing.T) {
	s := rod(300, func(t float64) float64 { return 0.1 * math.Sin(t) })
	stepper := New(s, testConfig, []lowrank.LDL{s.Final})
	const steps = 400
	var quiet, cuts int
	var before, after runtime.MemStats
	for _, step := range schedule(steps, 0.02) {
		dim := 0
		if stepper.basis != nil {
			dim = stepper.basis.dim()
		}
		runtime.ReadMemStats(&before)
		out := advance(t, stepper, step)
		runtime.ReadMemStats(&after)
		if out.Solves == 0 && after.Mallocs == before.Mallocs {
			quiet++
		}
		if stepper.basis.dim() < dim {
			cuts++
		}
	}
	if quiet < steps/4 || cuts == 0 {
		t.Errorf("%d of %d steps were quiet, and %d cut the basis", quiet, steps, cuts)
	}
}

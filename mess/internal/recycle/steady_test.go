package recycle

import (
	"math"
	"testing"

	"github.com/gomess/gomess/mess/internal/lowrank"
)

func TestMostStepsDoNotSolve(t *testing.T) {
	s := rod(300, func(t float64) float64 { return 0.1 * math.Sin(t) })
	stepper := New(s, testConfig, []lowrank.LDL{lowrank.Zero(s.N)})
	const steps = 400
	var quiet, cuts int
	for _, step := range schedule(steps, 0.02) {
		dim := 0
		if stepper.basis != nil {
			dim = stepper.basis.dim()
		}
		out := advance(t, stepper, step)
		if out.Solves == 0 {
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

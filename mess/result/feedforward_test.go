package result

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
)

func TestATrackingRunResumes(t *testing.T) {
	for _, discrete := range []bool{false, true} {
		job := smallJob(t)
		eq, times := job.Model.Equation, job.Options.BDF.TimeSteps
		outputs, n := eq.C.Dims()
		reference := mat.NewDense(outputs, 1, nil)
		reference.Set(0, 0, 40)
		eq.Type, eq.Reference = mess.TypeT, mess.Constant(reference)
		if discrete {
			a := mat.NewDense(n, n, nil)
			for i := range n {
				a.Set(i, (i+1)%n, 0.9)
			}
			eq.A, eq.Ts = mess.Constant(a), times[1]-times[0]
		}
		_ = interrupt(t, job, 2)

		reference.Set(0, 0, 41)
		job.Resume = true
		_, err := Run(t.Context(), job)
		errorWith(t, err, "reference")
		reference.Set(0, 0, 40)

		resume(t, job, 2)
		resumed := plainOut(t, job.Output, func(*matio.Struct) {})
		job.Resume = false
		mustRun(t, job)
		if c, v := bothChecks(t, job, resumed, true); c.Feedforward == nil || v.Feedforward == nil {
			t.Errorf("discrete %v: the feedforward is not checked", discrete)
		}
	}
}

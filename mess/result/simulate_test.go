package result

import (
	"errors"
	"slices"
	"testing"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess"
)

func TestSimulationThatCannotFitIsAnError(t *testing.T) {
	job := smallJob(t, "bdf.periodic=true", "bdf.save_steps=[]")
	job.Model.Equation.Type, job.Model.Equation.A[0].Coef = mess.TypeT, nil
	mustRun(t, job)
	x0 := slices.Repeat([]float64{1}, job.Model.Equation.Order())
	_, err := Simulate(t.Context(), Simulation{Model: job.Model, Result: job.Output, X0: x0, Periods: 1e9})
	if _, short := errors.AsType[*memory.Error](err); !short {
		t.Errorf("got %v", err)
	}
}

package result

import (
	"slices"
	"testing"

	"github.com/gomess/gomess/opts"
)

func TestFilledInOptionsRepeatTheRun(t *testing.T) {
	for solver, method := range map[string]string{"nm": opts.MethodProjection, "radi": opts.MethodHamiltonian} {
		job := smallJob(t, "bdf.solver="+solver, "adi.maxiter=77")
		mustRun(t, job)
		o, err := opts.Load(job.Output, func(text string) { t.Error(text) })
		noError(t, err)
		if slices.Contains([]int{o.NM.MaxIter, o.RADI.MaxIter, o.Shifts.NumRitz}, 0) || o.RADI.TruncTol == 0 ||
			o.ADI.MaxIter != 77 || o.Shifts.Method != method {
			t.Errorf("%s: the result has the options %+v", solver, o)
		}
		want := numbersAt(t, job.Output, "stats.niter")
		job.Options = o
		mustRun(t, job)
		if got := numbersAt(t, job.Output, "stats.niter"); !slices.Equal(got, want) {
			t.Errorf("%s: the result's options take %v iterations, the job's %v", solver, got, want)
		}
	}
}

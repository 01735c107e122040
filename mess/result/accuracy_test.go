package result

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"testing"

	"github.com/gomess/gomess/mess"
)

// A run this small starts over once, and then checks itself, so its journal has each point twice.
func TestRunToAToleranceResumesInEveryPass(t *testing.T) {
	for pass, direction := range []string{"backward", "forward", "backward"} {
		job := smallJob(t, "bdf.rel_tol=1e-2", "bdf.estimate_error=true", "bdf.direction="+direction)
		whole := job
		whole.Output = filepath.Join(t.TempDir(), "r.mat")
		mustRun(t, whole)

		ctx, cancel := context.WithCancel(t.Context())
		job.Progress = func(p mess.Progress) {
			if p.Pass == pass && p.Share > 0.5 {
				cancel()
			}
		}
		if _, err := Run(ctx, job); !errors.Is(err, context.Canceled) {
			t.Fatalf("the run ended in pass %d with %v", pass, err)
		}
		cancel()
		job.Resume, job.Progress = true, func(p mess.Progress) {
			if p.Pass < pass || p.Pass == pass && p.Share <= 0.5 {
				t.Fatalf("pass %d resumed at %+v", pass, p)
			}
		}
		if s := mustRun(t, job); s.Error == nil || *s.Error > 1e-2 || !slices.Equal(numbersAt(t, job.Output, "stats.t"), job.Options.BDF.TimeSteps) {
			t.Errorf("pass %d: %+v at the times %v", pass, s, numbersAt(t, job.Output, "stats.t"))
		}
		if d := worstDistance(t, matricesAt(t, job.Output, "out.Ks"), matricesAt(t, whole.Output, "out.Ks")); !(d < 1e-3) {
			t.Errorf("pass %d: K is off by %.1e", pass, d)
		}
	}
}

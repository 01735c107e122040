package result

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/internal/checkpoint"
)

// interrupt cancels the job after the given step, and returns its error.
func interrupt(t *testing.T, job Job, step int) error {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	job.Progress = func(p mess.Progress) {
		if p.Step == step {
			cancel()
		}
	}
	_, err := Run(ctx, job)
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("the interrupted run ended with %v", err)
	}
	return err
}

// resume finishes the job, and checks that it solves only the steps after from.
func resume(t *testing.T, job Job, from int) {
	t.Helper()
	solved := 0
	job.Resume, job.Progress = true, func(mess.Progress) { solved++ }
	if s := mustRun(t, job); solved != s.Steps-from {
		t.Errorf("solved %d of %d steps, want all but %d", solved, s.Steps, from)
	}
	sameAsUninterrupted(t, job)
}

func sameAsUninterrupted(t *testing.T, job Job) {
	t.Helper()
	onlyFiles(t, job, "r.mat")
	whole := Job{Command: job.Command, Model: job.Model, Options: job.Options, Output: filepath.Join(t.TempDir(), "r.mat")}
	mustRun(t, whole)
	if d := worstDistance(t, matricesAt(t, job.Output, "out.Ks"), matricesAt(t, whole.Output, "out.Ks")); !(d <= 1e-9) {
		t.Errorf("K is off by %.1e", d)
	}
	x, want := productAt(t, job.Output, "out.Ls", "out.Ds"), productAt(t, whole.Output, "out.Ls", "out.Ds")
	if !mat.EqualApprox(x, want, 1e-9) {
		t.Error("X differs")
	}
	if !slices.Equal(numbersAt(t, job.Output, "stats.t"), numbersAt(t, whole.Output, "stats.t")) ||
		len(numbersAt(t, job.Output, "out.res")) != len(numbersAt(t, whole.Output, "out.res")) {
		t.Error("the times or the number of residuals differ")
	}
}

func setFreeSpace(t *testing.T, free func() int64) {
	freeSpace = func(string) (int64, bool) { return free(), true }
	t.Cleanup(func() { freeSpace = checkpoint.FreeSpace })
}

func TestResumeAfterEachStep(t *testing.T) {
	// After the last step it is the writing of the result that is interrupted.
	for step := 1; step <= 16; step++ {
		job := smallJob(t)
		placeOlder(t, job)
		errorWith(t, interrupt(t, job, step), "--resume")
		isOlder(t, job.Output)
		resume(t, job, step)
	}
}

func TestResumeTwice(t *testing.T) {
	job := smallJob(t)
	job.Resume = true
	var warnings []string
	job.Warn = func(text string) { warnings = append(warnings, text) }
	_ = interrupt(t, job, 3)
	_ = interrupt(t, job, 9)
	if len(warnings) != 1 || !strings.Contains(warnings[0], "no checkpoint") {
		t.Errorf("warnings %q", warnings)
	}
	job.Options.CheckpointSeconds, job.Options.BDF.Info = 5, 1
	resume(t, job, 9)
}

func TestForgettingResumeLosesNothing(t *testing.T) {
	job := smallJob(t, "checkpoint_seconds=1e-9")
	_ = interrupt(t, job, 10)
	errorWith(t, interrupt(t, job, 4), "10 of 16 steps")
	resume(t, job, 10)
}

func TestNoCheckpointLeavesNothing(t *testing.T) {
	job := smallJob(t, "checkpoint_seconds=0")
	_ = interrupt(t, job, 5)
	onlyFiles(t, job)
}

func TestResumeRefusesAnotherJob(t *testing.T) {
	job := smallJob(t)
	_ = interrupt(t, job, 5)
	for name, change := range map[string]func(*Job){
		"bdf.step":          func(j *Job) { j.Options.BDF.Step = 2 },
		"bdf.save_steps":    func(j *Job) { j.Options.BDF.SaveSteps = []int{1} },
		"bdf.save_solution": func(j *Job) { j.Options.BDF.SaveSolution = false },
		"radi.res_tol":      func(j *Job) { j.Options.RADI.ResTol = 1e-11 },
		"type":              func(j *Job) { j.Model.Equation.Type = mess.TypeN },
		"Q":                 func(j *Job) { j.Model.Equation.Q = mat.NewDense(1, 1, []float64{2}) },
		"B":                 func(j *Job) { j.Model.Equation.B[0].Matrix.(*mat.Dense).Set(5, 0, 1e-300) },
		"A": func(j *Job) { // only between the grid times, where the start-up looks
			j.Model.Equation.A[0].Coef = func(t float64) float64 {
				if 0.99 < t && t < 1 {
					return 2
				}
				return 1 + t
			}
		},
	} {
		other := smallJob(t)
		other.Output, other.Resume = job.Output, true
		change(&other)
		_, err := Run(t.Context(), other)
		errorWith(t, err, "another model or other options", name+")")
	}
	resume(t, job, 5)
}

func TestDamagedCheckpointIsRefusedAndCanBeReplaced(t *testing.T) {
	for _, name := range []string{"state", "journal0"} {
		job := smallJob(t)
		_ = interrupt(t, job, 5)
		noError(t, os.Truncate(filepath.Join(job.Output+checkpoint.Suffix, name), 100))
		job.Resume = true
		_, err := Run(t.Context(), job)
		errorWith(t, err, "damaged", "without --resume")
		job.Resume = false
		mustRun(t, job)
		sameAsUninterrupted(t, job)
	}
}

// The folders were written by the first release. Never regenerate them.
func TestVersion1CheckpointsStillResume(t *testing.T) {
	for folder, step := range map[string]int{"midway": 5, "solved": 16} {
		job := smallJob(t)
		noError(t, os.CopyFS(job.Output+checkpoint.Suffix, os.DirFS(filepath.Join("testdata/checkpoint-v1", folder))))
		resume(t, job, step)
	}
}

func TestFullDiskKeepsEveryStep(t *testing.T) {
	job := smallJob(t)
	placeOlder(t, job)
	free := int64(1 << 40)
	setFreeSpace(t, func() int64 { return free })
	job.Progress = func(p mess.Progress) {
		if p.Step == 6 {
			free = 20000
		}
	}
	_, err := Run(t.Context(), job)
	errorWith(t, err, "disk is full", "bdf.save_steps", "7 of 16 steps")
	if errors.Is(err, context.Canceled) {
		t.Error("a full disk passes for an interruption")
	}
	isOlder(t, job.Output)
	free = 1 << 40
	resume(t, job, 7)
}

func TestResultThatCannotBeWrittenIsKept(t *testing.T) {
	t.Parallel() // it mostly waits
	job := smallJob(t, "checkpoint_seconds=0")
	job.Progress = func(mess.Progress) { _ = os.Mkdir(job.Output, 0o777) } // in the way of the rename
	aside := filepath.Join(filepath.Dir(job.Output), "r.new.mat")
	_, err := Run(t.Context(), job)
	errorWith(t, err, "cannot write", "kept as "+aside, "16 of 16 steps")
	kept := matricesAt(t, aside, "out.Ks")
	noError(t, errors.Join(os.Remove(job.Output), os.Remove(aside)))
	resume(t, job, 16)
	if d := worstDistance(t, kept, matricesAt(t, job.Output, "out.Ks")); d != 0 {
		t.Errorf("the file set aside is off by %.1e", d)
	}
}

func TestRunOutlastsACheckpointThatCannotBeReplaced(t *testing.T) {
	t.Parallel() // it mostly waits
	job := smallJob(t, "checkpoint_seconds=1e-9")
	state := filepath.Join(job.Output+checkpoint.Suffix, "state")
	var warnings []string
	job.Warn = func(text string) { warnings = append(warnings, text) }
	job.Progress = func(p mess.Progress) {
		if _ = os.Remove(state); p.Step == 5 {
			_ = os.Mkdir(state, 0o777)
		}
	}
	mustRun(t, job)
	if len(warnings) != 1 || !strings.Contains(warnings[0], "could not be replaced") {
		t.Errorf("warnings %q", warnings)
	}
	sameAsUninterrupted(t, job)
}

func TestUnconvergedResultStaysSoThroughACheckpoint(t *testing.T) {
	job := smallJob(t, "bdf.solver=radi", "radi.maxiter=1")
	_ = interrupt(t, job, 16)
	job.Resume = true
	if s, err := Run(t.Context(), job); !errors.Is(err, mess.ErrNotConverged) || s.Converged || s.Steps != 16 {
		t.Errorf("%+v, %v", s, err)
	}
}

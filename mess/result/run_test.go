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

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/opts"
)

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func errorWith(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("the error is %v, want one with %q", err, part)
		}
	}
}

func mustRun(t *testing.T, job Job) Summary {
	t.Helper()
	s, err := Run(t.Context(), job)
	noError(t, err)
	return s
}

func valueAt(t *testing.T, file, path string) matio.Value {
	t.Helper()
	v, err := matio.ReadFile(file, path)
	noError(t, err)
	return v
}

func numbersAt(t *testing.T, file, path string) []float64 {
	t.Helper()
	return valueAt(t, file, path).(*matio.Numeric).Re
}

// matricesAt returns the elements of a cell, or the one matrix, at path.
func matricesAt(t *testing.T, file, path string) []*mat.Dense {
	t.Helper()
	values := []matio.Value{valueAt(t, file, path)}
	if cell, ok := values[0].(*matio.Cell); ok {
		values = cell.Elems
	}
	var matrices []*mat.Dense
	for _, v := range values {
		m, err := matio.ToDense(v)
		noError(t, err)
		matrices = append(matrices, m)
	}
	return matrices
}

// onlyFiles checks what is in the folder of the job's result.
func onlyFiles(t *testing.T, job Job, want ...string) {
	t.Helper()
	entries, err := os.ReadDir(filepath.Dir(job.Output))
	noError(t, err)
	var names []string
	for _, e := range entries {
		names = append(names, e.Name())
	}
	if !slices.Equal(names, want) {
		t.Fatalf("the folder holds %q, want %q", names, want)
	}
}

const olderResult = "an older result"

func placeOlder(t *testing.T, job Job) {
	t.Helper()
	noError(t, os.WriteFile(job.Output, []byte(olderResult), 0o640))
}

func isOlder(t *testing.T, path string) {
	t.Helper()
	if data, err := os.ReadFile(path); string(data) != olderResult {
		t.Fatalf("%s is not the older result: %d bytes, %v", path, len(data), err)
	}
}

// smallJob has 16 steps of order 3 on a time-varying model with 6 unknowns. The
// checkpoint in testdata is of this job, whose data are exact in binary.
func smallJob(t *testing.T, sets ...string) Job {
	const n = 6
	a, b, c := mat.NewDense(n, n, nil), mat.NewDense(n, 2, nil), mat.NewDense(1, n, nil)
	for i := range n {
		a.Set(i, i, -2-float64(i))
		a.Set(i, (i+1)%n, 1)
		b.Set(i, i%2, 1)
		c.Set(0, i, float64(i+1))
	}
	eq := &mess.Equation{
		Type: mess.TypeT, B: mess.Constant(b), C: mess.Constant(c),
		A: mess.Terms{{Coef: func(t float64) float64 { return 1 + t }, Matrix: a}},
	}
	o := opts.Default()
	for _, set := range append([]string{"bdf.time_steps=0:0.0625:1", "bdf.step=3", "bdf.save_solution=true"}, sets...) {
		noError(t, o.Set(set, nil))
	}
	return Job{Command: BDFDRE, Model: &model.Model{Equation: eq}, Options: o, Output: filepath.Join(t.TempDir(), "r.mat")}
}

func TestResultHoldsWhatTheSolverReturns(t *testing.T) {
	job := smallJob(t, "bdf.save_steps=[17,1,5,5]")
	placeOlder(t, job)
	s := mustRun(t, job)
	onlyFiles(t, job, "r.mat")
	want, err := mess.BDFDRE(t.Context(), job.Model.Equation, job.Options, mess.Hooks{})
	noError(t, err)
	ks, ls, ds := matricesAt(t, job.Output, "out.Ks"), matricesAt(t, job.Output, "out.Ls"), matricesAt(t, job.Output, "out.Ds")
	for i, p := range want.Points {
		if !mat.Equal(ks[i], p.K) || !mat.Equal(ls[i], p.L) || !mat.Equal(ds[i], p.D) {
			t.Errorf("point %d differs", i)
		}
	}
	for path, want := range map[string][]float64{
		"stats.t": {0, 0.25, 1}, "stats.steps": {1, 5, 17}, "stats.converged": {1}, "stats.format": {1}, "opts.bdf.startup_iter": {8},
	} {
		if got := numbersAt(t, job.Output, path); !slices.Equal(got, want) {
			t.Errorf("%s is %v, want %v", path, got, want)
		}
	}
	res, niter := numbersAt(t, job.Output, "out.res"), numbersAt(t, job.Output, "stats.niter")
	for i, step := range want.Steps {
		if res[i] != step.Residual || niter[i] != float64(step.Iterations) {
			t.Errorf("step %d has residual %g and %g iterations, want %+v", i, res[i], niter[i], step)
		}
	}
	if !s.Converged || s.Steps != 16 || s.Saved != 3 || s.Solver != want.Solver || s.Residual != slices.Max(res) {
		t.Errorf("summary %+v", s)
	}
}

func TestUnconvergedResultIsWrittenAndTheOlderOneKept(t *testing.T) {
	for _, name := range []string{"bdf_dre-flow-bdf1", "lrradi-flow-T", "lrnm-flow-T"} {
		job := caseJob(t, filepath.Join(ownCases, name), "bdf.solver=radi", "radi.maxiter=2", "nm.maxiter=1")
		placeOlder(t, job)
		for range 2 { // the second replaces one that is not worth keeping
			if s, err := Run(t.Context(), job); !errors.Is(err, mess.ErrNotConverged) || s.Converged {
				t.Fatalf("%s: %+v, %v", name, s, err)
			}
			onlyFiles(t, job, "r.mat", "r.older.mat")
		}
		isOlder(t, filepath.Join(filepath.Dir(job.Output), "r.older.mat"))
		if numbersAt(t, job.Output, "stats.converged")[0] != 0 || len(numbersAt(t, job.Output, "out.res")) == 0 {
			t.Errorf("%s: the result claims convergence or is empty", name)
		}
	}
}

func TestUnusableOutputIsRefusedBeforeSolving(t *testing.T) {
	job := smallJob(t)
	job.Progress = func(mess.Progress) { t.Error("the solver ran") }
	dir := filepath.Dir(job.Output)
	for output, cause := range map[string]string{dir: "is a folder", filepath.Join(dir, "none", "r.mat"): "does not exist"} {
		job := job
		job.Output = output
		_, err := Run(t.Context(), job)
		errorWith(t, err, output, cause)
	}
	setFreeSpace(t, func() int64 { return 5000 })
	_, err := Run(t.Context(), job)
	errorWith(t, err, job.Output, "5 kB are free", "bdf.save_steps")
	onlyFiles(t, job)
}

func TestSecondRunOnOneOutputIsRefused(t *testing.T) {
	job := smallJob(t)
	second := job
	var refusal error
	job.Progress = func(mess.Progress) { _, refusal = Run(context.Background(), second) }
	mustRun(t, job)
	errorWith(t, refusal, "another run")
	sameAsUninterrupted(t, job)
}

func TestSymbolicLinkIsFollowed(t *testing.T) {
	job := smallJob(t)
	placeOlder(t, job)
	target := job
	job.Output = filepath.Join(t.TempDir(), "link.mat")
	if err := os.Symlink(target.Output, job.Output); err != nil {
		t.Skip("no symbolic links:", err)
	}
	if _, err := os.Lstat(job.Output); err != nil {
		t.Skip("no symbolic links, though wine reports success:", err)
	}
	mustRun(t, job)
	sameAsUninterrupted(t, target)
}

func TestErrorsNameTheirSource(t *testing.T) {
	job := smallJob(t, "bdf.time_steps=[0,3,1]")
	job.ModelSource, job.OptionsSource = "m.mat", "o.json"
	_, err := Run(t.Context(), job)
	errorWith(t, err, "o.json: bdf.time_steps")
	job.Model.Equation.Q = mat.NewDense(2, 2, nil)
	_, err = Run(t.Context(), job)
	errorWith(t, err, "m.mat: Q")
}

func TestStepsBeforeASingularEAreKeptBesideTheOlderResult(t *testing.T) {
	job := smallJob(t, "bdf.step=1", "bdf.solver=radi")
	placeOlder(t, job)
	eq := job.Model.Equation
	eq.E = mess.Terms{{Coef: func(t float64) float64 { return t - 0.5 }, Matrix: mat.NewDiagDense(6, []float64{1, 1, 1, 1, 1, 1})}}
	eq.DtE = mess.Constant(eq.E[0].Matrix)
	_, err := Run(t.Context(), job)
	errorWith(t, err, "singular", "t = 0.5", "r.partial.mat")
	onlyFiles(t, job, "r.mat", "r.partial.mat")
	isOlder(t, job.Output)
	partial := filepath.Join(filepath.Dir(job.Output), "r.partial.mat")
	if times := numbersAt(t, partial, "stats.t"); times[0] != 0.5625 || len(matricesAt(t, partial, "out.Ks")) != 8 ||
		numbersAt(t, partial, "stats.converged")[0] != 0 {
		t.Errorf("the partial result has the times %v", times)
	}
}

package main

import (
	"bytes"
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const firstRelease, secondRelease = "2f64808", "aa5f060"

// released is a copy of a folder of testdata/release, in which commands run.
type released struct {
	workplace
	dir string
}

func newReleased(t *testing.T, commit string) released {
	t.Parallel()
	r := released{workplace{t: t}, t.TempDir()}
	r.must(os.CopyFS(r.dir, os.DirFS("../../testdata/release/"+commit)))
	r.must(os.CopyFS(filepath.Join(r.dir, "case"), os.DirFS("../../testdata/cases/bdf_dre-flow-bdf2")))
	return r
}

func (r released) run(line string) (printed string) {
	r.t.Helper()
	cmd := exec.Command("gomess", strings.Fields(line)...)
	cmd.Dir = r.dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		r.t.Fatalf("%s: %v\n%s", line, err, out)
	}
	return string(out)
}

func TestReleasedFilesOpen(t *testing.T) {
	for commit, lines := range map[string][]string{
		firstRelease: {
			"verify job.mat result.mat", "info result.mat", "plot result.mat -o result.svg", "convert result.mat:opts opts.json",
			"bdf_dre job.mat -o new.mat", "compare new.mat result.mat --tol 1e-9",
		},
		secondRelease: {
			"verify flow radi_whole.mat", "verify filter.mat rel_tol_filter.mat", "info rel_tol_filter.mat",
			"plot rel_tol_filter.mat auto_whole.mat -o dre.svg", "plot lrnm.mat lrradi.mat -o are.svg", "plot run.mat -o run.svg",
			"simulate membrane lrradi.mat --x0 1 -o new.mat", "simulate rod.json auto_whole.mat --x0 1 --open-loop -o new.mat",
			"bdf_dre flow --opts radi_opts.json -o new.mat", "compare new.mat radi_whole.mat --tol 1e-9",
			"bdf_dre flow --opts nm_whole.mat -o new.mat", "compare new.mat nm_whole.mat --tol 1e-9",
			"bdf_dre filter.mat -o new.mat", "compare new.mat forward_whole.mat --tol 1e-9",
			"verify membrane lradi.mat", "lradi membrane --opts lradi.mat -o new.mat", "compare new.mat lradi.mat --tol 1e-9",
			"verify membrane lrnm.mat", "lrnm membrane --opts lrnm.mat -o new.mat", "compare new.mat lrnm.mat --tol 1e-9",
			"verify membrane lrradi.mat", "lrradi membrane --opts lrradi.mat -o new.mat", "compare new.mat lrradi.mat --tol 1e-9",
		},
	} {
		t.Run(commit, func(t *testing.T) {
			r := newReleased(t, commit)
			for _, line := range lines {
				r.run(line)
			}
		})
	}
}

func TestReleasedCheckpointsResume(t *testing.T) {
	const grid = " --set bdf.time_steps=0:0.125:1"
	for _, c := range []struct {
		commit, name, job, answer string
		stepsLeft                 int
	}{
		{firstRelease, "auto", "job.mat", "result.mat", 4},
		{firstRelease, "radi", "job.mat --set bdf.solver=radi --set bdf.warm_start=true", "result.mat", 4},
		{firstRelease, "flow", "case/model.mat --opts case/opts.json --set bdf.save_solution=false", "case/expected.mat", 9},
		{secondRelease, "auto", "rod.json --set bdf.step=3", "auto_whole.mat", 4},
		{secondRelease, "recycle", "rod.json --set bdf.step=2 --set bdf.solver=recycle", "recycle_whole.mat", 4},
		{secondRelease, "nm", "flow --set bdf.solver=nm --set bdf.warm_start=true" + grid, "nm_whole.mat", 4},
		{secondRelease, "radi", "flow --set bdf.solver=radi --set bdf.save_solution=true" + grid, "radi_whole.mat", 4},
		{secondRelease, "so_2", "membrane" + grid, "so_2_whole.mat", 4},
		{secondRelease, "dae_2", "stokes" + grid, "dae_2_whole.mat", 4},
		{secondRelease, "forward", "filter.json", "forward_whole.mat", 4},
	} {
		t.Run(c.commit+"/"+c.name, func(t *testing.T) {
			r := newReleased(t, c.commit)
			printed := r.run("bdf_dre " + c.job + " --set bdf.info=1 --resume -o " + c.name + ".mat")
			if steps := len(reportedTimes(printed)); steps != c.stepsLeft {
				t.Errorf("solved %d steps, want %d:\n%s", steps, c.stepsLeft, printed)
			}
			r.run("compare " + c.name + ".mat " + c.answer + " --tol 1e-9")
		})
	}
}

// How the error is controlled may change between releases, so only the promise is tested.
func TestReleasedCheckpointsUnderRelTolKeepThePromise(t *testing.T) {
	for name, c := range map[string]struct {
		flags string
		tol   float64
	}{
		"rel_tol":     {"--set bdf.rel_tol=1e-6", 1e-6},
		"second_pass": {"--set bdf.rel_tol=1e-4 --set bdf.estimate_error=true", 1e-4},
	} {
		t.Run(name, func(t *testing.T) {
			r := newReleased(t, secondRelease)
			if printed := r.run("bdf_dre rod.json " + c.flags + " --resume -o " + name + ".mat"); strings.Contains(printed, "no checkpoint") {
				t.Fatal(printed)
			}
			got, want := pagesOf(t, filepath.Join(r.dir, name+".mat"), "out.Ks"), pagesOf(t, filepath.Join(r.dir, "rod_exact.mat"), "Ks")
			if e := feedbackError(t, got, want); !(e <= c.tol) {
				t.Errorf("K is off by %.1e", e)
			}
		})
	}
}

// runQueuedTask runs a task as a job array of the release would, which may still be in the queue.
func (r released) runQueuedTask(key string) {
	file := filepath.Join("study", "runs", key, "task.json")
	task, err := os.ReadFile(filepath.Join(r.dir, file))
	r.must(err)
	r.must(os.WriteFile(filepath.Join(r.dir, file), bytes.ReplaceAll(task, []byte("/tmp/study"), []byte(filepath.ToSlash(r.dir))), 0o666))
	r.run("study --task " + file)
}

func TestReleasedStudyKeepsItsRows(t *testing.T) {
	r := newReleased(t, secondRelease)
	r.runQueuedTask("ea642c78e3225c89dc78")
	if printed := r.run("study study.json -o study --report"); !strings.HasSuffix(printed, ": 4 converged\n") {
		t.Errorf("want three stored rows and the queued one:\n%s", printed)
	}
}

func TestReleasedStudyContinues(t *testing.T) {
	r := newReleased(t, firstRelease)
	r.runQueuedTask("e9258ad80bd4a8bffb85")
	if printed := r.run("study study.json -o study"); !strings.Contains(printed, "[1/1]") || !strings.Contains(printed, "3 converged") {
		t.Fatalf("want only the interrupted task solved:\n%s", printed)
	}
	table, err := os.ReadFile(filepath.Join(r.dir, "study", "study.csv"))
	r.must(err)
	rows, err := csv.NewReader(bytes.NewReader(table)).ReadAll()
	r.must(err)
	last := map[string]string{}
	for i, name := range rows[0] {
		last[name] = rows[len(rows)-1][i]
	}
	if last["resumed_at"] != "3" || last["steps"] != "8" {
		t.Errorf("the interrupted task ended as %v", last)
	}
}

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

// released is a copy of testdata/release, in which commands run.
type released struct {
	workplace
	dir string
}

func newReleased(t *testing.T) released {
	t.Parallel()
	r := released{workplace{t: t}, t.TempDir()}
	r.must(os.CopyFS(r.dir, os.DirFS("../../testdata/release")))
	r.must(os.CopyFS(filepath.Join(r.dir, "flow"), os.DirFS("../../testdata/cases/bdf_dre-flow-bdf2")))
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

func TestReleasedResultOpens(t *testing.T) {
	r := newReleased(t)
	r.run("verify job.mat result.mat")
	r.run("info result.mat")
	r.run("plot result.mat -o result.svg")
	r.run("convert result.mat:opts opts.json")
}

func TestReleasedJobGivesItsResult(t *testing.T) {
	r := newReleased(t)
	r.run("bdf_dre job.mat -o new.mat")
	r.run("compare new.mat result.mat --tol 1e-9")
}

func TestReleasedCheckpointsResume(t *testing.T) {
	for name, c := range map[string]struct {
		job, answer string
		stepsLeft   int
	}{
		"auto": {"job.mat", "result.mat", 4},
		"radi": {"job.mat --set bdf.solver=radi --set bdf.warm_start=true", "result.mat", 4},
		"flow": {"flow/model.mat --opts flow/opts.json --set bdf.save_solution=false", "flow/expected.mat", 9},
	} {
		t.Run(name, func(t *testing.T) {
			r := newReleased(t)
			printed := r.run("bdf_dre " + c.job + " --set bdf.info=1 --resume -o " + name + ".mat")
			if steps := len(reportedTimes(printed)); steps != c.stepsLeft {
				t.Errorf("solved %d steps, want %d:\n%s", steps, c.stepsLeft, printed)
			}
			r.run("compare " + name + ".mat " + c.answer + " --tol 1e-9")
		})
	}
}

func TestReleasedStudyContinues(t *testing.T) {
	r := newReleased(t)
	// A job array of that release may still be in the queue.
	const queued = "study/runs/e9258ad80bd4a8bffb85/task.json"
	task, err := os.ReadFile(filepath.Join(r.dir, queued))
	r.must(err)
	r.must(os.WriteFile(filepath.Join(r.dir, queued), bytes.ReplaceAll(task, []byte("/tmp/study"), []byte(filepath.ToSlash(r.dir))), 0o666))
	r.run("study --task " + queued)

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

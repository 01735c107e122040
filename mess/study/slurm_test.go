package study

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// runBatchScript runs the first task of the job array in folder as Slurm would, on three cores.
func runBatchScript(t *testing.T, folder string) (printed string, err error) {
	t.Helper()
	if _, err := exec.LookPath("bash"); err != nil || runtime.GOOS == "windows" {
		t.Skip("the job script needs bash")
	}
	cmd := exec.Command("bash", SlurmName)
	cmd.Dir, cmd.Env = folder, append(os.Environ(), "SLURM_ARRAY_JOB_ID=7", "SLURM_ARRAY_TASK_ID=0", "SLURM_CPUS_PER_TASK=3")
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func script(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := write(t, dir, name, "#!/bin/sh\n"+text+"\n")
	must(t, os.Chmod(path, 0o777))
	return path
}

func TestSlurmTaskThatDied(t *testing.T) {
	const (
		killTask = `kill -9 $$`
		killAll  = `kill -9 $PPID $$`
		oomKill  = "slurmstepd: error: Detected 1 oom-kill event(s) in StepId=7.batch."
	)
	for name, c := range map[string]struct {
		program, squeue, log string
		want                 Status
		cause                string
	}{
		"killed by the kernel":   {killTask, "", oomKill, Failed, "7_0 ran out of memory (" + oomKill},
		"killed without a log":   {killTask, "", "", Failed, "most likely for memory"},
		"killed with its script": {killAll, "echo 7_0 OUT_OF_MEMORY", "", Failed, "ran out of memory"},
		"killed and forgotten":   {killAll, "echo 8_0 RUNNING", "", Failed, "was killed"},
		"cancelled for memory":   {"exit 130", "", "slurmstepd: error: Exceeded job memory limit", Failed, "ran out of memory"},
		"node lost":              {killAll, "echo 7_0 NODE_FAIL", "", Failed, "ended as NODE_FAIL"},
		"crashed":                {"exit 2", "echo 7_0 FAILED", "", Failed, "exit status 2"},
		"refused": {`echo '{"format": 1, "status": "failed", "message": "too large"}' >"${5%/*}/outcome.json"; exit 2`,
			"", "", Failed, "failed: too large"},
		"running":     {killAll, "echo 7_0 RUNNING", "", Pending, "is running"},
		"requeued":    {"exit 130", "echo 7_0 PENDING", "", Pending, "is pending"},
		"no answer":   {killAll, "exit 1", "", Pending, "squeue failed"},
		"interrupted": {"exit 130", "echo 7_0 CANCELLED", "", Converged, ""},
	} {
		t.Run(name, func(t *testing.T) {
			dir, bin := t.TempDir(), t.TempDir()
			script(t, bin, "squeue", c.squeue)
			t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
			s := mustLoad(t, write(t, dir, "s.json", flowStudy), "solvers=RADI0")
			program := script(t, bin, "gomess", c.program)
			_, err := s.WriteSlurm(dir, program, 1)
			must(t, err)
			if printed, err := runBatchScript(t, dir); err == nil {
				t.Fatalf("the task succeeded: %s", printed)
			}
			write(t, filepath.Join(dir, logsName), "7_0.log", "a label\n"+c.log+"\n")
			rows, _ := run(t, s, dir)
			if r := rows[0]; r.Status != c.want || !strings.Contains(r.Message, c.cause) {
				t.Fatalf("collected %s: %s", r.Status, r.Message)
			}
			if c.want != Failed {
				return
			}
			if tasks, err := s.WriteSlurm(dir, program, 1); tasks != 1 {
				t.Errorf("the next array has %d tasks; %v", tasks, err)
			}
			must(t, RunTask(t.Context(), filepath.Join(runDir(dir, rows[0].Key), taskName), nil, nil))
			if rows, _ = run(t, s, dir); rows[0].Status != Converged {
				t.Errorf("after a second try: %v", rows[0])
			}
		})
	}
}

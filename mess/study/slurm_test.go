package study

import (
	"os"
	"os/exec"
	"runtime"
	"testing"
)

// runBatchScript runs the first task of the job array in folder as Slurm would, on three cores.
func runBatchScript(t *testing.T, folder string) string {
	t.Helper()
	if _, err := exec.LookPath("bash"); err != nil || runtime.GOOS == "windows" {
		t.Skip("the job script needs bash")
	}
	cmd := exec.Command("bash", SlurmName)
	cmd.Dir, cmd.Env = folder, append(os.Environ(), "SLURM_ARRAY_TASK_ID=0", "SLURM_CPUS_PER_TASK=3")
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return string(out)
}

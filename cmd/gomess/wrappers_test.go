//go:build unix

package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// awkward is a folder name that a shell would split, expand or run.
const awkward = `it's "a" $HOME & (b) ` + "`c` %PATH%!"

// TestWrappers runs testdata/matlab/check_*.m on scripts/matlab, under Octave
// and with no M-M.E.S.S. on the path.
func TestWrappers(t *testing.T) {
	if _, err := exec.LookPath("octave-cli"); err != nil {
		t.Skip("octave-cli is not on the PATH")
	}
	onPath, err := exec.LookPath("gomess")
	if err != nil {
		t.Fatal(err)
	}
	program := filepath.Join(awkwardFolder(t), "gomess")
	if err := os.Symlink(onPath, program); err != nil {
		t.Fatal(err)
	}
	checks, err := filepath.Glob("testdata/matlab/check_*.m")
	if err != nil || len(checks) == 0 {
		t.Fatalf("no checks found: %v", err)
	}
	for _, file := range checks {
		name := strings.TrimSuffix(filepath.Base(file), ".m")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if out, err := octaveCall(t, name, "GOMESS_BIN="+program).CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, out)
			}
		})
	}
	t.Run("interrupt", func(t *testing.T) {
		t.Parallel()
		interruptOctave(t, octaveCall(t, "long_run", "GOMESS_BIN="))
	})
}

// interruptOctave presses Ctrl-C once the program has shown a step.
func interruptOctave(t *testing.T, cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	output, err := cmd.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	cmd.Stderr = cmd.Stdout
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	lines, stepping := bufio.NewScanner(output), false
	for !stepping && lines.Scan() {
		t.Log(lines.Text())
		stepping = strings.Contains(lines.Text(), "step")
	}
	if err := syscall.Kill(-cmd.Process.Pid, syscall.SIGINT); err != nil || !stepping {
		t.Errorf("saw a step: %t; interrupting: %v", stepping, err)
	}
	rest, _ := io.ReadAll(output)
	if err := cmd.Wait(); err == nil {
		t.Errorf("the interrupted script succeeded\n%s", rest)
	}
}

// octaveCall prepares a call of a function in testdata/matlab. The test fails if the call
// leaves a temporary file.
func octaveCall(t *testing.T, function string, env ...string) *exec.Cmd {
	here, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	wrappers, checks := filepath.Join(here, "../../scripts/matlab"), filepath.Join(here, "testdata/matlab")
	// Go caches a test's result until a file that the test has opened changes.
	for _, folder := range []string{wrappers, filepath.Join(wrappers, "private"), checks} {
		if _, err := os.ReadDir(folder); err != nil {
			t.Fatal(err)
		}
	}
	temporary := awkwardFolder(t)
	t.Cleanup(func() {
		if left, err := os.ReadDir(temporary); err != nil || len(left) > 0 {
			t.Errorf("left behind: %v, %v", left, err)
		}
	})
	cmd := exec.Command("octave-cli", "--quiet", "--norc", "--no-history",
		"--path", wrappers, "--path", checks, "--eval", function)
	cmd.Dir = awkwardFolder(t)
	cmd.Env = append(cmd.Environ(), "OCTAVE_PATH=", "OPENBLAS_NUM_THREADS=1", "TMPDIR="+temporary, "TMP="+temporary)
	cmd.Env = append(cmd.Env, env...)
	return cmd
}

func awkwardFolder(t *testing.T) string {
	folder := filepath.Join(t.TempDir(), awkward)
	if err := os.Mkdir(folder, 0o755); err != nil {
		t.Fatal(err)
	}
	return folder
}

package main

import (
	"bufio"
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/mess/result"
)

// workplace is a model file, and a folder for one result.
type workplace struct {
	t             *testing.T
	model, output string
}

func newWorkplace(t *testing.T, unknowns int, ltv bool) workplace {
	w := workplace{t, filepath.Join(t.TempDir(), "model.mat"), filepath.Join(t.TempDir(), "r.mat")}
	m, err := model.Heat(unknowns, ltv)
	w.must(err)
	w.must(matio.WriteFile(w.model, matio.Auto, matio.Field{Name: "eqn", Value: m.Struct()}))
	return w
}

func (w workplace) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w workplace) elsewhere() workplace {
	return workplace{w.t, w.model, filepath.Join(w.t.TempDir(), "r.mat")}
}

// command takes the command's name and flags as one text.
func (w workplace) command(line string) *exec.Cmd {
	return exec.Command("gomess", append(strings.Fields(line), w.model, "-o", w.output)...)
}

func (w workplace) run(line string) {
	w.t.Helper()
	if printed, err := w.command(line).CombinedOutput(); err != nil {
		w.t.Fatalf("%s: %v\n%s", line, err, printed)
	}
}

// signalAfter starts a run with bdf.info, and signals it a moment after it has
// reported the given number of steps, start-up steps included.
func (w workplace) signalAfter(line string, steps int, moment time.Duration, signal os.Signal) (exit int, printed string) {
	cmd := w.command(line + " --set bdf.info=1")
	stderr, err := cmd.StderrPipe()
	w.must(err)
	w.must(cmd.Start())
	lines := bufio.NewScanner(stderr)
	for steps > 0 && lines.Scan() {
		printed += lines.Text() + "\n"
		steps -= len(reportedTimes(lines.Text()))
	}
	time.Sleep(moment)
	_ = cmd.Process.Signal(signal) // it may have finished
	for lines.Scan() {
		printed += lines.Text() + "\n"
	}
	return exitStatus(cmd.Wait()), printed
}

// reportedTimes returns the times in the output of bdf.info.
func reportedTimes(printed string) (times []float64) {
	for line := range strings.Lines(printed) {
		var t float64
		if _, err := fmt.Sscanf(line, "BDF step to t = %g:", &t); err == nil {
			times = append(times, t)
		}
	}
	return times
}

func (w workplace) hasResultOf(whole workplace) {
	w.t.Helper()
	c, err := result.Compare(w.t.Context(), w.output, whole.output, 1e-9)
	w.must(err)
	if !c.Passed {
		w.t.Errorf("the result differs from the uninterrupted one: %q", c.Failures)
	}
	if a, b := w.read("stats.t"), whole.read("stats.t"); !reflect.DeepEqual(a, b) {
		w.t.Errorf("saved the times %v, want %v", a, b)
	}
}

func (w workplace) holdsOnlyItsResult() {
	w.t.Helper()
	if left, _ := filepath.Glob(filepath.Join(filepath.Dir(w.output), "*")); !slices.Equal(left, []string{w.output}) {
		w.t.Errorf("the finished run left %q", left)
	}
}

func (w workplace) read(path string) matio.Value {
	w.t.Helper()
	v, err := matio.ReadFile(w.output, path)
	w.must(err)
	return v
}

func TestKilledRunsResume(t *testing.T) {
	signals := []os.Signal{os.Kill, os.Kill, os.Kill, os.Interrupt, syscall.SIGTERM}
	if runtime.GOOS == "windows" { // which cannot send the others
		signals = signals[:1]
	}
	for seed, variant := range []string{
		"bdf.step=4 --set bdf.solver=auto",
		"bdf.step=3 --set bdf.solver=radi --set bdf.warm_start=true",
		"bdf.step=6 --set bdf.solver=recycle",
		"bdf.step=2 --set bdf.solver=nm",
	} {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			rng := rand.New(rand.NewPCG(uint64(seed), 6))
			line := "bdf_dre --threads 1 --set bdf.time_steps=0:1:24 --set bdf.startup_iter=4 --set bdf.save_solution=true --set " + variant
			whole := newWorkplace(t, 60, true)
			whole.run(line)
			w, older := whole.elsewhere(), []byte("an older result")
			w.must(os.WriteFile(w.output, older, 0o666))
			reached := math.Inf(1) // a time that a checkpoint is known to hold
			for cuts := 0; ; cuts++ {
				// With a checkpoint at every step, many kills strike in the middle of one.
				signal, every := signals[rng.IntN(len(signals))], "1e-9"
				if signal != os.Kill {
					every = "60"
				}
				steps, moment := rng.IntN(3+cuts/2), time.Duration(rng.IntN(3000))*time.Microsecond
				exit, printed := w.signalAfter(line+" --resume --set checkpoint_seconds="+every, steps, moment, signal)
				if times := reportedTimes(printed); len(times) > 0 && times[0] >= reached {
					t.Fatalf("cut %d lost the steps to t = %g:\n%s", cuts, reached, printed)
				} else if len(times) > 1 {
					reached = times[len(times)-2]
				}
				if exit == exitDone {
					t.Logf("finished after %d cuts", cuts)
					break
				}
				// Before its first step a process may not yet be listening for signals.
				if caught := signal != os.Kill && steps > 0; exit != exitInterrupted && (caught || exit == exitBadInput) || cuts > 100 {
					t.Fatalf("cut %d by %v: exit %d\n%s", cuts, signal, exit, printed)
				}
				if now, _ := os.ReadFile(w.output); !bytes.Equal(now, older) {
					w.hasResultOf(whole) // the kill came after the rename
					reached = math.Inf(1)
				}
			}
			w.hasResultOf(whole)
			w.holdsOnlyItsResult()
		})
	}
}

func TestSameThreadCountGivesTheSameBits(t *testing.T) {
	t.Parallel()
	const dre = "bdf_dre --set bdf.time_steps=0:0.1:0.3 --set bdf.step=2 --set bdf.save_solution=true"
	for _, line := range []string{dre, dre + " --set bdf.solver=radi", "lrradi", "lrnm", "lradi"} {
		first := newWorkplace(t, 800, strings.HasPrefix(line, dre))
		second := first.elsewhere()
		var outs []matio.Value
		for _, w := range []workplace{first, second} {
			w.run(line + " --threads 3")
			outs = append(outs, w.read("out").(*matio.Struct).Set("timesh", matio.Empty()))
		}
		if !reflect.DeepEqual(outs[0], outs[1]) {
			t.Errorf("%s: two runs differ", line)
		}
	}
}

func TestWriteFailingMidRunKeepsTheCheckpoint(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs ulimit")
	}
	t.Parallel()
	const line = "bdf_dre --threads 1 --set bdf.time_steps=0:1:40 --set bdf.save_solution=true --set checkpoint_seconds=1e-9"
	whole := newWorkplace(t, 60, false)
	whole.run(line)
	w := whole.elsewhere()
	limited := exec.Command("sh", append([]string{"-c", `ulimit -f 300 && exec "$@"`, "sh"}, w.command(line).Args...)...)
	printed, err := limited.CombinedOutput()
	if exitStatus(err) != exitBadInput || !bytes.Contains(printed, []byte("too large")) || !bytes.Contains(printed, []byte("--resume")) {
		t.Fatalf("%v\n%s", err, printed)
	}
	w.run(line + " --resume")
	w.hasResultOf(whole)
	w.holdsOnlyItsResult()
}

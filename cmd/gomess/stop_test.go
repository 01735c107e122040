//go:build unix

package main

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// A pipe that delivers nothing stands for any phase that never looks at its context.
func TestSIGTERMEndsAReadThatNeverReturns(t *testing.T) {
	w := newWorkplace(t, 100, false)
	w.run("lrradi -q")
	before, err := os.ReadFile(w.output)
	w.must(err)
	options := filepath.Join(t.TempDir(), "opts.json")
	w.must(syscall.Mkfifo(options, 0o600))
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "gomess", "lrradi", w.model, "--opts", options, "-o", w.output)
	w.must(cmd.Start())
	// A pipe can be opened like this only once the program has come to read it.
	pipe, err := os.OpenFile(options, os.O_WRONLY|syscall.O_NONBLOCK, 0)
	for err != nil && ctx.Err() == nil {
		time.Sleep(10 * time.Millisecond)
		pipe, err = os.OpenFile(options, os.O_WRONLY|syscall.O_NONBLOCK, 0)
	}
	w.must(err)
	defer pipe.Close()
	w.must(cmd.Process.Signal(syscall.SIGTERM))
	if exit := exitStatus(cmd.Wait()); exit != exitInterrupted {
		t.Errorf("exit code %d", exit)
	}
	if after, err := os.ReadFile(w.output); err != nil || string(after) != string(before) {
		t.Errorf("the earlier result has changed (%v)", err)
	}
	w.holdsOnlyItsResult()
}

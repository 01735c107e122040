//go:build unix

package main

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

func TestTheBarFollowsItsProfile(t *testing.T) {
	t.Parallel()
	_, script := pageCode(t, "control.md", "sh")
	cmd := exec.Command("sh", "-ec", script)
	cmd.Dir = t.TempDir()
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	run := filepath.Join(cmd.Dir, "run.mat")
	y := pagesOf(t, run, "y")[0]
	for k, time := range pagesOf(t, run, "t")[0].RawRowView(0) {
		if profile := 10 - min(max(time-120, 0), 480)/60; math.Abs(y.At(0, k)-profile) > 0.2 {
			t.Fatalf("at t = %g the core is at %g, and the profile at %g", time, y.At(0, k), profile)
		}
	}
	if cost, predicted := pagesOf(t, run, "cost")[0].At(0, 0), pagesOf(t, run, "predicted_cost")[0].At(0, 0); !(math.Abs(cost/predicted-1) < 1e-3) {
		t.Errorf("the cost is %g, but %g was predicted", cost, predicted)
	}
}

// The example asserts that the pendulum stands with the feedback, and falls without.
func TestThePendulumIsHeld(t *testing.T) {
	if _, err := exec.LookPath("octave-cli"); err != nil {
		t.Skip("octave-cli is not on the PATH")
	}
	t.Parallel()
	_, script := pageCode(t, "control.md", "matlab")
	cmd := octaveCall(t, "pendulum", "GOMESS_BIN=")
	if err := os.WriteFile(filepath.Join(cmd.Dir, "pendulum.m"), []byte(script), 0o644); err != nil {
		t.Fatal(err)
	}
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}

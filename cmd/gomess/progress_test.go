package main

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/gomess/gomess/mess"
)

// show feeds a display the first steps of 7200, one every second.
func show(columns, steps int) (*display, *strings.Builder) {
	var printed strings.Builder
	d := newDisplay(&printed)
	now := d.start
	d.columns, d.now = func() int { return columns }, func() time.Time { return now }
	for step := 1; step <= steps; step++ {
		now = now.Add(time.Second)
		d.update(mess.Progress{Step: step, Steps: 7200, Rank: 97, Residual: 2e-13})
	}
	return d, &printed
}

func TestLogGetsOccasionalPlainLines(t *testing.T) {
	_, printed := show(0, 3600)
	lines := strings.Split(strings.TrimSpace(printed.String()), "\n")
	if len(lines) < 55 || len(lines) > 70 || strings.Contains(printed.String(), "\r") {
		t.Errorf("an hour gave %d lines:\n%s", len(lines), printed)
	}
	if want := "step    2/7200  rank  97  residual 2.0e-13  1h59m58s left"; lines[0] != want {
		t.Errorf("first line %q, want %q", lines[0], want)
	}
}

func TestTerminalGetsOneLineThatFits(t *testing.T) {
	for _, columns := range []int{20, 60, 80, 200} {
		d, printed := show(columns, 3600)
		lines := strings.Split(printed.String(), "\r")
		for _, line := range lines {
			if utf8.RuneCountInString(line) >= columns || strings.Contains(line, "\n") {
				t.Fatalf("%q does not fit in %d columns", line, columns)
			}
		}
		last := lines[len(lines)-1]
		if columns >= 80 && (!strings.Contains(last, "50%") || !strings.Contains(last, "step 3600/7200  rank  97  residual 2.0e-13  1h0m0s left")) {
			t.Errorf("%d columns show %q", columns, last)
		}
		printed.Reset()
		fmt.Fprintln(d, "info")
		if blanks := strings.Repeat(" ", utf8.RuneCountInString(strings.TrimRight(last, " "))); printed.String() != "\r"+blanks+"\rinfo\n" {
			t.Errorf("text after %q came as %q", last, printed)
		}
	}
}

func TestLongStepIsShownWhileItLasts(t *testing.T) {
	d, printed := show(0, 0)
	now := d.start
	d.now = func() time.Time { return now }
	d.update(mess.Progress{Solver: "dense", Rank: 40, Residual: 0.5})
	for range 5 {
		now = now.Add(time.Second)
		d.repeat()
	}
	const line = "dense iteration 0  rank  40  residual 5.0e-01  "
	if want := line + "2s ago\n" + line + "4s ago\n"; printed.String() != want {
		t.Errorf("got %q, want %q", printed, want)
	}
}

func TestTimeLeftForgetsASlowStart(t *testing.T) {
	var e pace
	var left time.Duration
	now := time.Now()
	for step := 501; step <= 900; step++ { // as after --resume
		if now = now.Add(time.Second); step <= 510 {
			now = now.Add(10 * time.Second)
		}
		left, _ = e.timeLeft(mess.Progress{Step: step, Steps: 1000}, now)
	}
	if left != 100*time.Second {
		t.Errorf("%v left, want 100 s", left)
	}
}

func TestEventLogWritesNullForNaN(t *testing.T) {
	var printed strings.Builder
	log, _ := openEventLog("-", &printed)
	log.progress(mess.Progress{Residual: math.NaN()})
	if err := log.close(); err != nil || !strings.Contains(printed.String(), `"residual":null`) {
		t.Errorf("%q, %v", &printed, err)
	}
}

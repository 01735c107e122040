package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/gomess/gomess/mess"
)

const (
	redrawEvery = 100 * time.Millisecond
	// Plain lines come after this time at first, and ever more rarely, so that
	// a night's log stays short.
	firstLineAfter = 2 * time.Second
	longestSilence = time.Minute
	shareSteps     = 10000
)

// display shows a solver's progress: as one line that is redrawn on a terminal,
// and as occasional plain lines elsewhere. Text written to it appears above.
type display struct {
	w       io.Writer
	columns func() int // of the terminal; 0 if there is none
	now     func() time.Time

	mutex       sync.Mutex
	latest      mess.Progress
	latestAt    time.Time // zero before the first update
	start, next time.Time
	pace        pace
	pass        int
	bar         *progressbar.ProgressBar
	barWidth    int
	drawn       int // columns that the redrawn line takes
}

func newDisplay(w io.Writer) *display {
	d := &display{w: w, columns: func() int { return terminalColumns(w) }, now: time.Now, start: time.Now()}
	if d.columns() == 0 {
		d.next = d.start.Add(firstLineAfter)
	}
	return d
}

func terminalColumns(w io.Writer) int {
	f, ok := w.(*os.File)
	if !ok || os.Getenv("TERM") == "dumb" || !term.IsTerminal(int(f.Fd())) {
		return 0
	}
	if columns, _, err := term.GetSize(int(f.Fd())); err == nil && columns > 0 {
		return columns
	}
	return 80
}

func (d *display) update(p mess.Progress) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if p.Share > 0 { // steps are not known in advance, so the span of time stands for them
		p.Step, p.Steps = int(p.Share*shareSteps), shareSteps
	}
	if p.Pass != d.pass {
		d.pass, d.pace = p.Pass, pace{}
	}
	now := d.now()
	d.latest, d.latestAt = p, now
	remark := ""
	if left, known := d.pace.timeLeft(p, now); known {
		remark = "  " + formatDuration(left) + " left"
	}
	d.show(now, remark)
}

// keepAlive repeats the latest progress during a long step, such as a dense solve, until stop.
func (d *display) keepAlive() (stop func()) {
	ticker, done := time.NewTicker(time.Second), make(chan struct{})
	go func() {
		for {
			select {
			case <-ticker.C:
				d.repeat()
			case <-done:
				return
			}
		}
	}()
	return func() {
		ticker.Stop()
		done <- struct{}{}
	}
}

func (d *display) repeat() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if now := d.now(); !d.latestAt.IsZero() && now.Sub(d.latestAt) >= firstLineAfter {
		d.show(now, "  "+formatDuration(now.Sub(d.latestAt))+" ago")
	}
}

// show writes the latest progress, if that is due.
func (d *display) show(now time.Time, remark string) {
	if now.Before(d.next) {
		return
	}
	p := d.latest
	text := describeProgress(p) + remark
	if columns := d.columns(); columns > 0 {
		d.draw(p, text, columns-1) // some terminals wrap at the last column
		d.next = now.Add(redrawEvery)
		return
	}
	fmt.Fprintln(d.w, text)
	d.next = now.Add(min(now.Sub(d.start), longestSilence))
}

func describeProgress(p mess.Progress) string {
	switch p.Solver {
	case "sigma":
		return fmt.Sprintf("solved at %d frequencies", p.Step)
	case "simulate":
		return fmt.Sprintf("t = %-9.4g", p.Time)
	}
	step := fmt.Sprintf("%s iteration %d", p.Solver, p.Step)
	if p.Steps > 0 {
		total := fmt.Sprint(p.Steps)
		step = fmt.Sprintf("step %*d/%s", len(total), p.Step, total)
	}
	if p.Share > 0 {
		step = fmt.Sprintf("t = %-9.4g", p.Time)
	}
	if p.Pass > 0 {
		step = fmt.Sprintf("pass %d, %s", p.Pass+1, step)
	}
	return fmt.Sprintf("%s  rank %3d  residual %.1e", step, p.Rank, p.Residual)
}

// draw replaces the current line. It pads with blanks, where an escape code
// would fail on older Windows consoles.
func (d *display) draw(p mess.Progress, text string, columns int) {
	const textWidth, frameWidth, shortestBar, longestBar = 58, 9, 8, 40
	width := min(columns-max(textWidth, len(text))-frameWidth, longestBar)
	if p.Steps > 0 && width >= shortestBar {
		text = d.renderBar(p, width) + text
	}
	line := []rune(text)
	line = line[:min(len(line), columns)]
	fmt.Fprintf(d.w, "\r%-*s", min(d.drawn, columns), string(line))
	d.drawn = len(line)
}

func (d *display) renderBar(p mess.Progress, width int) string {
	if d.bar == nil || width != d.barWidth {
		d.barWidth = width
		d.bar = progressbar.NewOptions(p.Steps, progressbar.OptionSetWriter(io.Discard), progressbar.OptionSetWidth(width),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false))
	}
	_ = d.bar.Set(p.Step) // fails only beyond p.Steps
	return strings.TrimRight(strings.TrimLeft(d.bar.String(), "\r"), " ") + " "
}

// clear removes the redrawn line.
func (d *display) clear() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.drawn > 0 {
		fmt.Fprintf(d.w, "\r%*s\r", d.drawn, "")
		d.drawn, d.next = 0, time.Time{}
	}
}

func (d *display) Write(p []byte) (int, error) {
	d.clear()
	return d.w.Write(p)
}

// pace estimates the time left from the later part of the run so far, since
// the first steps, with their start-up and growing rank, are not typical.
type pace struct{ first, older, newer mark }

type mark struct {
	step int
	at   time.Time
}

func (e *pace) timeLeft(p mess.Progress, now time.Time) (left time.Duration, known bool) {
	here := mark{p.Step, now}
	if e.first.at.IsZero() {
		*e = pace{here, here, here}
	}
	if now.Sub(e.first.at) >= e.newer.at.Sub(e.first.at)*3/2 && p.Step > e.newer.step {
		e.older, e.newer = e.newer, here
	}
	if p.Steps == 0 || p.Step <= e.older.step {
		return 0, false
	}
	return now.Sub(e.older.at) / time.Duration(p.Step-e.older.step) * time.Duration(p.Steps-p.Step), true
}

func formatDuration(d time.Duration) string { return d.Round(time.Second).String() }

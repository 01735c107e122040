package study

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts"
	"github.com/gomess/gomess/opts/notation"
)

// history is how a solve went, by time step or by iteration. What a result does not
// tell is nil: one of M-M.E.S.S. has no stats.
type history struct {
	differential bool
	unconverged  bool
	// indexed says that the file has no grid, so that times count grid points.
	indexed                   bool
	times                     []float64
	residuals, ranks, seconds []float64
	// savedTimes belong to out.Ks.
	savedTimes []float64
	// feedforward has the first rows of out.feedforward, over those times.
	feedforward [][]float64
	// inner has the ADI residuals of each Newton step.
	inner   [][]float64
	chosen  chosenSteps
	forward bool
}

// chosenSteps are those of a run with bdf.rel_tol.
type chosenSteps struct{ times, lengths, orders, rejections []float64 }

func (c chosenSteps) afterRejections() (times, lengths []float64) {
	for i := range min(len(c.times), len(c.lengths), len(c.rejections)) {
		if c.rejections[i] > 0 {
			times, lengths = append(times, c.times[i]), append(lengths, c.lengths[i])
		}
	}
	return times, lengths
}

func readHistory(name string) (h history, err error) {
	f, err := matio.Open(name)
	if err != nil {
		return h, err
	}
	defer f.Close()
	read := func(path string) matio.Value {
		v, failed := f.Read(path)
		if !errors.Is(failed, matio.ErrNotFound) {
			err = errors.Join(err, failed)
		}
		return v
	}
	fields, missing := f.List("out")
	if missing != nil || read("out.res") == nil {
		return h, fmt.Errorf("%s: is no result: it has no out.res", name)
	}
	h.residuals = numbers(read("out.res"))
	converged := numbers(read("stats.converged"))
	h.unconverged = len(converged) == 1 && converged[0] == 0
	for _, in := range fields {
		if in.Name == "Ks" && len(in.Dims) == 2 {
			h.differential = true
			h.ranks, h.seconds = numbers(read("stats.rank")), numbers(read("stats.seconds"))
			h.chosen = chosenSteps{
				numbers(read("stats.step_times")), numbers(read("stats.step_lengths")), numbers(read("stats.orders")), numbers(read("stats.rejections")),
			}
			h.feedforward = leadingRows(read("out.feedforward"))
			h.forward = display(read("opts.bdf.direction")) == opts.Forward
			h.place(numbers(read("opts.bdf.time_steps")), numbers(read("stats.t")), in.Dims[0]*in.Dims[1])
		}
	}
	for _, run := range list(read("out.adi")) {
		if s, ok := run.(*matio.Struct); ok {
			h.inner = append(h.inner, numbers(s.Get("res")))
		}
	}
	return h, err
}

// place finds the times of the steps and of the saved points. A backward run
// that stopped early has the last steps of its grid.
func (h *history) place(grid, savedTimes []float64, saved int) {
	steps := len(h.residuals)
	if len(grid) <= steps || len(savedTimes) != saved && len(grid) != saved {
		h.indexed, grid, savedTimes = true, counting(max(steps+1, saved)), nil
	}
	h.times, h.savedTimes = grid[len(grid)-1-steps:len(grid)-1], savedTimes
	if h.forward {
		h.times = grid[1 : steps+1]
	}
	if len(savedTimes) != saved {
		h.savedTimes = grid[:saved]
	}
}

func numbers(v matio.Value) []float64 {
	if a, ok := v.(*matio.Numeric); ok && !notation.IsEmpty(v) {
		return a.Re
	}
	return nil
}

// leadingRows returns as many rows of a matrix as are drawn; none of anything else.
func leadingRows(v matio.Value) (rows [][]float64) {
	if numbers(v) == nil {
		return nil
	}
	m, err := matio.ToDense(v)
	for i := 0; err == nil && i < min(m.RawMatrix().Rows, maxSignals); i++ {
		rows = append(rows, mat.Row(nil, i, m))
	}
	return rows
}

// counting returns 1, ..., n.
func counting(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(i + 1)
	}
	return x
}

// readFeedback returns a curve over out.Ks for each entry, or without any the
// Frobenius norm. It holds one K at a time.
func readFeedback(ctx context.Context, name string, entries []Entry) ([][]float64, error) {
	f, err := matio.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	curves := make([][]float64, max(len(entries), 1))
	return curves, f.Each("out.Ks", func(i int, v matio.Value) error {
		k, err := matio.ToDense(v)
		if err != nil {
			return fmt.Errorf("%s: out.Ks{%d}: %w", name, i+1, err)
		}
		if len(entries) == 0 {
			curves[0] = append(curves[0], mat.Norm(k, 2))
		}
		for j, e := range entries {
			if rows, cols := k.Dims(); e.Row < 1 || e.Row > rows || e.Col < 1 || e.Col > cols {
				return fmt.Errorf("%s: K is %d×%d and has no entry (%d,%d)", name, rows, cols, e.Row, e.Col)
			}
			curves[j] = append(curves[j], k.At(e.Row-1, e.Col-1))
		}
		return ctx.Err()
	})
}

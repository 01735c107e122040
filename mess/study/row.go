package study

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
)

// Status tells what has become of a combination.
type Status string

// The first two are final. [Study.Run] tries the others again.
const (
	Converged    Status = "converged"
	NotConverged Status = "not converged"
	Failed       Status = "failed"
	Pending      Status = "pending"
)

func (s Status) final() bool { return s == Converged || s == NotConverged }

// Row is one combination and its outcome.
type Row struct {
	Model string
	// N is the order of the model; of one that did not load, the size asked for.
	N int
	// Order is 0 where bdf.rel_tol chooses it.
	Order  int
	Solver string
	// Variant lists the values of the varied options.
	Variant string
	// Key names the combination's folder under runs. It is empty if the model or
	// the options are bad.
	Key string
	Outcome
}

// Outcome is what a run found. Its figures are zero unless Steps is positive.
type Outcome struct {
	Status Status `json:"status"`
	// Message is the error, followed by any warnings.
	Message string `json:"message,omitempty"`
	// Steps counts the time steps done, and Seconds the time that they took.
	Steps   int     `json:"steps"`
	Seconds float64 `json:"seconds"`
	// The means are over the time steps.
	MeanIterations float64 `json:"mean_iterations"`
	MeanRank       float64 `json:"mean_rank"`
	MaxRank        int     `json:"max_rank"`
	LinSolves      int     `json:"lin_solves"`
	// MaxResidual is the largest that is finite.
	MaxResidual float64 `json:"max_residual"`
	// Error is that of bdf.estimate_error, whose time Seconds leaves out; 0 for none.
	Error float64 `json:"error,omitempty"`
	// Used names the solvers that did the steps, as stats.solver does.
	Used string `json:"used,omitempty"`
	// ResumedAt counts the steps that were done when the run last continued.
	ResumedAt int    `json:"resumed_at,omitempty"`
	Threads   int    `json:"threads"`
	Version   string `json:"version"`
}

// Label names the combination in one printable line.
func (r Row) Label() string {
	label := r.Model
	if r.N > 0 {
		label += fmt.Sprintf(" n=%d", r.N)
	}
	if r.Order > 0 {
		label += fmt.Sprintf(" BDF%d", r.Order)
	}
	return strings.TrimSpace(printable(label + " " + r.series()))
}

// series names the row among those of its model, size and order.
func (r Row) series() string { return strings.TrimSpace(r.Solver + " " + r.Variant) }

// String is the label and the outcome, in one printable line.
func (r Row) String() string {
	text := fmt.Sprintf("%s, %.1f iterations, rank %.2f", formatSeconds(r.Seconds), r.MeanIterations, r.MeanRank)
	if r.Error > 0 {
		text += fmt.Sprintf(", error %.1e", r.Error)
	}
	if r.Status != Converged {
		text = cmp.Or(r.Message, string(r.Status))
	}
	if r.Status == Failed {
		text = "failed: " + text
	}
	return r.Label() + ": " + printable(text)
}

func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, text)
}

func formatSeconds(s float64) string {
	whole := int(s + 0.5)
	switch {
	case whole < 100:
		return fmt.Sprintf("%.3g s", s)
	case whole < 3600:
		return fmt.Sprintf("%d min %d s", whole/60, whole%60)
	}
	minutes := (whole + 30) / 60
	return fmt.Sprintf("%d h %d min", minutes/60, minutes%60)
}

var csvHeader = []string{
	"model", "n", "order", "solver", "variant", "status",
	"steps", "seconds", "mean_iterations", "mean_rank", "max_rank", "lin_solves", "max_residual",
	"used", "resumed_at", "threads", "version", "key", "message", "error",
}

func writeCSV(w io.Writer, rows []Row) error {
	records := [][]string{csvHeader}
	for _, r := range rows {
		figure := func(x float64) string {
			if r.Steps == 0 {
				return ""
			}
			return strconv.FormatFloat(x, 'g', 10, 64)
		}
		count := func(n int) string { return figure(float64(n)) }
		known := func(n int) string { return strings.TrimPrefix(strconv.Itoa(n), "0") }
		estimate := ""
		if r.Error > 0 {
			estimate = figure(r.Error)
		}
		records = append(records, []string{
			inert(r.Model), known(r.N), known(r.Order), r.Solver, inert(r.Variant), string(r.Status),
			count(r.Steps), figure(r.Seconds), figure(r.MeanIterations), figure(r.MeanRank), count(r.MaxRank), count(r.LinSolves), figure(r.MaxResidual),
			inert(r.Used), known(r.ResumedAt), count(r.Threads), inert(r.Version), r.Key, inert(r.Message), estimate,
		})
	}
	return csv.NewWriter(w).WriteAll(records)
}

// inert keeps a spreadsheet from taking text for a formula.
func inert(text string) string {
	if strings.IndexAny(strings.TrimSpace(printable(text)), "=+-@") == 0 {
		return "'" + text
	}
	return text
}

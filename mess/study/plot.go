package study

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/study/internal/figure"
)

// Entry is an entry of the feedback K, counted from 1.
type Entry struct{ Row, Col int }

// PlotOptions choose what [Plot] draws. The zero value is all that the results have.
type PlotOptions struct {
	// Show names the panels, from "rank", "residual", "time", "k", "feedforward", "steps" and "order";
	// for algebraic equations, "convergence" and "adi"; for simulations, "y", "u" and "cost"; and for reduced models, "hsv".
	Show []string
	// Entries are drawn in panel "k". Without any it has the norm of K.
	Entries []Entry
	// Labels name the results in the legend, in place of their files.
	Labels []string
}

// panels lists all that can be drawn, in the order of a figure.
var panels = []struct {
	name string
	axes figure.Panel
}{
	{"rank", figure.Panel{YLabel: "rank"}},
	{"residual", figure.Panel{YLabel: "relative residual", Log: true}},
	{"time", figure.Panel{YLabel: "seconds per step", Log: true}},
	{"k", figure.Panel{YLabel: "Frobenius norm of K"}},
	{"feedforward", figure.Panel{YLabel: "feedforward"}},
	{"steps", figure.Panel{YLabel: "step length (rings: after a rejection)", Log: true}},
	{"order", figure.Panel{YLabel: "order"}},
	{"convergence", figure.Panel{XLabel: "iteration", YLabel: "relative residual", Log: true}},
	{"adi", figure.Panel{XLabel: "ADI iteration, over all Newton steps", YLabel: "relative ADI residual", Log: true}},
	{"y", figure.Panel{YLabel: "outputs y"}},
	{"u", figure.Panel{YLabel: "inputs u"}},
	{"cost", figure.Panel{YLabel: "cost so far"}},
	{"hsv", figure.Panel{XLabel: "state (rings: kept)", YLabel: "Hankel or characteristic value", Log: true}},
}

// Plot draws the results in files into output, which ends in .svg, .png or .pdf.
func Plot(ctx context.Context, files []string, output string, o PlotOptions) error {
	format, err := formatOf(output)
	if err != nil {
		return err
	}
	if len(o.Labels) == 0 {
		o.Labels = files
	}
	if len(o.Labels) != len(files) {
		return fmt.Errorf("there are %d labels for %d results", len(o.Labels), len(files))
	}
	p, err := newPlotter(o)
	if err != nil {
		return err
	}
	for i, name := range files {
		if err := p.add(ctx, name, i); err != nil {
			return err
		}
	}
	if err := p.finish(); err != nil {
		return err
	}
	return matio.WriteAtomic(output, func(w io.Writer) error { return p.figure.Write(w, format) })
}

func formatOf(output string) (string, error) {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(output), "."))
	if !slices.Contains(figure.Formats, format) {
		return "", fmt.Errorf("%s: the name of a figure must end in .svg, .png or .pdf", output)
	}
	return format, nil
}

// plotter collects the curves of results.
type plotter struct {
	PlotOptions
	wanted []string
	panels map[string]*figure.Panel
	figure figure.Figure
	// xLabel is that of the differential results so far.
	xLabel string
}

func newPlotter(o PlotOptions) (*plotter, error) {
	p := &plotter{PlotOptions: o, panels: map[string]*figure.Panel{}}
	var panelNames []string
	for _, panel := range panels {
		p.panels[panel.name], panelNames = &panel.axes, append(panelNames, panel.name)
	}
	for _, name := range o.Show {
		if name = strings.ToLower(name); p.panels[name] == nil {
			return nil, fmt.Errorf("the panel %q is not one of %s", name, strings.Join(panelNames, ", "))
		}
		p.wanted = append(p.wanted, name)
	}
	if p.wanted == nil {
		p.wanted = panelNames
	}
	if len(o.Entries) > 0 && !slices.Contains(p.wanted, "k") {
		return nil, errors.New("entries of K need the panel k")
	}
	return p, nil
}

func (p *plotter) add(ctx context.Context, name string, index int) error {
	style := figure.Style{Color: index, Dash: index}
	if len(p.Entries) > 1 {
		style.Dash = 0 // dashes tell the entries apart
	}
	label := printable(p.Labels[index])
	if isRun, err := p.addRun(name, style); isRun || err != nil || p.addHankelValues(name, style) {
		p.figure.Legend = append(p.figure.Legend, figure.Key{Label: label, Style: style})
		return err
	}
	h, err := readHistory(name)
	if err != nil {
		return err
	}
	if h.unconverged {
		label += " (not converged)"
	}
	p.figure.Legend = append(p.figure.Legend, figure.Key{Label: label, Style: style})
	curve := func(panel string, x, y []float64) {
		if len(x) == len(y) && len(x) > 0 {
			p.panels[panel].Curves = append(p.panels[panel].Curves, figure.Curve{Style: style, X: x, Y: y})
		}
	}
	if !h.differential {
		curve("convergence", counting(len(h.residuals)), h.residuals)
		x := counting(len(slices.Concat(h.inner...)))
		for _, run := range h.inner {
			curve("adi", x[:len(run)], run)
			x = x[len(run):]
		}
		return nil
	}
	if err := p.setAxis(name, h); err != nil {
		return err
	}
	curve("rank", h.times, h.ranks)
	if h.chosen.times == nil || len(p.Show) > 0 { // by reported time, these say little of chosen steps
		curve("residual", h.times, h.residuals)
		curve("time", h.times, h.seconds)
	}
	for _, signal := range h.feedforward {
		curve("feedforward", h.savedTimes, signal)
	}
	curve("steps", h.chosen.times, h.chosen.lengths)
	curve("order", h.chosen.times, h.chosen.orders)
	if x, y := h.chosen.afterRejections(); x != nil {
		p.panels["steps"].Curves = append(p.panels["steps"].Curves, figure.Curve{Style: style, X: x, Y: y, Marks: true})
	}
	if !slices.Contains(p.wanted, "k") {
		return nil
	}
	feedback, err := readFeedback(ctx, name, p.Entries)
	for i, y := range feedback {
		if len(feedback) > 1 {
			style.Dash = i
		}
		curve("k", h.savedTimes, y)
	}
	return err
}

func (p *plotter) setAxis(name string, h history) error {
	label := "model time"
	if h.indexed {
		label = "grid point"
	}
	if p.xLabel != "" && p.xLabel != label {
		return fmt.Errorf("%s: some of the results have their times and some do not; save opts together with out", name)
	}
	p.xLabel = label
	return nil
}

// finish puts the panels that have curves into the figure.
func (p *plotter) finish() error {
	if len(p.Entries) > 0 && p.panels["k"].Curves == nil {
		return errors.New("entries of K are drawn over time, but no result is of a differential equation")
	}
	for i, e := range p.Entries {
		p.panels["k"].YLabel = fmt.Sprintf("K(%d,%d)", e.Row, e.Col)
		if len(p.Entries) > 1 {
			key := figure.Key{Label: p.panels["k"].YLabel, Style: figure.Style{Color: figure.Neutral, Dash: i}}
			p.figure.Legend, p.panels["k"].YLabel = append(p.figure.Legend, key), "entries of K"
		}
	}
	for _, name := range p.wanted {
		panel := *p.panels[name]
		if panel.XLabel == "" {
			panel.XLabel = p.xLabel
		}
		if panel.Curves != nil {
			p.figure.Panels = append(p.figure.Panels, panel)
		} else if len(p.Show) > 0 {
			return fmt.Errorf("no result has anything for the panel %s", name)
		}
	}
	if p.figure.Panels == nil {
		return errors.New("the results have no step or iteration to draw")
	}
	return nil
}

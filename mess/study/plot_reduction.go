package study

import (
	"cmp"
	"io"
	"slices"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/result"
	"github.com/gomess/gomess/mess/study/internal/figure"
)

// PlotGains draws a frequency response into output, which ends in .svg, .png or .pdf.
// The names are those of the model and of the one that it is held against.
func PlotGains(g result.Gains, name, against, output string) error {
	format, err := formatOf(output)
	if err != nil {
		return err
	}
	order := make([]int, len(g.W))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(g.W[a], g.W[b]) })
	sorted := func(x []float64) (y []float64) {
		for _, i := range order {
			y = append(y, x[i])
		}
		return y
	}
	var f figure.Figure
	panel := figure.Panel{XLabel: "frequency in rad/s", YLabel: "largest singular value", Log: true, LogX: true}
	add := func(label string, style figure.Style, y []float64) {
		f.Legend = append(f.Legend, figure.Key{Label: printable(label), Style: style})
		panel.Curves = append(panel.Curves, figure.Curve{Style: style, X: sorted(g.W), Y: sorted(y)})
	}
	add(name, figure.Style{}, g.Model)
	if g.Against != nil {
		add(against, figure.Style{Color: 1, Dash: 1}, g.Against)
		add("difference", figure.Style{Color: 2}, g.Difference)
	}
	if g.Bound > 0 {
		add("bound", figure.Style{Color: figure.Neutral, Dash: 2}, slices.Repeat([]float64{g.Bound}, len(g.W)))
	}
	f.Panels = []figure.Panel{panel}
	return matio.WriteAtomic(output, func(w io.Writer) error { return f.Write(w, format) })
}

// addHankelValues draws the file if it is a reduced model, and reports whether it is.
func (p *plotter) addHankelValues(name string, style figure.Style) bool {
	v, err := matio.ReadFile(name, "hsv")
	values := numbers(v)
	if err != nil || len(values) == 0 {
		return false
	}
	panel := p.panels["hsv"]
	panel.Curves = append(panel.Curves, figure.Curve{Style: style, X: counting(len(values)), Y: values})
	if a, err := matio.ReadFile(name, "A"); err == nil && len(a.Info().Dims) > 0 {
		kept := min(a.Info().Dims[0], len(values))
		panel.Curves = append(panel.Curves, figure.Curve{Style: style, X: counting(kept), Y: values[:kept], Marks: true})
	}
	return true
}

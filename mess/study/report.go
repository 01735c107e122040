package study

import (
	"bytes"
	"cmp"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/study/internal/figure"
)

// The files that [Study.Report] writes into the folder.
const (
	CSVName    = "study.csv"
	ReportName = "report.html"
)

//go:embed report.tmpl
var reportText string

// Report writes the CSV file and the HTML report of what folder holds, and returns
// a row for each combination.
func (s *Study) Report(folder string) ([]Row, error) {
	var rows []Row
	var lines []line
	runs := newCluster(folder)
	for _, c := range s.combinations {
		rec := c.record(runs)
		rows, lines = append(rows, c.rowWith(rec)), append(lines, line{Row: c.rowWith(rec), curves: rec})
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, err
	}
	if err := matio.WriteAtomic(filepath.Join(folder, CSVName), func(w io.Writer) error { return writeCSV(w, rows) }); err != nil {
		return nil, err
	}
	html := template.Must(template.New("").Funcs(template.FuncMap{"seconds": formatSeconds, "image": dataURL, "order": orderName}).Parse(reportText))
	return rows, matio.WriteAtomic(filepath.Join(folder, ReportName), func(w io.Writer) error { return html.Execute(w, newPage(s.title, lines)) })
}

// Tally counts the rows by status, as in "19 converged, 1 failed".
func Tally(rows []Row) string {
	var parts []string
	for _, same := range groups(rows, func(r Row) Status { return r.Status }) {
		parts = append(parts, fmt.Sprintf("%d %s", len(same), same[0].Status))
	}
	return strings.Join(parts, ", ")
}

// The report has a section for each model, in it a table for each size, and in that
// a block of lines for each order.
type (
	page struct {
		Title, Tally, Machine string
		Sections              []section
	}
	section struct {
		Model             string
		Varied, Estimated bool
		Bars              figure.Figure
		Tables            []table
	}
	table struct {
		N      int
		Blocks []block
		Errors figure.Figure
	}
	block struct {
		Order  int
		Lines  []line
		Curves figure.Figure
		Open   bool
	}
	line struct {
		Row
		Fastest bool
		curves  record
		style   figure.Style
	}
)

func newPage(title string, lines []line) page {
	var rows []Row
	var setups, series []string
	for i, l := range lines {
		rows = append(rows, l.Row)
		if setup := fmt.Sprintf("gomess %s, threads: %d", l.Version, l.Threads); l.Steps > 0 && !slices.Contains(setups, setup) {
			setups = append(setups, setup)
		}
		if !slices.Contains(series, l.series()) {
			series = append(series, l.series())
		}
		index := slices.Index(series, l.series())
		lines[i].style = figure.Style{Color: index, Dash: index}
	}
	p := page{Title: title, Tally: Tally(rows), Machine: strings.Join(setups, "; ")}
	for _, same := range groups(lines, func(l line) string { return l.Model }) {
		p.Sections = append(p.Sections, newSection(same))
	}
	return p
}

func newSection(lines []line) section {
	slices.SortStableFunc(lines, func(a, b line) int { return cmp.Compare(a.N, b.N) })
	s := section{Model: lines[0].Model, Bars: barFigure(lines)}
	s.Varied = slices.ContainsFunc(lines, func(l line) bool { return l.Variant != "" })
	s.Estimated = slices.ContainsFunc(lines, func(l line) bool { return l.Error > 0 })
	var shown *block // like the paper's figures: the largest size, at order 2 if there is one
	for _, same := range groups(lines, func(l line) int { return l.N }) {
		t := table{N: same[0].N, Errors: errorFigure(same)}
		for _, same := range groups(same, func(l line) int { return l.Order }) {
			t.Blocks = append(t.Blocks, newBlock(same))
		}
		for i, b := range t.Blocks {
			if b.Curves.Panels != nil && (i == 0 || b.Order == 2 || shown == nil) {
				shown = &t.Blocks[i]
			}
		}
		s.Tables = append(s.Tables, t)
	}
	if shown != nil {
		shown.Open = true
	}
	return s
}

func newBlock(lines []line) block {
	b := block{Order: lines[0].Order, Lines: lines}
	rank := figure.Panel{XLabel: "model time", YLabel: "rank"}
	time := figure.Panel{XLabel: "model time", YLabel: "seconds per step", Log: true}
	var fastest *line
	for i, l := range lines {
		if l.Status == Converged && (fastest == nil || l.Seconds < fastest.Seconds) {
			fastest = &lines[i]
		}
		if l.Steps == 0 {
			continue
		}
		key := l.key()
		if l.Status != Converged {
			key.Label += " (not converged)"
		}
		b.Curves.Legend = append(b.Curves.Legend, key)
		rank.Curves = append(rank.Curves, figure.Curve{Style: l.style, X: l.curves.Times, Y: l.curves.Ranks})
		time.Curves = append(time.Curves, figure.Curve{Style: l.style, X: l.curves.Times, Y: l.curves.StepSeconds})
	}
	if rank.Curves != nil {
		b.Curves.Panels = []figure.Panel{rank, time}
	}
	if fastest != nil && len(lines) > 1 {
		fastest.Fastest = true
	}
	return b
}

func (l line) key() figure.Key { return figure.Key{Label: printable(l.series()), Style: l.style} }

// barFigure has a panel of run times by size for each order. Only a run that
// converged gets a bar, since another's time is not that of a solution.
func barFigure(lines []line) (f figure.Figure) {
	for _, same := range groups(lines, line.series) {
		key := same[0].key()
		key.Filled = true
		f.Legend = append(f.Legend, key)
	}
	for _, order := range groups(lines, func(l line) int { return l.Order }) {
		if !slices.ContainsFunc(order, func(l line) bool { return l.Status == Converged }) {
			continue
		}
		panel := figure.Panel{Title: orderName(order[0].Order), XLabel: "problem size n", YLabel: "run time in seconds", Log: true}
		for _, size := range groups(order, func(l line) int { return l.N }) {
			group := figure.Group{Label: fmt.Sprint(size[0].N)}
			for _, l := range size {
				bar := figure.Bar{Color: l.style.Color, Value: l.Seconds}
				if l.Status != Converged {
					bar = figure.Bar{Note: string(l.Status)}
				}
				group.Bars = append(group.Bars, bar)
			}
			panel.Groups = append(panel.Groups, group)
		}
		f.Panels = append(f.Panels, panel)
	}
	return f
}

// groups splits items by key, in the order in which the keys first occur.
func groups[T any, K comparable](items []T, key func(T) K) (all [][]T) {
	index := map[K]int{}
	for _, item := range items {
		i, ok := index[key(item)]
		if !ok {
			i = len(all)
			index[key(item)], all = i, append(all, nil)
		}
		all[i] = append(all[i], item)
	}
	return all
}

// dataURL embeds a figure as an image, in which a browser runs nothing.
func dataURL(f figure.Figure) (template.URL, error) {
	var svg bytes.Buffer
	err := f.Write(&svg, "svg")
	return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg.Bytes())), err
}

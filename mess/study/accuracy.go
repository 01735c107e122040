package study

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/gomess/gomess/mess/study/internal/figure"
)

// orderName names an order. It is 0 where bdf.rel_tol chooses it.
func orderName(order int) string {
	if order == 0 {
		return "rel_tol"
	}
	return fmt.Sprint("BDF", order)
}

// errorFigure draws the estimated error against run time for the lines of one
// model and size, with a curve for each order and solver.
func errorFigure(lines []line) (f figure.Figure) {
	lines = slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return l.Status != Converged || l.Error == 0 })
	if len(lines) == 0 {
		return f
	}
	name := func(l line) string { return orderName(l.Order) + " " + l.Solver }
	panel := figure.Panel{XLabel: "run time in seconds", YLabel: "estimated error of K", Log: true, LogX: true}
	for i, same := range groups(lines, name) {
		slices.SortStableFunc(same, func(a, b line) int { return cmp.Compare(b.Error, a.Error) })
		c := figure.Curve{Style: figure.Style{Color: i, Dash: i}}
		for _, l := range same {
			c.X, c.Y = append(c.X, l.Seconds), append(c.Y, l.Error)
		}
		marks := c
		marks.Marks = true
		panel.Curves, f.Legend = append(panel.Curves, c, marks), append(f.Legend, figure.Key{Label: name(same[0]), Style: c.Style})
	}
	f.Panels = []figure.Panel{panel}
	return f
}

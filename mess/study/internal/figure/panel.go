package figure

import (
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Panel is one pair of axes with Curves, or with Groups of bars.
type Panel struct {
	Title, XLabel, YLabel string
	// Log makes the y axis logarithmic. Bars need it.
	Log bool
	// LogX does so for the x axis.
	LogX   bool
	Curves []Curve
	Groups []Group
}

// Curve is a line through points. It has a gap where the axis cannot show Y.
type Curve struct {
	Style Style
	X, Y  []float64
	// Marks draws a ring at each point, and no line.
	Marks bool
}

// Group is the bars over one label of the x axis.
type Group struct {
	Label string
	Bars  []Bar
}

// Bar shows Value, or Note in its place.
type Bar struct {
	Color int
	Value float64
	Note  string
}

// plot sets up the axes. All panels of bars are scaled to the same values.
func (p Panel) plot(bars []float64) *plot.Plot {
	pl := plot.New()
	pl.Title.Text, pl.Title.TextStyle.Font = p.Title, textStyle(11).Font
	pl.X.Label.Text, pl.Y.Label.Text = p.XLabel, p.YLabel
	for _, axis := range []*plot.Axis{&pl.X, &pl.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = textStyle(10).Font, textStyle(9).Font
		axis.Label.Padding, axis.Padding, axis.Tick.Length = 4, 0, 4
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 225}
	var xs, ys []float64
	for _, c := range p.Curves {
		for _, piece := range p.pieces(c) {
			xs, ys = append(xs, piece.X...), append(ys, piece.Y...)
		}
	}
	if p.LogX {
		setLog(&pl.X, xs, false)
	} else {
		setLinear(&pl.X, xs, 0.01)
	}
	if p.Groups != nil {
		var ticks plot.ConstantTicks
		for i, g := range p.Groups {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: g.Label})
		}
		ys = bars
		pl.X.Min, pl.X.Max, pl.X.Tick.Marker = -0.5, float64(len(p.Groups))-0.5, ticks
	}
	if p.Log {
		setLog(&pl.Y, ys, p.Groups != nil)
	} else {
		setLinear(&pl.Y, ys, 0.04)
	}
	pl.Add(grid, p)
	return pl
}

func (p Panel) barValues() (values []float64) {
	for _, g := range p.Groups {
		for _, bar := range g.Bars {
			if p.shows(bar.Value) {
				values = append(values, bar.Value)
			}
		}
	}
	return values
}

func (p Panel) shows(y float64) bool { return math.Abs(y) < 1e290 && (!p.Log || y > 1e-290) }

// pieces splits a curve at its gaps.
func (p Panel) pieces(c Curve) (pieces []Curve) {
	start := 0
	for i := range len(c.X) + 1 {
		if i < len(c.X) && p.shows(c.Y[i]) && (Panel{Log: p.LogX}).shows(c.X[i]) {
			continue
		}
		if i > start {
			pieces = append(pieces, Curve{X: c.X[start:i], Y: c.Y[start:i]})
		}
		start = i + 1
	}
	return pieces
}

// Plot implements [plot.Plotter].
func (p Panel) Plot(c draw.Canvas, pl *plot.Plot) {
	x, y := pl.Transforms(&c)
	x, y = scaled(x, p.LogX), scaled(y, p.Log)
	for _, curve := range p.Curves {
		sparse := len(curve.X) > 1 && (len(curve.X) <= 5 || x(curve.X[1])-x(curve.X[0]) > 12)
		for _, piece := range p.pieces(curve) {
			var points []vg.Point
			for _, i := range outline(piece.Y) {
				points = append(points, vg.Point{X: x(piece.X[i]), Y: y(piece.Y[i])})
			}
			if curve.Marks {
				for _, point := range points {
					c.DrawGlyph(draw.GlyphStyle{Color: curve.Style.color(), Radius: 2.5, Shape: draw.RingGlyph{}}, point)
				}
				continue
			}
			c.StrokeLines(curve.Style.line(), points)
			if sparse || len(points) == 1 {
				for _, point := range points {
					c.DrawGlyph(draw.GlyphStyle{Color: curve.Style.color(), Radius: 1.8, Shape: draw.CircleGlyph{}}, point)
				}
			}
		}
	}
	for i, g := range p.Groups {
		width := min((x(1)-x(0))*0.86/vg.Length(len(g.Bars)), 24)
		style := textStyle(min(8, width))
		style.Rotation, style.YAlign = math.Pi/2, text.YCenter
		for j, bar := range g.Bars {
			left, top, label := x(float64(i))+width*(vg.Length(j)-vg.Length(len(g.Bars))/2), c.Min.Y, bar.Note
			if p.shows(bar.Value) {
				top, label = y(bar.Value), threeDigits(bar.Value)
				fillRectangle(c, Style{Color: bar.Color}.color(), left+0.5, left+width-0.5, c.Min.Y, top)
			}
			c.FillText(style, vg.Point{X: left + width/2, Y: top + 3}, label)
		}
	}
}

func scaled(place func(float64) vg.Length, log bool) func(float64) vg.Length {
	if !log {
		return place
	}
	return func(v float64) vg.Length { return place(math.Log10(v)) }
}

func threeDigits(x float64) string {
	if x >= 100 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 3, 64)
}

// outline returns the indices that are worth drawing: all of a short curve, and of a
// long one the ends and the extremes of each stretch, so that no spike is lost.
func outline(y []float64) []int {
	const stretches = 700
	indices := []int{0}
	size := len(y)/stretches + 1
	for start := 0; start < len(y); start += size {
		stretch := y[start:min(start+size, len(y))]
		low, high := slices.Index(stretch, slices.Min(stretch)), slices.Index(stretch, slices.Max(stretch))
		indices = append(indices, start+min(low, high), start+max(low, high))
	}
	return slices.Compact(append(indices, len(y)-1))
}

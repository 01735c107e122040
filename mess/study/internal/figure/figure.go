// Package figure draws panels of curves or bars under one legend.
package figure

import (
	"bytes"
	"image/color"
	"io"

	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Formats are those that [Figure.Write] knows.
var Formats = []string{"svg", "png", "pdf"}

// Figure is at least one panel, in rows of two.
type Figure struct {
	Legend []Key
	Panels []Panel
}

// Key is an entry of the legend: a line, or if Filled a bar.
type Key struct {
	Label  string
	Style  Style
	Filled bool
}

// Style picks a colour and a dash pattern by number. Both wrap around.
type Style struct{ Color, Dash int }

// Neutral is the Color of a key that stands for a dash pattern alone.
const Neutral = -1

// palette starts with Okabe and Ito's colours, which the colour-blind can tell apart.
var palette = []uint32{0x0072b2, 0xe69f00, 0xcc79a7, 0xd55e00, 0x009e73, 0x56b4e9, 0x332288, 0x999933, 0x882255, 0x777777, 0x44aa99}

var dashes = [][]vg.Length{nil, {6, 3}, {1.5, 2}, {7, 2, 1.5, 2}, {3, 3}, {11, 3}}

func (s Style) color() color.Color {
	if s.Color == Neutral {
		return color.Black
	}
	rgb := palette[s.Color%len(palette)]
	return color.RGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 255}
}

func (s Style) line() draw.LineStyle {
	return draw.LineStyle{Color: s.color(), Width: 1.3, Dashes: dashes[s.Dash%len(dashes)]}
}

func textStyle(size vg.Length) text.Style {
	face := font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
	return text.Style{Color: color.Black, Font: face, Handler: plot.DefaultTextHandler}
}

// Sizes in points.
const (
	panelWidth  = 380
	panelHeight = 240
	margin      = 10
	keyWidth    = 26
	keyHeight   = 15
	pngDPI      = 144
)

// Write draws the figure in one of the Formats.
func (f Figure) Write(w io.Writer, format string) error {
	cols := min(len(f.Panels), 2)
	rows := (len(f.Panels) + 1) / 2
	width := vg.Length(max(cols*panelWidth, 500))
	places, legendHeight := f.placeLegend(width)
	canvas := newCanvas(format, width, vg.Length(rows*panelHeight)+legendHeight)
	c := draw.New(canvas)
	c.SetColor(color.White)
	c.Fill(c.Path())
	for i, key := range f.Legend {
		key.draw(c, vg.Point{X: places[i].X, Y: c.Max.Y - places[i].Y}, width-places[i].X)
	}
	tiles := draw.Tiles{Rows: rows, Cols: cols, PadX: 2 * margin, PadY: margin, PadLeft: margin, PadRight: margin, PadTop: legendHeight, PadBottom: margin / 2}
	var bars []float64
	for _, panel := range f.Panels {
		bars = append(bars, panel.barValues()...)
	}
	for i, panel := range f.Panels {
		panel.plot(bars).Draw(tiles.At(c, i%cols, i/cols))
	}
	var out bytes.Buffer
	if _, err := canvas.WriteTo(&out); err != nil {
		return err
	}
	data := out.Bytes()
	if format == "svg" { // Arial has the same metrics, and is on the machines that lack Liberation
		data = bytes.ReplaceAll(data, []byte("font-family:Liberation Sans;"), []byte("font-family:Liberation Sans,Arial,sans-serif;"))
	}
	_, err := w.Write(data)
	return err
}

func newCanvas(format string, w, h vg.Length) vg.CanvasWriterTo {
	switch format {
	case "png":
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(w, h), vgimg.UseDPI(pngDPI))}
	case "pdf":
		return pdfCanvas{vgpdf.New(w, h)}
	}
	return vgsvg.New(w, h)
}

// pdfCanvas writes text in Windows-1252, the encoding that vgpdf gives its fonts.
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	var encoded []byte
	for _, r := range text {
		b, ok := charmap.Windows1252.EncodeRune(r)
		if !ok {
			b = '?'
		}
		encoded = append(encoded, b)
	}
	c.Canvas.FillString(face, at, string(encoded))
}

// placeLegend flows the keys into lines. The places are measured from the top left.
func (f Figure) placeLegend(width vg.Length) (places []vg.Point, height vg.Length) {
	at := vg.Point{X: margin, Y: margin}
	for _, key := range f.Legend {
		needed := keyWidth + textStyle(10).Width(key.Label) + 2*margin
		if at.X > margin && at.X+needed > width {
			at = vg.Point{X: margin, Y: at.Y + keyHeight}
		}
		places = append(places, at)
		at.X += needed
	}
	return places, at.Y + 2*margin
}

// draw puts the key at a point. A label that is too long loses its start, which for a
// path tells least.
func (k Key) draw(c draw.Canvas, at vg.Point, room vg.Length) {
	end := at.X + keyWidth - 4
	if k.Filled {
		fillRectangle(c, k.Style.color(), end-12, end, at.Y-4, at.Y+4)
	} else {
		c.StrokeLine2(k.Style.line(), at.X, at.Y, end, at.Y)
	}
	style := textStyle(10)
	style.YAlign = text.YCenter
	label, rest := k.Label, []rune(k.Label)
	for len(rest) > 0 && style.Width(label) > room-keyWidth-margin {
		rest = rest[len(rest)/20+1:]
		label = "..." + string(rest)
	}
	c.FillText(style, vg.Point{X: at.X + keyWidth, Y: at.Y}, label)
}

func fillRectangle(c draw.Canvas, fill color.Color, x0, x1, y0, y1 vg.Length) {
	c.FillPolygon(fill, []vg.Point{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}})
}

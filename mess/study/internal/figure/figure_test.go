package figure

import (
	"bytes"
	"encoding/xml"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestAwkwardValuesGiveAWellFormedFigure(t *testing.T) {
	const label = `<a href="x">&`
	f := Figure{Legend: []Key{{Label: label}, {Label: strings.Repeat("long ", 99)}}}
	for _, y := range [][]float64{{0}, {5, 5}, {math.NaN(), math.Inf(1)}, {1e-280, 0, -1, 1e280}, {1, 1 + 1e-15}, {1e-320, 2e-320}} {
		curves := []Curve{{X: []float64{1, 2, 3, 4}[:len(y)], Y: y}}
		f.Panels = append(f.Panels, Panel{Curves: curves}, Panel{Curves: curves, Log: true}, Panel{Log: true, Groups: []Group{{Bars: []Bar{{Value: y[0]}}}}})
	}
	var out bytes.Buffer
	if err := f.Write(&out, "svg"); err != nil {
		t.Fatal(err)
	}
	var svg struct {
		Texts []string `xml:"g>text"`
	}
	if err := xml.Unmarshal(out.Bytes(), &svg); err != nil || !slices.Contains(svg.Texts, label) {
		t.Errorf("error %v, texts %q", err, svg.Texts)
	}
	if text := out.String(); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
		t.Error("a coordinate is not finite")
	}
}

func TestOutlineKeepsSpikesAndEnds(t *testing.T) {
	y := make([]float64, 100000)
	y[12345], y[12346] = 1, -1
	kept := outline(y)
	for _, i := range []int{0, 12345, 12346, len(y) - 1} {
		if !slices.Contains(kept, i) {
			t.Errorf("point %d is lost", i)
		}
	}
	if len(kept) > 1500 || !slices.IsSorted(kept) {
		t.Errorf("%d points, sorted: %v", len(kept), slices.IsSorted(kept))
	}
}

package notation

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestBreaksFindShortPulses(t *testing.T) {
	const w = 1e-7
	for text, want := range map[string][]float64{
		"sin(t) + (1 < 2)":                nil,
		"1 + (t > 0) + (t >= 3)":          nil,
		"(t > 0.7 & t < 0.7 + 1e-7) * 5":  {0.7, 0.7 + w},
		"abs(t - 1.1) < 1e-7":             {1.1 - w, 1.1, 1.1 + w},
		"(t - 1.1)^2 < 1e-14":             {1.1 - w, 1.1 + w},
		"mod(t, 1.3) < 1e-7":              {w, 1.3, 1.3 + w, 2.6, 2.6 + w},
		"floor(t) * max(sin(2*t), 0) + 1": {1, math.Pi / 2, 2},
		"heaviside(t - 1.5)":              {1.5},
	} {
		e, err := ParseExpr(text)
		if err != nil {
			t.Fatal(err)
		}
		if got := e.Breaks(0, 3); !floats.EqualApprox(got, want, 1e-13) {
			t.Errorf("%s: breaks at %v, want %v", text, got, want)
		}
	}
}

package notation

import (
	"fmt"
	"math"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gomess/gomess/matio"
)

// expressions gives values at t = 3.
var expressions = map[string]float64{
	"-2^2": -4, "2^-1": 0.5, "2^3^2": 64, "-2^-2": -0.25, "2*-t": -6, "2^-1*4": 2, "- -t": 3,
	"1-2-3": -4, "8/4/2": 1, `2\8`: 4, "1 -2": -1, "2.^t": 8, "1./t.*3": 1, "t.^2'": 9, "1+2*3^2": 19,
	"1d1 + .5E+1": 15, "3>2>1": 0, "1+1==2": 1, "t~=3": 0, "~t==0": 1, "~0+1": 2, "1|0&0": 1,
	"t>1 && t<=3 || 0": 1, "(t>=4)*5 + (t<4)*7": 7, "min(t, 2) + max(-1, -t)": 1,
	"mod(-t, 2)": 1, "rem(-t, 2)": -1, "mod(t, -2)": -1, "mod(t, 0)": 3, "mod(0.3, 0.1)": 0,
	"round(-2.5)": -3, "fix(-2.5)": -2, "sign(-t)": -1, "sind(180)": 0, "cosd(60*t)": -1,
	"hypot(t, 4)": 5, "atan2(t, 0)": math.Pi / 2, "exp(-t^2)": math.Exp(-9), "log10(1000)": 3,
}

func mustParse(t *testing.T, text string) *Expr {
	t.Helper()
	e, err := ParseExpr(text)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func TestExpressionValues(t *testing.T) {
	for text, want := range expressions {
		if got := mustParse(t, "@(t) "+text).At(3); !(math.Abs(got-want) <= 1e-15*math.Abs(want)) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestExpressionTableAgreesWithOctave(t *testing.T) {
	if _, err := exec.LookPath("octave-cli"); err != nil {
		t.Skip("Octave is absent")
	}
	var script strings.Builder
	script.WriteString("t = 3;")
	for text, want := range expressions {
		fmt.Fprintf(&script, "if abs((%s) - (%v)) > 1e-15, disp(%q), end;", text, want, text)
	}
	out, err := exec.Command("octave-cli", "--norc", "--no-history", "--eval", script.String()).Output()
	if err != nil || len(out) > 0 {
		t.Errorf("Octave (%v) differs on:\n%s", err, out)
	}
}

func TestDerivativesMatchDifferences(t *testing.T) {
	texts := []string{"t^t", "(t-1)^2", "2^t", "1/t", `t\2`, "-t*t", "(t>0)*t", "sqrt(0)*t", "acosh(1+t)"}
	for name := range functions1 {
		if name != "acosh" {
			texts = append(texts, name+"(t^2+0.1)")
		}
	}
	for name := range functions2 {
		texts = append(texts, name+"(3*t+0.3, t^2)")
	}
	const at, h = 0.6, 1e-6
	for _, text := range texts {
		e := mustParse(t, text)
		if got, want := e.Derivative(at), (e.At(at+h)-e.At(at-h))/(2*h); !(math.Abs(got-want) < 1e-7) {
			t.Errorf("d/dt %s = %v, want %v", text, got, want)
		}
	}
	if got := mustParse(t, "t^2 + t^0").Derivative(0); got != 0 {
		t.Errorf("d/dt (t^2 + t^0) at 0 = %v", got)
	}
}

func TestExpressionErrors(t *testing.T) {
	for text, want := range map[string]string{
		"": "at the end", "2*": "at the end", "(t": `expected ")"`, "2t": "column 2", "2**t": "column 3", "1,5": "column 2",
		"sqr(t)": `nearest is "sqrt"`, "T": `nearest is "t"`, "x+1": "only variable is t", "min(t)": "takes 2",
		"sin t": `expected "("`, "t # c": `'#' at column 3`, "1e999": "out of range", "@(s) s": `expected "t"`,
		strings.Repeat("(", 1000): "nested deeper", strings.Repeat("-", 1000) + "1": "nested deeper",
	} {
		if _, err := ParseExpr(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: error %v, want %q", text, err, want)
		}
	}
}

func TestVectorText(t *testing.T) {
	for text, want := range map[string][]float64{
		"1:3": {1, 2, 3}, "0:2:5": {0, 2, 4}, "3:-1:1": {3, 2, 1}, "2:2": {2}, "0:1/4:1-0.4": {0, 0.25, 0.5},
		"0:0.1:0.3":          {0, 0.1, 0.3 - 0.1, 0.3},
		"linspace(0, 1, 5)":  {0, 0.25, 0.5, 0.75, 1},
		"[1 -2, 3 - 4 5:6]'": {1, -2, -1, 5, 6},
		"[1; 2]":             {1, 2}, " -Inf ": {math.Inf(-1)},
	} {
		got, err := Vector(matio.Text(text))
		if err != nil || !slices.EqualFunc(got, want, func(a, b float64) bool { return a == b || math.Abs(a-b) < 1e-16 }) {
			t.Errorf("%s = %v (%v), want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"0:0:1", "1:0", "0:1e-12:1", "0:Inf", "0:NaN", "0:Inf:1", "0:t", "1:2:3:4", "0,5", "[1 2", "linspace(0,1,1e15)", "[1 2; 3 4]"} {
		if got, err := Vector(matio.Text(text)); err == nil {
			t.Errorf("%s = %v, want an error", text, got)
		}
	}
}

func TestRangeHitsItsEndAndIsSymmetric(t *testing.T) {
	for _, c := range []struct {
		step, end float64
		points    int
	}{{0.1, 720, 7201}, {0.2, 720, 3601}, {0.1, 0.7, 8}, {0.01, 2.3, 231}} {
		v, err := parseVector("0:" + strconv.FormatFloat(c.step, 'g', -1, 64) + ":" + fmt.Sprint(c.end))
		if err != nil || len(v) != c.points || v[c.points-1] != c.end || v[c.points-2] != c.end-c.step || v[3] != 3*c.step {
			t.Errorf("0:%v:%v has %d points and ends with %v (%v)", c.step, c.end, len(v), v[len(v)-2:], err)
		}
	}
}

func FuzzExpression(f *testing.F) {
	for text := range expressions {
		f.Add(text)
	}
	f.Add("[0:0.5:2 linspace(3,4,3); 1]")
	f.Fuzz(func(t *testing.T, text string) {
		if e, err := ParseExpr(text); err == nil && !e.Varies() && e.Derivative(1) != 0 {
			t.Errorf("the constant %q has the derivative %v", text, e.Derivative(1))
		}
		if a, err := textArray(text); err == nil && len(a.Re) != a.Dims[0]*a.Dims[1] {
			t.Errorf("%q has %d numbers but the size %v", text, len(a.Re), a.Dims)
		}
	})
}

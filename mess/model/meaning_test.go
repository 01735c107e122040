package model

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts/notation"
)

var (
	smallS   = mat.NewDense(2, 2, []float64{2, 1, 1, 3})
	smallN   = mat.NewDense(2, 1, []float64{0.5, 0.25})
	oneOfTwo = mat.NewDense(2, 2, []float64{1, 0, 0, 0})
)

func scalar(x float64) *mat.Dense { return mat.NewDense(1, 1, []float64{x}) }

// advised returns the overrides of the first advice in a message.
func advised(message string) (overrides []string) {
	_, message, _ = strings.Cut(message, "give ")
	message, _, _ = strings.Cut(message, ";")
	for _, m := range regexp.MustCompile(`--set (?:"([^"]+)"|(\S+))`).FindAllStringSubmatch(message, -1) {
		overrides = append(overrides, m[1]+m[2])
	}
	return overrides
}

func TestTheAdviceOfAWarningGivesTheProblemMeant(t *testing.T) {
	t.Chdir(t.TempDir())
	type eq = mess.Equation
	for name, c := range map[string]struct {
		extra []any
		want  func(*eq)
	}{
		"S":             {[]any{"type", "T", "S", smallN}, func(e *eq) { e.Type, e.N = 'T', mess.Constant(smallN) }},
		"P0":            {[]any{"P0", smallS}, func(e *eq) { e.X0 = smallS }},
		"X0 beside L0":  {[]any{"X0", smallS, "L0", smallB, "D0", 2}, func(e *eq) { e.X0 = smallS }},
		"D":             {[]any{"D", 3}, func(e *eq) { e.D = mess.Constant(scalar(3)) }},
		"M":             {[]any{"M", smallS}, func(e *eq) { e.E = mess.Constant(smallS) }},
		"state weight":  {[]any{"Q", smallS, "R", 2}, func(e *eq) { e.Type, e.C, e.Q, e.R = 'T', nil, smallS, scalar(2) }},
		"noise on all":  {[]any{"type", "N", "Q", smallS, "R", 2}, func(e *eq) { e.Type, e.B, e.Q, e.R = 'N', nil, scalar(2), smallS }},
		"lqe":           {[]any{"type", "N", "B", smallE, "Q", smallS, "R", 2}, func(e *eq) { e.Type, e.B, e.Q, e.R = 'N', mess.Constant(smallE), scalar(2), smallS }},
		"lqe, one size": {[]any{"B", smallE, "C", smallE, "Q", oneOfTwo, "R", smallS}, func(e *eq) { e.B, e.C, e.Q, e.R = mess.Constant(smallE), mess.Constant(smallE), smallS, oneOfTwo }},
	} {
		fields := append([]any{"A", smallA, "B", smallB, "C", smallC}, c.extra...)
		text, err := notation.FormatJSON(structOf(fields...))
		if err != nil {
			t.Fatal(err)
		}
		for _, path := range []string{putMAT(t, "my work.mat", fields...), putMAT(t, "eqn.mat", "eqn", structOf(fields...)), put(t, "m.json", string(text))} {
			t.Run(name+"/"+path, func(t *testing.T) {
				var said []string
				if _, err := Load(path, nil, func(m string) { said = append(said, m) }); err != nil {
					said = append(said, err.Error())
				}
				if said == nil {
					t.Fatal("no word")
				}
				m, warnings := mustLoad(t, path, advised(said[0])...)
				want := &eq{A: mess.Constant(smallA), B: mess.Constant(smallB), C: mess.Constant(smallC)}
				c.want(want)
				if sameEquation(t, m.Equation, want, 0); warnings != nil {
					t.Errorf("after %q: %q", said[0], warnings)
				}
			})
		}
	}
}

func TestNamesakesLeaveTheEquationAlone(t *testing.T) {
	t.Chdir(t.TempDir())
	m, warnings := mustLoad(t, putMAT(t, "bare.mat", "A", smallA, "E", smallE, "B", smallB, "C", smallC,
		"N", 2, "S", smallS, "X0", smallB, "D", 0, "d", 5, "M", smallS, "P0", "text"))
	if sameEquation(t, m.Equation, small(), 0); warnings != nil {
		t.Errorf("a workspace: %q", warnings)
	}
	m, warnings = mustLoad(t, putEqn(t, "N", 2, "n", 2, "N_", smallA, "X0", smallB, "D", 0))
	if sameEquation(t, m.Equation, small(), 0); len(warnings) != 4 {
		t.Errorf("an eqn: %q", warnings)
	}
	if _, err := Load(putEqn(t, "N", mat.NewDense(1, 3, nil)), nil, nil); err == nil || !strings.Contains(err.Error(), "eqn.N: is 1×3, but must be 2×1") {
		t.Errorf("an N of another length: %v", err)
	}
}

func TestAnEqnKeepsItsCrossWeightAndFinalValue(t *testing.T) {
	t.Chdir(t.TempDir())
	want := small()
	want.N, want.X0, want.D = mess.Constant(smallN), smallS, mess.Constant(scalar(3))
	m, _ := mustLoad(t, putEqn(t, "N", smallN, "X0", smallS, "L0", mat.NewDense(2, 1, nil), "D0", 1, "D", 3, "haveD", 1))
	m, warnings := mustLoad(t, putMAT(t, "again.mat", "eqn", m.Struct()))
	if sameEquation(t, m.Equation, want, 0); warnings != nil {
		t.Errorf("warnings %q", warnings)
	}
}

func TestExportsOfOtherPrograms(t *testing.T) {
	t.Chdir(t.TempDir())
	comsol := []any{"Mc", smallE, "MA", smallA, "MB", smallB, "C", smallC, "D", 0, "Null", smallS, "ud", smallN, "x0", smallN}
	problem := func(aux ...any) string {
		return putMAT(t, "problem.mat", "Problem", structOf("name", "x", "A", smallA, "b", smallN, "id", 7, "aux", structOf(aux...)))
	}
	for name, m := range map[string]mat.Matrix{"K": smallA, "M": smallE, "B": smallB, "C": smallC} {
		putMatrix(t, "f/"+name+".mtx", m)
	}
	for _, args := range [][]string{
		{putMAT(t, "comsol.mat", "str", structOf(comsol...), "info", structOf("x", 1))},
		{putMAT(t, "variables.mat", comsol...)},
		{problem("E", smallE, "B", smallB, "C", smallC, "cname", "y")},
		{"problem.mat:Problem"},
		{putMAT(t, "fem.mat", "K", smallA, "M", smallE, "B", smallB, "C", smallC, "c", 1), "A=fem.mat:K", "E=fem.mat:M"},
		{"f", "A=" + filepath.Join("f", "K.mtx"), "E=" + filepath.Join("f", "M.mtx")},
		{"f/K.mtx", "E=f/M.mtx", "B=f/B.mtx", "C=f/C.mtx"},
	} {
		m, warnings := mustLoad(t, args[0], args[1:]...)
		if sameEquation(t, m.Equation, small(), 0); warnings != nil {
			t.Errorf("%s: %q", args, warnings)
		}
	}
	_, warnings := mustLoad(t, problem("C", smallC))
	wantWarning(t, warnings, "--set eqn.B=problem.mat:Problem.b")
	for path, want := range map[string]string{
		problem("E", smallE, "M", smallS):                                     "second-order",
		putMAT(t, "static.mat", "s", structOf(comsol[2:]...)):                 "without the mass matrix Mc",
		putMAT(t, "two.mat", "x", structOf(comsol...), "y", structOf("A", 1)): "several models (x, y)",
	} {
		if _, err := Load(path, nil, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %q", path, err, want)
		}
	}
}

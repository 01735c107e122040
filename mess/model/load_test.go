package model

import (
	"bytes"
	"compress/gzip"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts/notation"
)

var (
	smallA = mat.NewDense(2, 2, []float64{-1, 2, 0, -3})
	smallE = mat.NewDense(2, 2, []float64{2, 0, 1, 4})
	smallB = mat.NewDense(2, 1, []float64{5, 6})
	smallC = mat.NewDense(1, 2, []float64{7, 8})
)

func small() *mess.Equation {
	return &mess.Equation{A: mess.Constant(smallA), E: mess.Constant(smallE), B: mess.Constant(smallB), C: mess.Constant(smallC)}
}

// put writes a file below the working directory and returns its name.
func put(t *testing.T, name, content string) string {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o700), os.WriteFile(name, []byte(content), 0o600)); err != nil {
		t.Fatal(err)
	}
	return name
}

func putMatrix(t *testing.T, name string, m mat.Matrix) {
	t.Helper()
	var plain, zipped bytes.Buffer
	if err := matio.WriteMatrixMarket(&plain, matio.FromMatrix(m)); err != nil {
		t.Fatal(err)
	}
	if strings.HasSuffix(name, ".gz") {
		w := gzip.NewWriter(&zipped)
		if _, err := w.Write(plain.Bytes()); errors.Join(err, w.Close()) != nil {
			t.Fatal("cannot compress", name)
		}
		plain = zipped
	}
	put(t, name, plain.String())
}

// structOf makes a struct of alternating names and values.
func structOf(pairs ...any) *matio.Struct {
	s := new(matio.Struct)
	for i := 0; i < len(pairs); i += 2 {
		var v matio.Value
		switch x := pairs[i+1].(type) {
		case mat.Matrix:
			v = matio.FromMatrix(x)
		case string:
			v = matio.Text(x)
		case int:
			v = matio.Scalar(float64(x))
		case matio.Value:
			v = x
		}
		s.Set(pairs[i].(string), v)
	}
	return s
}

func putMAT(t *testing.T, name string, pairs ...any) string {
	t.Helper()
	if err := matio.WriteFile(name, matio.Auto, structOf(pairs...).Fields...); err != nil {
		t.Fatal(err)
	}
	return name
}

// putEqn writes the small model as a struct eqn, with further or other fields.
func putEqn(t *testing.T, pairs ...any) string {
	t.Helper()
	return putMAT(t, "eqn.mat", "eqn", structOf(append([]any{"A_", smallA, "E_", smallE, "B", smallB, "C", smallC, "haveE", 1}, pairs...)...))
}

func wantWarning(t *testing.T, warnings []string, want string) {
	t.Helper()
	if len(warnings) != 1 || !strings.Contains(warnings[0], want) {
		t.Errorf("warnings %q, want one with %q", warnings, want)
	}
}

func TestEveryFormGivesTheSameEquation(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, m := range map[string]mat.Matrix{"A": smallA, "E": smallE, "B": smallB, "C": smallC} {
		for _, pattern := range []string{"plain/%.mtx", "dotted/rail.%", "two/rail_%.MTX.gz", "two/rail_2.%.mtx"} {
			putMatrix(t, strings.Replace(pattern, "%", name, 1), m)
		}
	}
	for _, path := range []string{
		putEqn(t, "L0", matio.Empty()),
		putMAT(t, "named.mat", "sys", structOf("A", smallA, "E", smallE, "B", smallB, "C", smallC, "haveE", 1)) + ":sys",
		putMAT(t, "bare.mat", "A", smallA, "E_", smallE, "B", smallB, "C", smallC, "t", 3, "e", 1, "q", 2),
		putMAT(t, "lower.mat", "a", smallA, "e", smallE, "b", smallB, "c", smallC),
		"plain", "dotted", "dotted/rail", "dotted/rail.", "two/rail", "two/rail_", "two/rail_2",
		put(t, "m/flat.json", `{"a_": [[-1, 2], [0, -3]], "E": "../bare.mat:E_", "B": [5, 6], "C": [7, 8], "haveE": true}`),
		filepath.Dir(put(t, "m/model.json", `{"A": [{"coef": "2^-1", "matrix": "..\\plain\\A.mtx"}, {"Coef": 0.5, "matrix": "../eqn.mat:eqn.A_"}],
			"E": {"matrix": "../dotted/rail.E"}, "B": [{"coef": "2", "matrix": [2.5, 3]}], "C": ["../plain/C.mtx"]}`)),
	} {
		m, warnings := mustLoad(t, path)
		if sameEquation(t, m.Equation, small(), 0); warnings != nil || len(m.Equation.A) != 1 || m.Equation.A[0].Coef != nil {
			t.Errorf("%s: warnings %q, %d terms of A", path, warnings, len(m.Equation.A))
		}
	}
	if _, err := Load("two", nil, nil); err == nil || !strings.Contains(err.Error(), "several models (rail, rail_2)") {
		t.Errorf("a folder of two models: %v", err)
	}
}

func TestFlagsOfTheEqnStruct(t *testing.T) {
	t.Chdir(t.TempDir())
	m, warnings := mustLoad(t, putEqn(t, "U", smallA, "V", smallE))
	sameEquation(t, m.Equation, small(), 0)
	wantWarning(t, warnings, "U and V are ignored")

	m, _ = mustLoad(t, putEqn(t, "U", smallA, "V", smallE, "haveUV", 1, "sizeUV1", 1))
	want := small()
	want.U, want.V = smallA.ColView(0), smallE.ColView(0)
	sameEquation(t, m.Equation, want, 0)
	want.U, want.V = smallA, smallE
	sameEquation(t, m.Lyapunov(), want, 0)

	m, warnings = mustLoad(t, putEqn(t, "haveE", matio.Empty()))
	sameEquation(t, m.Equation, small(), 0)
	wantWarning(t, warnings, "haveE is not set")

	m, _ = mustLoad(t, putEqn(t, "type", "N"), "eqn.haveE=0", "type=t", "R=1e-6", "B=eqn.mat:eqn.B")
	want = small()
	want.E, want.Type, want.R = nil, mess.TypeT, mat.NewDense(1, 1, []float64{1e-6})
	sameEquation(t, m.Equation, want, 0)
}

func TestUnusedInputIsReported(t *testing.T) {
	t.Chdir(t.TempDir())
	for want, extra := range map[string][]any{
		"R is ignored: a 2x2 double does not fit": {"R", smallA},
		"T is ignored":             {"T", 720},
		"V is ignored":             {"V", smallA},
		"--set eqn.E=bare.mat:M":   {"M", smallE},
		"--set eqn.E=bare.mat:e":   {"e", smallE},
		"U and V are taken as the": {"U", smallB, "V", smallB},
	} {
		_, warnings := mustLoad(t, putMAT(t, "bare.mat", append([]any{"A", smallA, "B", smallB, "C", smallC}, extra...)...))
		wantWarning(t, warnings, want)
	}
	_, warnings := mustLoad(t, put(t, "m.json", `{"A": -1, "dtE": 1}`))
	wantWarning(t, warnings, "dtE is unknown and ignored (the nearest field is dt_E)")
	putMatrix(t, "f/A.mtx", smallA)
	putMatrix(t, "f/M.mtx", smallE)
	_, warnings = mustLoad(t, "f")
	wantWarning(t, warnings, "M.mtx is not used")
}

func TestErrorsNameFileFieldAndCause(t *testing.T) {
	t.Chdir(t.TempDir())
	check := func(path, want string) {
		t.Helper()
		if _, err := Load(path, nil, nil); err == nil || !strings.Contains(err.Error(), path+": "+want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
	for want, fields := range map[string][]any{
		"eqn.B: is 1×3, but must have 2 rows":     {"B", mat.NewDense(1, 3, nil)},
		"eqn.A_: has NaN at (1,1)":                {"A_", mat.NewDense(2, 2, []float64{math.NaN(), 0, 0, 1})},
		"eqn.haveE: is false, but eqn.E_ is":      {"haveE", 0},
		"eqn.haveE: is true, but E is missing":    {"E_", matio.Empty()},
		"eqn.haveUV: is true, but U and V are":    {"haveUV", 1},
		"eqn.sizeUV1: is 2, but U has only 1":     {"haveUV", 1, "U", smallB, "V", smallB, "sizeUV1", 2},
		"eqn.type: must be 'N' or 'T', not \"X\"": {"type", "X"},
		"eqn.A: gives A a second time":            {"A", smallA},
		"eqn.K_: belongs to a second-order":       {"K_", smallA},
	} {
		check(putEqn(t, fields...), want)
	}
	for text, want := range map[string]string{
		`{"B": 1}`:                                                      "A: is missing",
		`{"A": "none.mtx"}`:                                             "A: ",
		`{"A": 1, "format": 2}`:                                         "format: is 2, but",
		`{"A": [{"coeff": 2, "matrix": 1}]}`:                            `A: term 1: unknown field "coeff" (the nearest is "coef")`,
		`{"A": [{"coef": 2}]}`:                                          "A: term 1: has no matrix",
		`{"A": [{"coef": null, "matrix": 1}]}`:                          "A: term 1: coef: must be a number",
		`{"A": [{"coef": "1/0", "matrix": 1}]}`:                         `A: term 1: coef: "1/0" is not a finite`,
		`{"A": [{"coef": "sin(", "matrix": 1}]}`:                        "A: term 1: coef: cannot read",
		`{"A": [{"matrix": 1}, {"matrix": [1, 2]}]}`:                    "A: term 2 is 1×2, but term 1 is 1×1",
		`{"A": 1, "B": 1, "L0": {"coef": "t", "matrix": 1}}`:            "L0: cannot depend on time",
		`{"A": {"coef": {"t": [0, 1], "values": 1}, "matrix": 1}}`:      "A: term 1: coef: the table has 2 times but 1 values",
		`{"A": {"coef": {"t": [0, 0], "values": [1, 2]}, "matrix": 1}}`: "A: term 1: coef: the table's times must rise",
	} {
		check(put(t, "m.json", text), want)
	}
	check(putMAT(t, "other.mat", "x", 1), "has neither a struct eqn nor a matrix A")
	check("nothing", "no such file or folder")
}

func TestFunctionHandles(t *testing.T) {
	read := func(ltv int) (warnings []string, err error) {
		eqn := structOf("A_", smallA, "LTV", ltv, "A_time", &matio.Object{Class: matio.FunctionHandle})
		_, err = Read(&notation.Document{Name: "run.mat", JSON: structOf("eqn", eqn)}, "", nil, func(m string) { warnings = append(warnings, m) })
		return warnings, err
	}
	if _, err := read(1); err == nil || !strings.Contains(err.Error(), "eqn.A_time: is a function handle") || !strings.Contains(err.Error(), "wrappers") {
		t.Errorf("a handle that is needed: %v", err)
	}
	warnings, err := read(0)
	if wantWarning(t, warnings, "LTV is not set"); err != nil {
		t.Error(err)
	}
}

const timeVarying = `{"type": "T", "B": [1, 2], "C": {"coef": {"t": "0:3", "values": [0, 1, 8, 27]}, "matrix": [1, 0]},
	"A": [{"coef": "sqrt(2.5-t)", "matrix": [[1, 0], [0, 1]]}, {"coef": 3, "matrix": [[0, 1], [0, 0]]}],
	"E": [{"coef": "1+t^2", "matrix": [[1, 0], [0, 2]]}, {"matrix": [[0, 0], [1, 0]]}]}`

func TestTimeVaryingTerms(t *testing.T) {
	t.Chdir(t.TempDir())
	m, _ := mustLoad(t, put(t, "m.json", timeVarying))
	eq := m.Equation
	for i, c := range []struct{ got, want *mat.Dense }{
		{at(eq.A, 1.5), mat.NewDense(2, 2, []float64{1, 3, 0, 1})},
		{at(eq.DtE, 1.5), mat.NewDense(2, 2, []float64{3, 0, 0, 6})},
		{at(eq.C, 1.5), mat.NewDense(1, 2, []float64{3.375, 0})},
	} {
		if !mat.EqualApprox(c.got, c.want, 1e-15) {
			t.Errorf("matrix %d is %v, want %v", i, c.got, c.want)
		}
	}
	for time, want := range map[float64]string{2.75: `A: term 1: "sqrt(2.5-t)" is not a finite real number at t = 2.75`, -1: "C: term 1: the table covers t = 0 to 3"} {
		if err := m.CheckTimes([]float64{1, time}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
	if err := m.CheckTimes([]float64{0, 2.5}); err != nil {
		t.Error(err)
	}
}

func TestWrittenModelsReadBack(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, path := range []string{put(t, "m.json", timeVarying), putEqn(t, "U", smallA, "V", smallE, "haveUV", 1, "sizeUV1", 1, "Q", 2)} {
		m, _ := mustLoad(t, path)
		manifest, files := m.Manifest("x_")
		for _, f := range files {
			putMatrix(t, filepath.Join("out", f.Name), f.Matrix)
		}
		text, err := notation.FormatJSON(manifest)
		if err != nil {
			t.Fatal(err)
		}
		for _, written := range []string{put(t, "out/model.json", string(text)), putMAT(t, "out.mat", "eqn", m.Struct())} {
			again, warnings := mustLoad(t, written)
			sameEquation(t, again.Equation, m.Equation, 0)
			if sameEquation(t, again.Lyapunov(), m.Lyapunov(), 0); warnings != nil {
				t.Errorf("%s: %q", written, warnings)
			}
		}
	}
}

func TestOptionsComeFromFileElseModelThenSets(t *testing.T) {
	t.Chdir(t.TempDir())
	m, _ := mustLoad(t, putMAT(t, "run.mat", "A", smallA, "opts", structOf("bdf", structOf("step", 3, "info", 1))))
	if o, err := m.Options("", []string{"bdf.info=0"}, nil); err != nil || o.BDF.Step != 3 || o.BDF.Info != 0 {
		t.Errorf("the model's options: %+v (%v)", o, err)
	}
	m, _ = mustLoad(t, put(t, "m.json", `{"A": -1, "opts": "gone.json"}`))
	if _, err := m.Options("", nil, nil); err == nil || !strings.Contains(err.Error(), "gone.json") {
		t.Errorf("a missing options file: %v", err)
	}
	if o, err := m.Options("run.mat", nil, nil); err != nil || o.BDF.Step != 3 {
		t.Errorf("options from a file: %+v (%v)", o, err)
	}
}

func FuzzManifest(f *testing.F) {
	f.Add(timeVarying)
	f.Add(`{"A": -1, "U": [[1, 2]], "V": [[3, 4]], "sizeUV1": 1, "haveUV": true, "L0": 1, "D0": 2, "W": 1, "T": 1}`)
	f.Fuzz(func(t *testing.T, text string) {
		v, _ := notation.ParseJSON([]byte(text))
		s, ok := v.(*matio.Struct)
		// Paths are for the other tests; here they must stay in the empty folder.
		if !ok || strings.ContainsAny(text, `/\`) {
			return
		}
		m, err := Read(&notation.Document{Name: "fuzz", Dir: t.TempDir(), JSON: s}, "", nil, nil)
		if err != nil {
			return
		}
		if _, err := Read(&notation.Document{Name: "written", JSON: m.Struct()}, "", nil, nil); err != nil {
			t.Fatalf("%s does not read back: %v", text, err)
		}
	})
}

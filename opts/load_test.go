package opts

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts/notation"
)

// everyKind has an option of each type, written as people and jsonencode do.
const everyKind = `{
	"NORM": "2", "ldl_t": 1, "checkpoint_seconds": "Inf",
	"bdf": {"time_steps": "0:0.5:1", "step": [3], "save_steps": 3, "solver": "RADI", "trunc_tol": null},
	"NM": {"maxiter": "Inf", "res_tol": " 1e-9 ", "K0": [1, 2], "inexact": "quadratic", "linesearch": "True", "projection": {"freq": 2}},
	"radi": {"Z0": [1, 2], "Y0": 4, "K0": "k.mtx", "get_ZZt": false}, "adi": [],
	"shifts": {"method": "Penzl", "p": {"re": [-1, -1], "im": [2, -2]}, "banned": -3, "b0": [[1, 2]]},
}`

func load(t *testing.T, text string) (o *Options, warnings []string, err error) {
	t.Helper()
	dir := t.TempDir()
	for name, content := range map[string]string{"opts.json": text, "k.mtx": "%%MatrixMarket matrix coordinate real general\n1 2 1\n1 2 5\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	o, err = Load(filepath.Join(dir, "opts.json"), func(message string) { warnings = append(warnings, message) })
	return o, warnings, err
}

func mustLoad(t *testing.T, text string) (*Options, []string) {
	t.Helper()
	o, warnings, err := load(t, text)
	if err != nil {
		t.Fatal(err)
	}
	return o, warnings
}

func TestLoadReadsEveryKindOfOption(t *testing.T) {
	want := Default()
	want.Norm, want.LDLT, want.CheckpointSeconds = Spectral, true, 0
	want.BDF.TimeSteps, want.BDF.Step, want.BDF.SaveSteps, want.BDF.Solver = []float64{0, 0.5, 1}, 3, []int{3}, SolverRADI
	want.NM.MaxIter, want.NM.ResTol, want.NM.Inexact, want.NM.LineSearch = unlimited, 1e-9, InexactQuadratic, true
	want.NM.K0, want.NM.Projection.Freq = mat.NewDense(1, 2, []float64{1, 2}), 2
	want.RADI.Z0, want.RADI.Y0 = mat.NewDense(2, 1, []float64{1, 2}), mat.NewDense(1, 1, []float64{4})
	want.RADI.K0, want.RADI.GetZZt = mat.NewDense(1, 2, []float64{0, 5}), false
	want.Shifts.Method, want.Shifts.P, want.Shifts.Banned = MethodHeuristic, []complex128{-1 + 2i, -1 - 2i}, []complex128{-3}
	want.Shifts.B0 = mat.NewDense(2, 1, []float64{1, 2})
	for _, text := range []string{everyKind, `{"opts": ` + everyKind + `}`} {
		if got, warnings := mustLoad(t, text); !reflect.DeepEqual(got, want) || warnings != nil {
			t.Errorf("got  %+v\nwant %+v\nwarnings %q", got, want, warnings)
		}
	}
}

func TestWrittenOptionsReadBackSilently(t *testing.T) {
	varied, _ := mustLoad(t, everyKind)
	for _, want := range []*Options{Default(), varied} {
		text, err := notation.FormatJSON(want.Struct())
		if err != nil {
			t.Fatal(err)
		}
		if got, warnings := mustLoad(t, string(text)); !reflect.DeepEqual(got, want) || warnings != nil {
			t.Errorf("%s reads as %+v, with the warnings %q", text, got, warnings)
		}
		file := filepath.Join(t.TempDir(), "opts.mat")
		for suffix, variables := range map[string][]matio.Field{
			"": {{Name: "opts", Value: want.Struct()}}, ":mine": {{Name: "mine", Value: want.Struct()}}, " ": want.Struct().Fields,
		} {
			if err := matio.WriteFile(file, matio.Auto, variables...); err != nil {
				t.Fatal(err)
			}
			got, err := Load(file+strings.TrimSpace(suffix), func(message string) { t.Error(message) })
			if err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("the MAT form reads as %+v (%v)", got, err)
			}
		}
	}
}

func TestNoFieldIsDroppedSilently(t *testing.T) {
	for text, want := range map[string]string{
		`{"nm": {"restol": 1}}`:         "opts.nm.restol is unknown and ignored (the nearest option is nm.res_tol)",
		`{"shift": {"info": 1}}`:        "the nearest option is shifts)",
		`{"time_steps": [0, 1]}`:        "the nearest option is bdf.time_steps)",
		`{"BDF": {"tau": 0.1}}`:         "opts.bdf.tau has no effect",
		`{"logger": {"out": "file"}}`:   "opts.logger has no effect",
		`{"rosenbrock": {"stage": 2}}`:  "opts.rosenbrock has no effect",
		`{"nm": {"res": {"tol": 0.1}}}`: "opts.nm.res has no effect",
	} {
		if o, warnings := mustLoad(t, text); len(warnings) != 1 || !strings.Contains(warnings[0], want) || !reflect.DeepEqual(o, Default()) {
			t.Errorf("%s: warnings %q, want %q", text, warnings, want)
		}
	}
}

func TestFlagThatIsAlwaysOnSaysSo(t *testing.T) {
	if _, warnings := mustLoad(t, `{"nm": {"accumulateRes": 0}}`); len(warnings) != 1 || !strings.Contains(warnings[0], "has no effect") {
		t.Errorf("warnings %q", warnings)
	}
}

func TestErrorsNameFileFieldAndCause(t *testing.T) {
	for text, want := range map[string]string{
		`{"bdf": {"step": 7}}`:                         "opts.bdf.step: must be between 1 and 6, not 7",
		`{"bdf": {"step": 1.5}}`:                       "opts.bdf.step: must be a whole number",
		`{"bdf": {"step": [1, 2]}}`:                    "opts.bdf.step: must be a number",
		`{"bdf": {"step": 1, "Step": 2}}`:              "opts.bdf.step: is given twice",
		`{"bdf": {"time_steps": "0:0,1:1"}}`:           "opts.bdf.time_steps: cannot read",
		`{"bdf": {"time_steps": [[0, 1], [2, 3]]}}`:    "opts.bdf.time_steps: must be a vector",
		`{"bdf": {"save_steps": [0]}}`:                 "opts.bdf.save_steps: must be at least 1",
		`{"bdf": 2}`:                                   "opts.bdf: must be a struct",
		`{"nm": {"maxiter": 0}}`:                       "opts.nm.maxiter: must be at least 1",
		`{"nm": {"res_tol": "1,5e-3"}}`:                "opts.nm.res_tol: must be a number",
		`{"nm": {"res_tol": "NaN"}}`:                   "opts.nm.res_tol: NaN is not a finite number",
		`{"nm": {"linesearch": 2}}`:                    "opts.nm.linesearch: must be true, false",
		`{"nm": {"inexact": true}}`:                    "opts.nm.inexact: true is not one of false, linear",
		`{"nm": {"K0": "none.mtx"}}`:                   "none.mtx",
		`{"norm": 1}`:                                  `opts.norm: must be "fro" or 2`,
		`{"shifts": {"p": {"re": [-1], "im": [1,2]}}}`: "opts.shifts.p: re has 1 numbers, but im has 2",
		`[1, 2]`: "must hold a JSON object",
	} {
		if _, _, err := load(t, text); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "opts.json: ") {
			t.Errorf("%s: error %v, want %q", text, err, want)
		}
	}
}

func TestSet(t *testing.T) {
	o, want := Default(), Default()
	want.BDF.Step, want.BDF.Solver, want.BDF.TimeSteps, want.Shifts.P, want.ADI.MaxIter = 2, SolverNM, []float64{0, 1, 2}, []complex128{-1, -2}, 5
	for _, assignment := range []string{
		"bdf.step=2", "opts.bdf.solver = 'nm'", "bdf.time_steps=0:2", "shifts.p=[-1 -2]", `adi={"maxiter": 5}`,
		"nm.maxiter=3", "nm.maxiter=auto", "nm.res_tol=1", "nm.res_tol=null",
	} {
		if err := o.Set(assignment, func(message string) { t.Error(message) }); err != nil {
			t.Fatal(err)
		}
	}
	if !reflect.DeepEqual(o, want) {
		t.Errorf("got %+v", o)
	}
	for _, assignment := range []string{"bdf.step", "=1", "bdf.step=", "adi={maxiter: 5}"} {
		if err := o.Set(assignment, nil); err == nil {
			t.Errorf("%s is accepted", assignment)
		}
	}
}

func FuzzApply(f *testing.F) {
	f.Add([]byte(strings.Replace(everyKind, `"k.mtx"`, "[]", 1)))
	f.Fuzz(func(t *testing.T, data []byte) {
		v, _ := notation.ParseJSON(data)
		s, _ := v.(*matio.Struct)
		// Paths are for the other tests; here they must stay in the empty folder.
		if strings.ContainsAny(string(data), `/\`) {
			return
		}
		o, again := Default(), Default()
		if o.Apply(s, "fuzz", t.TempDir(), nil) != nil {
			return
		}
		if err := again.Apply(o.Struct(), "fuzz", "", nil); err != nil || !reflect.DeepEqual(o.Struct(), again.Struct()) {
			t.Fatalf("%s does not read back (%v)", data, err)
		}
	})
}

func TestAFieldOfTheModelIsPointedOut(t *testing.T) {
	var warning string
	if err := Default().Set("type=T", func(text string) { warning = text }); err != nil || !strings.Contains(warning, "eqn.type") {
		t.Errorf("warning %q, error %v", warning, err)
	}
}

func TestAnEmptySectionRestoresItsDefaults(t *testing.T) {
	o := Default()
	o.NM.Tau, o.NM.Projection.Freq, o.BDF.Step = 2, 3, 4
	if err := o.Set("nm=[]", nil); err != nil || o.NM != Default().NM || o.BDF.Step != 4 {
		t.Errorf("nm %+v, bdf.step %d, error %v", o.NM, o.BDF.Step, err)
	}
}

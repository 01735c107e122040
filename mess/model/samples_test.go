package model

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts/notation"
)

// cubicMatrix is a matrix that a spline reproduces. Its pattern changes at t = 1 and 2.
func cubicMatrix(t float64) *mat.Dense {
	return mat.NewDense(2, 2, []float64{-2 - t*t*t, t - 1, 0, (t - 2) * t})
}

func asSparse(m *mat.Dense) matio.Value { return nonzeros(matio.FromMatrix(m)) }

func TestEveryFormOfSamplesGivesTheSameMatrix(t *testing.T) {
	t.Chdir(t.TempDir())
	times := []float64{0, 0.5, 1, 2, 2.25}
	mixed, backward := &matio.Cell{Dims: []int{1, 5}}, &matio.Cell{Dims: []int{5, 1}}
	array, columns := &matio.Numeric{Dims: []int{2, 2, 5}}, &matio.Numeric{Dims: []int{3, 5}}
	var paths []string
	for k, time := range times {
		m := cubicMatrix(time)
		mixed.Elems = append(mixed.Elems, []matio.Value{asSparse(m), matio.FromMatrix(m)}[k%2])
		backward.Elems = append(backward.Elems, asSparse(cubicMatrix(times[4-k])))
		array.Re = append(array.Re, m.At(0, 0), m.At(1, 0), m.At(0, 1), m.At(1, 1))
		columns.Re = append(columns.Re, m.At(0, 0), m.At(0, 1), m.At(1, 1))
		paths = append(paths, fmt.Sprintf(`"%d.mtx"`, k))
		putMatrix(t, fmt.Sprintf("%d.mtx", k), m)
	}
	putMAT(t, "data.mat", "t", matio.Row(times), "mixed", mixed, "backward", backward, "array", array, "columns", columns)
	models := []string{putMAT(t, "bare.mat", "A", smallA, "E", structOf("t", matio.Row(times), "samples", mixed))}
	for i, form := range []string{
		`"t": "data.mat:t", "samples": "data.mat:mixed"`,
		`"t": [2.25, 2, 1, 0.5, 0], "samples": "data.mat:backward"`,
		`"t": "[0:0.5:1, 2, 2.25]", "samples": "data.mat:array", "between": "spline"`,
		`"t": "data.mat:t", "samples": "data.mat:columns", "pattern": [[1, 1], [0, 1]]`,
		`"t": "data.mat:t", "samples": [` + strings.Join(paths, ",") + `]`,
	} {
		models = append(models, put(t, fmt.Sprintf("%d.json", i), `{"A": [[1, 0], [0, 1]], "E": {`+form+`}}`))
	}
	for _, path := range models {
		m, _ := mustLoad(t, path)
		for _, eq := range []*Model{m, readBackManifest(t, m), readBackStruct(t, m)} {
			for _, time := range []float64{0, 0.1, 1, 1.7, 2.25} {
				tol := map[bool]float64{true: 0, false: 1e-13}[slices.Contains(times, time)]
				if got := at(eq.Equation.E, time); !mat.EqualApprox(got, cubicMatrix(time), tol) {
					t.Errorf("%s: E(%v) is %v", path, time, mat.Formatted(got))
				}
				slope := mat.NewDense(2, 2, []float64{-3 * time * time, 1, 0, 2*time - 2})
				if got := at(eq.Equation.DtE, time); !mat.EqualApprox(got, slope, 1e-13) {
					t.Errorf("%s: dt_E(%v) is %v", path, time, mat.Formatted(got))
				}
			}
		}
		if err := m.CheckTimes([]float64{1, 2.5}); err == nil || !strings.Contains(err.Error(), "the samples cover t = 0 to 2.25") {
			t.Errorf("%s: error %v", path, err)
		}
	}
}

func readBackManifest(t *testing.T, m *Model) *Model {
	t.Helper()
	manifest, files := m.Manifest("")
	for _, f := range files {
		putMatrix(t, filepath.Join("out", f.Name), f.Matrix)
	}
	text, err := notation.FormatJSON(manifest)
	if err != nil {
		t.Fatal(err)
	}
	again, _ := mustLoad(t, put(t, "out/model.json", string(text)))
	return again
}

func readBackStruct(t *testing.T, m *Model) *Model {
	t.Helper()
	again, _ := mustLoad(t, putMAT(t, "out.mat", "eqn", m.Struct()))
	return again
}

func TestSamplesFollowTheSplineThroughAllOfThem(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	times, values := make([]float64, 120), make([]float64, 120)
	for k := range times {
		times[k], values[k] = float64(k)+0.6*rng.Float64(), rng.NormFloat64()
	}
	var want interp.NotAKnotCubic
	s, err := parseSamples(structOf("t", matio.Row(times), "samples", matio.Row(values)), new(notation.Resolver), false)
	if err != nil || want.Fit(times, values) != nil {
		t.Fatal(err)
	}
	for time := times[0]; time < times[119]; time += 0.37 {
		value, slope := s.At(time).At(0, 0), s.Derivative(time).At(0, 0)
		if !(math.Abs(value-want.Predict(time))+math.Abs(slope-want.PredictDerivative(time)) < 1e-7) {
			t.Fatalf("at %v the value is %v and the slope %v, want %v and %v", time, value, slope, want.Predict(time), want.PredictDerivative(time))
		}
	}
}

func TestJumpsAndKinks(t *testing.T) {
	t.Chdir(t.TempDir())
	const times, values = `"t": [0, 1, 2, 2, 4]`, `[0, 1, 4, 7, 5]`
	for _, c := range []struct {
		r                      string
		values, slopes, breaks []float64 // at t = 0.5, 2 and 3
	}{
		{`{` + times + `, "samples": ` + values + `}`, []float64{0.25, 7, 6}, []float64{1, -1, -1}, []float64{2}},
		{`{"coef": {` + times + `, "values": ` + values + `}, "matrix": 1}`, []float64{0.25, 7, 6}, []float64{1, -1, -1}, []float64{2}},
		{`{` + times + `, "samples": ` + values + `, "between": "linear"}`, []float64{0.5, 7, 6}, []float64{1, -1, -1}, []float64{1, 2}},
		{`{` + times + `, "samples": ` + values + `, "between": "previous"}`, []float64{0, 7, 7}, []float64{0, 0, 0}, []float64{1, 2}},
	} {
		m, _ := mustLoad(t, put(t, "m.json", `{"A": 1, "B": 1, "E": `+c.r+`, "R": `+c.r+`}`))
		r := m.Equation.RTerms
		for i, time := range []float64{0.5, 2, 3} {
			value, slope := at(r, time).At(0, 0), at(m.Equation.DtE, time).At(0, 0)
			if !(math.Abs(value-c.values[i])+math.Abs(slope-c.slopes[i]) < 1e-14) {
				t.Errorf("%s: at %v the value is %v and the slope %v", c.r, time, value, slope)
			}
		}
		if got := r[0].Breaks(0, 3.5); !slices.Equal(got, c.breaks) || !slices.Equal(r[0].Knots, []float64{0, 1, 2, 4}) {
			t.Errorf("%s: breaks %v, knots %v", c.r, got, r[0].Knots)
		}
	}
}

func TestBadSamplesAreRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	for form, want := range map[string]string{
		`"t": [0, 1]`:                                      `A: a matrix given by samples needs both`,
		`"t": [0], "samples": [1]`:                         "A: t: needs at least 2 times",
		`"t": [0, 1, 2], "samples": [1, 2]`:                "there are 3 times but 2 samples",
		`"t": [0, 2, 1, 3], "samples": [1, 2, 3, 4]`:       "times must rise or fall, but do not at t = 1",
		`"t": [0, 1], "samples": [1, [[1, 0], [0, 1]]]`:    "sample 2 is 2×2, but sample 1 is 1×1",
		`"t": [0, 1], "samples": [1, "NaN"]`:               "sample 2, for t = 1, holds NaN",
		`"t": [0, 1], "samples": [1, []]`:                  "sample 2: is empty",
		`"t": [0, 1], "samples": [1, "absent.mtx"]`:        "absent.mtx",
		`"t": [0, 1], "samples": [1, 2], "between": "fit"`: "must be spline, linear or previous",
		`"t": [0, 1], "samples": [1, 2], "pattern": 0`:     "pattern's 0 nonzeros",
		`"t": [0, 1], "samples": [1, 2], "coef": 2`:        `unknown field "coef"`,
	} {
		if _, err := Load(put(t, "m.json", `{"A": {`+form+`}}`), nil, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %q", form, err, want)
		}
	}
}

// A source that moves over the whole domain has a union pattern far larger than any sample.
func TestSamplesTakeTheMemoryOfTheirFile(t *testing.T) {
	const n = 2000
	list, times := &matio.Cell{Dims: []int{1, n}}, make([]float64, n)
	for k := range times {
		times[k] = float64(k)
		list.Elems = append(list.Elems, &matio.Sparse{Rows: n, Cols: 1, ColPtr: []int{0, 1}, RowIndex: []int{k}, Re: []float64{1}})
	}
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	s, err := parseSamples(structOf("t", matio.Row(times), "samples", list, "between", "linear"), new(notation.Resolver), true)
	if err != nil {
		t.Fatal(err)
	}
	runtime.GC()
	runtime.ReadMemStats(&after)
	if grown := int(after.HeapAlloc) - int(before.HeapAlloc); grown > 500*n {
		t.Errorf("%d samples of one entry take %d bytes", n, grown)
	}
	b := s.At(700.25).(*sparse.CSC)
	if b.NNZ() != n || b.At(700, 0) != 0.75 || b.At(701, 0) != 0.25 || mat.Sum(b) != 1 {
		t.Errorf("the source is %v and %v, on a pattern of %d", b.At(700, 0), b.At(701, 0), b.NNZ())
	}
}

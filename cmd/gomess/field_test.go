package main

import (
	"cmp"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
)

// fieldRun is an entry of "runs" in a case.json. The run wants exit 0 unless Exit
// says otherwise, and messages that match Says but not Never. The tolerances are
// for relative distances from expected.mat, after each state is multiplied by its
// entry in "weights": of K, of X at the first time, and of K at the first, the
// last and every time. Kt is for the error of K as bdf.rel_tol defines it.
type fieldRun struct {
	Topic                string
	Commands, Args       []string
	Exit                 any
	Says, Never          string
	K, X, K0, Kf, Ks, Kt float64
	XV, Feedforward      float64 // for X times the expected V, and for out.feedforward
}

func TestFieldCases(t *testing.T) {
	files, _ := filepath.Glob("../../testdata/field/*/case.json")
	if len(files) == 0 {
		t.Fatal("no cases")
	}
	for _, file := range files {
		var c struct{ Runs []fieldRun }
		text, err := os.ReadFile(file)
		if err != nil || json.Unmarshal(text, &c) != nil {
			t.Fatalf("%s cannot be read: %v", file, err)
		}
		for _, run := range c.Runs {
			for _, command := range run.Commands {
				folder := filepath.Dir(file)
				t.Run(run.Topic+"/"+filepath.Base(folder)+"/"+command, func(t *testing.T) { run.check(t, folder, command) })
			}
		}
	}
}

func (run fieldRun) check(t *testing.T, folder, command string) {
	models, _ := filepath.Glob(filepath.Join(folder, "model.*"))
	output := filepath.Join(t.TempDir(), "r.mat")
	cmd := exec.Command("gomess", slices.Concat([]string{command, filepath.Base(models[0]), "-q", "-o", output}, run.Args)...)
	cmd.Dir = folder
	printed, err := cmd.CombinedOutput()
	said := strings.Join(strings.Fields(string(printed)), " ")
	allowed, several := run.Exit.([]any)
	if !several {
		allowed = []any{cmp.Or(run.Exit, any(0.0))}
	}
	if run.Exit != "any" && !slices.Contains(allowed, any(float64(exitStatus(err)))) {
		t.Fatalf("%v: %s", err, said)
	}
	if !regexp.MustCompile(run.Says).MatchString(said) || run.Never != "" && regexp.MustCompile(run.Never).MatchString(said) {
		t.Errorf("it said %q", said)
	}
	expected := filepath.Join(folder, "expected.mat")
	weights := pagesOf(t, expected, "weights")
	weighted := func(m *mat.Dense, rowsToo bool) *mat.Dense {
		m.Apply(func(i, j int, v float64) float64 {
			for _, w := range weights {
				if v *= w.At(0, j); rowsToo {
					v *= w.At(0, i)
				}
			}
			return v
		}, m)
		return m
	}
	compare := func(name string, tol float64, got, want []*mat.Dense) {
		var distance, size float64
		for i := range want {
			d := weighted(mat.DenseCopyOf(want[i]), name == "X")
			size = max(size, d.Norm(2))
			d.Sub(got[i], want[i])
			distance = max(distance, weighted(d, name == "X").Norm(2))
		}
		if !(distance <= tol*size) || size == 0 {
			t.Errorf("%s is off by %.1e", name, distance/size)
		}
	}
	if run.K > 0 {
		compare("K", run.K, pagesOf(t, output, "out.K"), pagesOf(t, expected, "K"))
	}
	if run.X > 0 {
		l := append(pagesOf(t, output, "out.Z"), pagesOf(t, output, "out.Ls")...)[0]
		var x mat.Dense
		x.Mul(l, l.T())
		if d := append(pagesOf(t, output, "out.D"), pagesOf(t, output, "out.Ds")...); d != nil {
			x.Product(l, d[0], l.T())
		}
		compare("X", run.X, []*mat.Dense{&x}, pagesOf(t, expected, "X"))
	}
	if run.XV > 0 {
		var xv mat.Dense
		z := pagesOf(t, output, "out.Z")[0]
		xv.Product(z, z.T(), pagesOf(t, expected, "V")[0])
		compare("X V", run.XV, []*mat.Dense{&xv}, pagesOf(t, expected, "XV"))
	}
	if run.Feedforward > 0 {
		compare("the feedforward", run.Feedforward, pagesOf(t, output, "out.feedforward"), pagesOf(t, expected, "feedforward"))
	}
	got, want := pagesOf(t, output, "out.Ks"), pagesOf(t, expected, "Ks")
	if run.Ks > 0 {
		compare("Ks", run.Ks, got, want)
	}
	if run.Kt > 0 {
		if e := feedbackError(t, got, want); !(e <= run.Kt) {
			t.Errorf("K is off by %.1e at its worst time", e)
		}
	}
	if run.K0 > 0 {
		compare("the first K", run.K0, got[:1], want[:1])
	}
	if run.Kf > 0 {
		compare("the last K", run.Kf, got[len(got)-1:], want[len(want)-1:])
	}
}

// feedbackError returns the largest error of a feedback, over its size or a thousandth of the largest one.
func feedbackError(t *testing.T, got, want []*mat.Dense) (worst float64) {
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("%d feedbacks beside %d exact ones", len(got), len(want))
	}
	floor := 0.0
	for _, k := range want {
		floor = max(floor, k.Norm(2)/1000)
	}
	for i, k := range want {
		var d mat.Dense
		d.Sub(got[i], k)
		worst = max(worst, d.Norm(2)/max(k.Norm(2), floor))
	}
	return worst
}

// pagesOf returns the matrices of a cell, the pages of an array, or nil for a missing variable.
func pagesOf(t *testing.T, file, path string) (pages []*mat.Dense) {
	v, err := matio.ReadFile(file, path)
	if err != nil {
		return nil
	}
	values := []matio.Value{v}
	if cell, ok := v.(*matio.Cell); ok {
		values = cell.Elems
	} else if a, ok := v.(*matio.Numeric); ok && len(a.Dims) == 3 {
		values = nil
		for page := range slices.Chunk(a.Re, a.Dims[0]*a.Dims[1]) {
			values = append(values, &matio.Numeric{Dims: a.Dims[:2], Re: page})
		}
	}
	for _, v := range values {
		m, err := matio.ToDense(v)
		if err != nil {
			t.Fatal(err)
		}
		pages = append(pages, m)
	}
	return pages
}

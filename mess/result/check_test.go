package result

import (
	"encoding/json"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
)

// solvedCase runs one of the project's cases.
func solvedCase(t *testing.T, name string, sets ...string) Job {
	t.Helper()
	job := caseJob(t, filepath.Join(ownCases, name), sets...)
	mustRun(t, job)
	return job
}

// plainOut saves the out struct of a file alone, as M-M.E.S.S.'s users do,
// after a change.
func plainOut(t *testing.T, file string, change func(out *matio.Struct)) string {
	t.Helper()
	out := valueAt(t, file, "out").(*matio.Struct)
	change(out)
	return savedAs(t, matio.Field{Name: "out", Value: out})
}

func savedAs(t *testing.T, variables ...matio.Field) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "saved.mat")
	noError(t, matio.WriteFile(file, matio.MAT6, variables...))
	return file
}

// entriesOf returns the matrix in a field, or in element i of the cell there.
func entriesOf(out *matio.Struct, field string, i int) []float64 {
	if cell, ok := out.Get(field).(*matio.Cell); ok {
		return cell.Elems[i].(*matio.Numeric).Re
	}
	return out.Get(field).(*matio.Numeric).Re
}

func scaleEntries(x []float64, factor float64) {
	for i := range x {
		x[i] *= factor
	}
}

// bothChecks compares a file with the job's result and verifies it, and wants
// the same verdict from each.
func bothChecks(t *testing.T, job Job, file string, want bool) (*Comparison, *Verification) {
	t.Helper()
	c, err := Compare(t.Context(), job.Output, file, 1e-8)
	noError(t, err)
	v, err := Verify(t.Context(), job.Model, job.Options, file, 1e-9)
	noError(t, err)
	if c.Passed != want || v.Passed != want {
		t.Errorf("want passed = %t; compare: %+v; verify: %+v", want, c.Verdict, v.Verdict)
	}
	return c, v
}

func TestResultsOfMESSPass(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(ownCases, "*", "mmess.mat"))
	if len(files) == 0 {
		t.Fatal("no results of M-M.E.S.S. in", ownCases)
	}
	for _, file := range files {
		job := solvedCase(t, filepath.Base(filepath.Dir(file)))
		c, v := bothChecks(t, job, file, true)
		if c.X == nil || c.K == nil || v.Residual == nil || v.K == nil {
			t.Errorf("%s: something is not measured: %+v, %+v", file, c, v)
		}
		c, err := Compare(t.Context(), filepath.Join(filepath.Dir(file), "expected.mat"), file, 1e-9)
		noError(t, err)
		if !c.Passed || c.X == nil || c.K == nil {
			t.Errorf("%s against bare variables: %+v", file, c)
		}
	}
}

func TestSmallChangesFail(t *testing.T) {
	for name, fields := range map[string][]string{
		"bdf_dre-flow-final-bdf4": {"Ks", "Ls", "Ds"},
		"lrnm-flow-uv":            {"K", "Z"},
		"lrradi-flow-ldl-N":       {"K", "Z", "D"},
	} {
		job := solvedCase(t, name)
		bothChecks(t, job, job.Output, true)
		positions := []int{0}
		if last := len(job.Options.BDF.TimeSteps) - 1; job.Command == BDFDRE {
			positions = []int{0, last - 1, last} // a plain step, a start-up step, the final value
		}
		for _, field := range fields {
			for _, i := range positions {
				t.Run(name+"/"+field, func(t *testing.T) {
					file := plainOut(t, job.Output, func(out *matio.Struct) { scaleEntries(entriesOf(out, field, i), 1+1e-6) })
					bothChecks(t, job, file, false)
				})
			}
			file := plainOut(t, job.Output, func(out *matio.Struct) { entriesOf(out, field, 0)[1] = math.NaN() })
			if c, _ := bothChecks(t, job, file, false); !strings.Contains(strings.Join(c.Failures, ""), "NaN") {
				t.Errorf("%s: %s: failures %q", name, field, c.Failures)
			}
		}
	}
}

func TestDistanceKeepsItsDigitsInEveryForm(t *testing.T) {
	job := solvedCase(t, "lrradi-flow-T")
	z, err := matio.ToDense(valueAt(t, job.Output, "out.Z"))
	noError(t, err)
	_, k := z.Dims()
	// With a triangular G, Z Zᵀ = (Z G) (GᵀG)⁻¹ (Z G)ᵀ.
	g := mat.NewDense(k, k, nil)
	for i := range k {
		g.Set(i, i, 2)
		g.Set(i/2, i, 1.5)
	}
	var zg, y mat.Dense
	zg.Mul(z, g)
	y.Mul(g.T(), g)
	y.Scale(1/(1+1e-11), &y)
	out := new(matio.Struct).Set("Z", matio.FromMatrix(&zg)).Set("Y", matio.FromMatrix(&y))
	c, err := Compare(t.Context(), job.Output, savedAs(t, matio.Field{Name: "outradi", Value: out}), 1e-12)
	noError(t, err)
	if c.Passed || c.K != nil || math.Abs(float64(*c.X)-1e-11) > 1e-13 {
		t.Errorf("want a distance of 1e-11 in X alone, got %v and %v", c.X, c.K)
	}
}

func TestVerifyNamesUncheckedSteps(t *testing.T) {
	for _, c := range []struct {
		sets             []string
		startUp, unsaved []int
	}{
		{sets: []string{"bdf.step=1"}},
		{sets: []string{"bdf.step=3"}, startUp: []int{16}},
		{sets: []string{"bdf.step=4"}, startUp: []int{15, 16}},
		{sets: []string{"bdf.step=5"}, startUp: []int{12, 13, 14, 15, 16}},
		{sets: []string{"bdf.step=6"}, startUp: []int{11, 12, 13, 14, 15, 16}},
		{sets: []string{"bdf.step=2", "bdf.save_steps=[1,2,3,9]"}, unsaved: []int{2, 3, 9}},
	} {
		job := solvedCase(t, "bdf_dre-flow-ltv-bdf1", c.sets...)
		_, v := bothChecks(t, job, plainOut(t, job.Output, func(*matio.Struct) {}), true)
		var startUp, unsaved []int
		for _, p := range v.Points {
			if strings.Contains(p.Skipped, "start-up") {
				startUp = append(startUp, p.Index)
			} else if p.Residual == nil {
				unsaved = append(unsaved, p.Index)
			}
		}
		if !slices.Equal(startUp, c.startUp) || !slices.Equal(unsaved, c.unsaved) {
			t.Errorf("%v: start-up %v, unsaved %v", c.sets, startUp, unsaved)
		}
	}
}

func TestCompareMatchesTimes(t *testing.T) {
	const name = "bdf_dre-flow-bdf2"
	some := solvedCase(t, name, "bdf.save_steps=[2,5,17]")
	other := solvedCase(t, name, "bdf.save_steps=[1,5]").Output
	for file, want := range map[string]int{filepath.Join(ownCases, name, "mmess.mat"): 3, other: 1} {
		c, err := Compare(t.Context(), file, some.Output, 1e-9)
		noError(t, err)
		if !c.Passed || len(c.Points) != want || len(c.Notes) == 0 {
			t.Errorf("%s: %+v", file, c)
		}
	}

	_, err := Compare(t.Context(), some.Output, solvedCase(t, name, "bdf.save_steps=[1,17]").Output, 1)
	errorWith(t, err, "no computed time in common")
	_, err = Compare(t.Context(), some.Output, plainOut(t, other, func(*matio.Struct) {}), 1)
	errorWith(t, err, "3 times", "has 2")
	_, err = Verify(t.Context(), some.Model, some.Options, some.Output, 1)
	errorWith(t, err, "no step can be checked")
}

func TestUnweightedFinalFeedbackIsExcusedInResultsOfMESSOnly(t *testing.T) {
	job := solvedCase(t, "bdf_dre-flow-weights")
	if job.Model.Equation.Type != mess.TypeT {
		t.Fatal("the case must have type T")
	}
	file := plainOut(t, job.Output, func(out *matio.Struct) {
		ks := out.Get("Ks").(*matio.Cell).Elems
		k, err := matio.ToDense(ks[len(ks)-1])
		noError(t, err)
		var unweighted mat.Dense
		unweighted.Mul(job.Model.Equation.R, k)
		ks[len(ks)-1] = matio.FromMatrix(&unweighted)
	})
	c, v := bothChecks(t, job, file, true)
	if !strings.Contains(strings.Join(c.Notes, ""), "Ks{end}") || !strings.Contains(strings.Join(v.Notes, ""), "Ks{end}") {
		t.Errorf("notes %q and %q", c.Notes, v.Notes)
	}
	bothChecks(t, job, savedAs(t,
		matio.Field{Name: "out", Value: valueAt(t, file, "out")},
		matio.Field{Name: "stats", Value: valueAt(t, job.Output, "stats")}), false)
}

func TestRunThatStoppedEarlyFails(t *testing.T) {
	const name = "bdf_dre-flow-bdf1"
	whole, late := solvedCase(t, name), solvedCase(t, name, "bdf.save_steps=10:17")
	bothChecks(t, whole, savedAs(t,
		matio.Field{Name: "out", Value: valueAt(t, late.Output, "out")},
		matio.Field{Name: "opts", Value: valueAt(t, whole.Output, "opts")},
		matio.Field{Name: "stats", Value: valueAt(t, late.Output, "stats").(*matio.Struct).Set("converged", matio.Bool(false))}), false)
}

func TestVerifyTellsEquationsApart(t *testing.T) {
	job := caseJob(t, filepath.Join(ownCases, "lrnm-flow-T"))
	job.Command = LRADI
	mustRun(t, job)
	for _, file := range []string{job.Output, plainOut(t, job.Output, func(*matio.Struct) {})} {
		if _, v := bothChecks(t, job, file, true); v.Equation != "Lyapunov" {
			t.Errorf("took a Gramian for a solution of the %s equation", v.Equation)
		}
	}
	bothChecks(t, job, savedAs(t, matio.Field{Name: "Z", Value: matio.FromMatrix(mat.NewDense(144, 1, nil))}), false)
}

func TestUnusableResultsAreErrors(t *testing.T) {
	job := solvedCase(t, "lrradi-flow-T")
	one, cell := matio.Scalar(1), &matio.Cell{Dims: []int{1, 1}, Elems: []matio.Value{matio.Scalar(1)}}
	for _, c := range []struct {
		out             *matio.Struct
		compare, verify string
	}{
		{new(matio.Struct).Set("res", one), "is no result", "is no result"},
		{new(matio.Struct).Set("K", one), "feedback is 3×144", "no factors"},
		{new(matio.Struct).Set("Z", one), "order 144", "order 1"},
		{new(matio.Struct).Set("Z", matio.Empty()), "neither factors nor feedbacks", "no factors"},
		{new(matio.Struct).Set("Z", matio.Text("z")), "out.Z", "out.Z"},
		{new(matio.Struct).Set("Z", one).Set("D", matio.Row([]float64{1, 2})), "out.D: is 1×2", "out.D: is 1×2"},
		{new(matio.Struct).Set("Ks", one), "not a cell", "not a cell"},
		{new(matio.Struct).Set("Ls", cell), "out.Ds: is missing", "out.Ds: is missing"},
		{new(matio.Struct).Set("Ks", cell), "differential", "save_solution"},
		{new(matio.Struct).Set("Ls", cell).Set("Ds", cell), "differential", "bdf.time_steps"},
	} {
		file := savedAs(t, matio.Field{Name: "out", Value: c.out})
		_, err := Compare(t.Context(), job.Output, file, 1)
		errorWith(t, err, c.compare)
		_, err = Verify(t.Context(), job.Model, job.Options, file, 1)
		errorWith(t, err, c.verify)
	}
	_, err := Compare(t.Context(), job.Output, job.Output, math.NaN())
	errorWith(t, err, "tolerance")
}

func TestOverflowFailsAndStaysValidJSON(t *testing.T) {
	job := solvedCase(t, "lrradi-flow-T")
	c, v := bothChecks(t, job, plainOut(t, job.Output, func(out *matio.Struct) { scaleEntries(entriesOf(out, "Z", 0), 1e200) }), false)
	_, err := json.Marshal([]any{c, v})
	noError(t, err)
}

package study

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
)

const manifest = `{"type": "T", "A": [[-2, 1], [0, %d]], "B": [[1], [1]], "C": [[1, 0]]}`

func write(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	must(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustLoad(t *testing.T, file string, sets ...string) *Study {
	t.Helper()
	s, err := Load(t.Context(), []string{file}, sets, nil)
	must(t, err)
	return s
}

// run returns the rows of s, and how many combinations it had to solve.
func run(t *testing.T, s *Study, folder string) (rows []Row, solved int) {
	t.Helper()
	must(t, s.Run(t.Context(), folder, Runner{Finished: func(Row, int, int) { solved++ }}))
	rows, err := s.Report(folder)
	must(t, err)
	return rows, solved
}

const flowStudy = `{"models": [{"generate": "flow", "ltv": true}], "sizes": 16, "orders": 2,
	"solvers": ["iNK(1)", "RADI(0)", "recycle"], "opts": {"bdf": {"time_steps": "0:0.01:0.08"}}}`

func TestRowsAreThoseOfDirectSolves(t *testing.T) {
	dir := t.TempDir()
	rows, _ := run(t, mustLoad(t, write(t, dir, "s.json", flowStudy)), dir)
	m, err := model.Flow(16, 20, true)
	must(t, err)
	for i, sets := range [][]string{{"bdf.solver=nm", "bdf.warm_start=1"}, {"bdf.solver=radi"}, {"bdf.solver=recycle"}} {
		o, err := m.Options("", append(sets, "bdf.time_steps=0:0.01:0.08"), nil)
		must(t, err)
		direct, err := mess.BDFDRE(t.Context(), m.Equation, o, mess.Hooks{})
		must(t, err)
		var iterations, ranks, solves int
		for _, step := range direct.Steps {
			iterations, ranks, solves = iterations+step.Iterations, ranks+step.Rank, solves+step.LinSolves
		}
		r := rows[i]
		if r.Status != Converged || r.Steps != 8 || r.MeanIterations*8 != float64(iterations) || r.MeanRank*8 != float64(ranks) || r.LinSolves != solves {
			t.Errorf("%+v; want totals of %d iterations, rank %d and %d solves", r, iterations, ranks, solves)
		}
		if left, _ := filepath.Glob(filepath.Join(runDir(dir, r.Key), "result*")); left != nil {
			t.Errorf("kept %v", left)
		}
	}
}

func TestOnlyChangedContentRunsAgain(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "m.json", fmt.Sprintf(manifest, -1))
	file := write(t, dir, "s.json", `{"parameters": {"name": "a", "end": 1}, "orders": [1, 2],
		"models": [{"name": "${name}", "file": "m.json"}], "opts": {"bdf.time_steps": "0:0.5:${end}"}}`)
	expect := func(want int, sets ...string) {
		t.Helper()
		if _, solved := run(t, mustLoad(t, file, sets...), dir); solved != want {
			t.Errorf("%v: solved %d, want %d", sets, solved, want)
		}
	}
	expect(2)
	expect(0, "name=b", "checkpoint_seconds=5")
	expect(1, "orders=1:3")
	expect(2, "end=2")
	expect(2, "nm.res_tol=1e-9")
	expect(2, "eqn.R=2")
	write(t, dir, "m.json", fmt.Sprintf(manifest, -3))
	expect(2)
}

func TestFailuresAreRows(t *testing.T) {
	dir := t.TempDir()
	s := mustLoad(t, write(t, dir, "s.json", `{"models": ["absent.json", {"generate": "flow", "sizes": 16}], "solvers": "RADI0",
		"vary": {"radi.maxiter": [1, -1, 100]}, "opts": {"bdf.time_steps": "0:0.1:0.2"}}`))
	statuses := func() (all []Status) {
		rows, err := s.Report(dir)
		must(t, err)
		for _, r := range rows[2:] {
			if all = append(all, r.Status); r.Status != Converged && r.Message == "" {
				t.Errorf("%v has no message", r)
			}
		}
		return all
	}
	must(t, s.Run(t.Context(), dir, Runner{Jobs: 2, Launch: func(context.Context, string) error { return errors.New("killed") }}))
	if got := statuses(); !slices.Equal(got, []Status{Failed, Failed, Failed, Failed}) {
		t.Errorf("after crashes: %v", got)
	}
	run(t, s, dir)
	if got := statuses(); !slices.Equal(got, []Status{Failed, NotConverged, Failed, Converged}) {
		t.Errorf("after a second try: %v", got)
	}
}

func TestInterruptedCombinationResumes(t *testing.T) {
	dir := t.TempDir()
	s := mustLoad(t, write(t, dir, "s.json", flowStudy), "keep=true")
	whole, _ := run(t, s, filepath.Join(dir, "whole"))
	todo, err := s.writeTasks(dir)
	must(t, err)
	for _, c := range todo {
		ctx, cancel := context.WithCancel(t.Context())
		err := RunTask(ctx, filepath.Join(runDir(dir, c.task.Key), taskName), func(p mess.Progress) {
			if p.Step == 3 {
				cancel()
			}
		}, nil)
		if cancel(); !errors.Is(err, context.Canceled) || c.record(newCluster(dir)).Status != Pending {
			t.Fatalf("error %v, record %+v", err, c.record(newCluster(dir)))
		}
	}
	rows, _ := run(t, s, dir)
	for i, r := range rows {
		if r.Status != Converged || r.ResumedAt != 3 || r.Steps != 8 {
			t.Errorf("%+v", r)
		}
		norms := func(folder string) []float64 {
			curves, err := readFeedback(t.Context(), filepath.Join(runDir(folder, whole[i].Key), resultName), nil)
			must(t, err)
			return curves[0]
		}
		got, want := norms(dir), norms(filepath.Join(dir, "whole"))
		if len(got) != 9 || math.Abs(got[0]-want[0]) > 1e-9*want[0] {
			t.Errorf("%v: ‖K‖ is %v, want %v", r, got, want)
		}
	}
}

func TestTaskRefusesChangedModel(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "m.json", fmt.Sprintf(manifest, -1))
	s := mustLoad(t, write(t, dir, "s.json", `{"models": ["m.json"], "opts": {"bdf.time_steps": [0, 1]}}`))
	write(t, dir, "m.json", fmt.Sprintf(manifest, -3))
	if rows, _ := run(t, s, dir); rows[0].Status != Failed || !strings.Contains(rows[0].Message, "changed") {
		t.Errorf("%+v", rows[0])
	}
}

func TestNamesStayText(t *testing.T) {
	dir := t.TempDir()
	const name = "=1+1,\"x\" <b>'$(touch made)'\n../y"
	file := write(t, dir, "s.json", fmt.Sprintf(`{"title": %q, "models": [{"name": %[1]q, "generate": "synt"}], "sizes": 2,
		"opts": {"bdf.time_steps": [0, 1]}}`, name))
	s := mustLoad(t, file)
	_, err := s.WriteSlurm(dir, "echo", 2)
	must(t, err)
	run(t, s, dir)
	read := func(name string) string {
		data, err := os.ReadFile(filepath.Join(dir, name))
		must(t, err)
		return string(data)
	}
	records, err := csv.NewReader(strings.NewReader(read(CSVName))).ReadAll()
	if err != nil || len(records) != 2 || records[1][0] != "'"+name {
		t.Errorf("CSV: %q, %v", records, err)
	}
	if html := read(ReportName); strings.Contains(html, "<b>") || !strings.Contains(html, "&lt;b&gt;") {
		t.Error("the report does not escape the name")
	}
	out, err := runBatchScript(t, dir)
	must(t, err)
	if !strings.Contains(out, printable(name)) || !strings.Contains(out, "study --threads 3 --task "+dir) {
		t.Errorf("the job printed %q", out)
	}
	if _, err := os.Stat(filepath.Join(dir, "made")); err == nil {
		t.Error("the job ran a part of the name")
	}
}

func TestBadStudiesAreRefused(t *testing.T) {
	const synt = `"models": [{"generate": "synt"}], "sizes": 2`
	for _, c := range []struct{ text, set, want string }{
		{`"format": 2, "novel": 1`, "", "reads format 1"},
		{``, "", "models: is missing"},
		{synt + `, "order": 1`, "", "orders"},
		{synt + `, "orders": 1.5`, "", "whole number"},
		{synt + `, "orders": 9`, "", "bdf.step"},
		{synt + `, "solvers": ["radi"]`, "", "RADI(0)"},
		{synt + `, "vary": {"nm.tau": 1}`, "", "list of values"},
		{synt + `, "orders": 1, "vary": {"bdf.step": [2]}`, "", "already varied"},
		{synt + `, "orders": 1`, "bdf.step=2", "cannot fix"},
		{synt + `, "orders": "1:1e5"`, "", "more than"},
		{synt + `, "title": "${x}"`, "", "not among"},
		{synt + `, "title": "${x}", "parameters": {"x": null}`, "", "--set x="},
		{synt, "size=3", `"sizes"`},
		{synt, "models=heat", "no model"},
		{synt, "eqn.R=2", "in a file"},
		{`"models": [{"generate": "heat", "seed": 1}]`, "", "does not apply"},
		{`"models": [{"generate": "heat"}]`, "", "sizes: are missing"},
		{`"models": [{"generate": "synt"}, {"generate": "synt", "seed": 2}], "sizes": 2`, "", "different names"},
	} {
		file := write(t, t.TempDir(), "s.json", "{"+c.text+"}")
		if _, err := Load(t.Context(), []string{file}, strings.Fields(c.set), nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("{%s} %s: error %v, want %q", c.text, c.set, err, c.want)
		}
	}
}

func TestShippedStudiesHaveThePapersSettings(t *testing.T) {
	const rail = "../../../shared/rail"
	if _, err := os.Stat(rail); err != nil {
		t.Skip("needs the rail files in ../shared/rail")
	}
	files, _ := filepath.Glob("../../scripts/studies/rail*.json")
	s, err := Load(t.Context(), files, []string{"rail=" + rail, "sizes=109,1357", "orders=2"}, func(text string) { t.Error(text) })
	must(t, err)
	keys := map[string]bool{"": true}
	for _, c := range s.combinations {
		keys[c.row.Key] = true
	}
	if len(keys) != 1+3*2*5 {
		t.Fatalf("%d distinct combinations, want 30", len(keys)-1)
	}
	task := s.combinations[0].task
	m := load(task.Model, nil).model
	got, err := task.options(m, nil)
	must(t, err)
	want, err := m.Options("../../../shared/long/rail5177-lti/opts.json", []string{"bdf.solver=nm", "bdf.save_steps=1", "bdf.save_solution=0"}, nil)
	must(t, err)
	for i, f := range want.Struct().Fields {
		if digest(f.Value) != digest(got.Struct().Fields[i].Value) {
			t.Errorf("the options differ in %s", f.Name)
		}
	}
}

func TestCurvesOfARunThatStoppedEarlyEndAtTheFinalTime(t *testing.T) {
	ks := &matio.Cell{Dims: []int{1, 3}, Elems: []matio.Value{matio.Row([]float64{3, 4}), matio.Row([]float64{0, 1}), matio.Row([]float64{0, 0})}}
	name := filepath.Join(t.TempDir(), "r.mat")
	must(t, matio.WriteFile(name, matio.Auto,
		matio.Field{Name: "out", Value: new(matio.Struct).Set("res", matio.Row([]float64{1e-3, 1e-9})).Set("Ks", ks)},
		matio.Field{Name: "opts", Value: new(matio.Struct).Set("bdf", new(matio.Struct).Set("time_steps", matio.Row([]float64{0, 10, 20, 30, 40})))},
		matio.Field{Name: "stats", Value: new(matio.Struct).Set("converged", matio.Bool(false)).Set("t", matio.Row([]float64{20, 30, 40}))}))
	p, err := newPlotter(PlotOptions{Labels: []string{"r"}, Entries: []Entry{{1, 2}}})
	must(t, err)
	must(t, p.add(t.Context(), name, 0))
	res, k := p.panels["residual"].Curves[0], p.panels["k"].Curves[0]
	if !slices.Equal(res.X, []float64{20, 30}) || !slices.Equal(k.X, []float64{20, 30, 40}) || !slices.Equal(k.Y, []float64{4, 1, 0}) {
		t.Errorf("residual %v, K %v", res, k)
	}
	if label := p.figure.Legend[0].Label; label != "r (not converged)" {
		t.Errorf("label %q", label)
	}
}

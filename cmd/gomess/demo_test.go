package main

import (
	"testing"

	"github.com/gomess/gomess/matio"
)

func TestDemoReplacesOnlyItsOwnResult(t *testing.T) {
	t.Chdir(t.TempDir())
	job, err := demoJob("")
	if err != nil {
		t.Fatal(err)
	}
	resultAt := func(times []float64) []matio.Field {
		stats := new(matio.Struct).Set("t", matio.Row(times))
		return []matio.Field{{Name: "out", Value: stats}, {Name: "opts", Value: stats}, {Name: "stats", Value: stats}}
	}
	own := resultAt(job.Options.BDF.TimeSteps)
	for _, c := range []struct {
		present []matio.Field
		want    string
	}{
		{own, "gomess-demo.mat"},
		{resultAt([]float64{0, 1}), "gomess-demo-2.mat"},
		{append(own, matio.Field{Name: "notes", Value: matio.Text("mine")}), "gomess-demo-2.mat"},
	} {
		if err := matio.WriteFile("gomess-demo.mat", matio.Auto, c.present...); err != nil {
			t.Fatal(err)
		}
		if job, err := demoJob(""); err != nil || job.Output != c.want {
			t.Errorf("the demo would write %q, want %q: %v", job.Output, c.want, err)
		}
	}
}

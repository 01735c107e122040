package model

import (
	"os"
	"slices"
	"strings"
	"testing"
)

// inScalarModel moves to a folder with a model of order 1 in each of two forms.
func inScalarModel(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	const matrix = "%%MatrixMarket matrix array real general\n1 1\n-1\n"
	for name, text := range map[string]string{
		"A.mtx": matrix, "B.mtx": matrix, "o.json": "{}",
		"m.json": `{"A": [{"matrix": "A.mtx"}], "B": 1, "opts": "o.json"}`,
	} {
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func TestFilesListsWhatWasRead(t *testing.T) {
	inScalarModel(t)
	for path, want := range map[string][]string{"m.json": {"o.json", "A.mtx", "B.mtx"}, ".": {"A.mtx", "B.mtx", "B.mtx"}} {
		if m, _ := mustLoad(t, path, "C=B.mtx"); !slices.Equal(m.Files, want) {
			t.Errorf("%s: files %q, want %q", path, m.Files, want)
		}
	}
}

func TestASeparatorAloneIsNoPrefix(t *testing.T) {
	inScalarModel(t)
	if _, err := Load("-", nil, nil); err == nil || !strings.Contains(err.Error(), "no such file") {
		t.Errorf("the error is %v", err)
	}
}

func TestACentreWithoutItsFactorIsReported(t *testing.T) {
	inScalarModel(t)
	if _, warnings := mustLoad(t, "m.json", "D0=2", "W=1", "T=3"); len(warnings) != 1 || !strings.Contains(warnings[0], "there is no L0") {
		t.Errorf("warnings %q", warnings)
	}
}

func TestTablesSupplyWhatMatrixMarketFilesLeaveOpen(t *testing.T) {
	inScalarModel(t)
	for name, text := range map[string]string{"B.csv": "2", "C.txt": "3", "R.csv": "4", "plan_a.txt": "notes"} {
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	expect := func(files []string, warning string) {
		t.Helper()
		m, warnings := mustLoad(t, ".", "type=T")
		if !slices.Equal(slices.Sorted(slices.Values(m.Files)), files) || !strings.Contains(strings.Join(warnings, "\n"), warning) {
			t.Errorf("read %q with the warnings %q", m.Files, warnings)
		}
	}
	expect([]string{"A.mtx", "B.mtx", "C.txt", "R.csv"}, "--set eqn.B=B.csv")
	if err := os.Link("A.mtx", "C.mtx"); err != nil {
		t.Fatal(err)
	}
	expect([]string{"A.mtx", "B.mtx", "C.mtx"}, "--set eqn.R=R.csv")
}

package model

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// shared returns the files that match pattern in the reference material, or skips.
func shared(t *testing.T, pattern string) []string {
	t.Helper()
	const dir = "../../../shared"
	if _, err := os.Stat(dir); err != nil {
		t.Skip("../shared is absent")
	}
	files, _ := filepath.Glob(filepath.Join(dir, pattern))
	if len(files) == 0 {
		t.Fatalf("../shared has no %s", pattern)
	}
	return files
}

func TestReferenceCasesLoadWithoutWarnings(t *testing.T) {
	for _, file := range slices.Concat(shared(t, "cases/*/model.*"), shared(t, "long/*/model.*")) {
		warn := func(message string) { t.Errorf("%s: warning: %s", file, message) }
		m, err := Load(file, nil, warn)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := m.Options(filepath.Join(filepath.Dir(file), "opts.json"), nil, warn); err != nil {
			t.Error(err)
		}
	}
}

func TestSlicotGramianIsNotAWeight(t *testing.T) {
	for _, file := range shared(t, "slicot/*.mat") {
		m, warnings := mustLoad(t, file)
		if m.Equation.R != nil || m.Equation.W != nil || len(warnings) != 1 || !strings.Contains(warnings[0], "R is ignored") {
			t.Errorf("%s: R = %v, warnings %q", file, m.Equation.R, warnings)
		}
	}
}

func TestRailEqualsTheAssembledFiles(t *testing.T) {
	for _, size := range []string{"109", "371"} {
		got, err := Rail(shared(t, "rail/ODE_unit_matrices_"+size+".mat")[0], true, 1e-6)
		if err != nil {
			t.Fatal(err)
		}
		want, err := Rail(shared(t, "rail/rail_"+size+".mat")[0], true, 1e-6)
		if err != nil {
			t.Fatal(err)
		}
		sameEquation(t, got.Equation, want.Equation, 0)
		if size == "371" {
			reference, _ := mustLoad(t, shared(t, "cases/bdf_dre-rail371-ltv-r/model.json")[0])
			sameEquation(t, got.Equation, reference.Equation, 0)
		}
	}
}

func TestDerivedDtEEqualsTheGivenOne(t *testing.T) {
	file := "../../testdata/cases/bdf_dre-flow-ltv-bdf1/model.json"
	given, _ := mustLoad(t, file)
	derived, _ := mustLoad(t, file, "dt_E=[]")
	if got, want := at(derived.Equation.DtE, 0.3), at(given.Equation.DtE, 0.3); !mat.EqualApprox(got, want, 1e-15) {
		t.Error("the derived dt_E differs from the given one")
	}
}

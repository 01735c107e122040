package result

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/model"
)

const (
	ownCases    = "../../testdata/cases"
	sharedCases = "../../../shared/cases"
)

var innerSolvers = map[string][]string{
	"nm0":     {"bdf.solver=nm"},
	"nm1":     {"bdf.solver=nm", "bdf.warm_start=true"},
	"radi0":   {"bdf.solver=radi"},
	"radi1":   {"bdf.solver=radi", "bdf.warm_start=true"},
	"recycle": {"bdf.solver=recycle"},
	"auto":    nil,
}

func TestOwnCases(t *testing.T) { runCases(t, ownCases, func(string) bool { return true }) }

// structuredWarnings are true of those cases: dae_1 has a feedthrough, the final
// values fall fast for their grid, and some tolerances are at the level of rounding.
var structuredWarnings = regexp.MustCompile("feedthrough term|X is indefinite|residual stagnates")

func TestStructuredCases(t *testing.T) {
	runCases(t, "../../testdata/structured", func(string) bool { return true })
}

// TestSharedCases runs the cases whose data the project may not hold.
func TestSharedCases(t *testing.T) {
	if _, err := os.Stat(sharedCases); err != nil {
		t.Skip("no reference cases at", sharedCases)
	}
	if testing.Short() {
		t.Skip("the larger cases are not run with -short")
	}
	runCases(t, sharedCases, func(name string) bool {
		_, err := os.Stat(filepath.Join(ownCases, name))
		return err != nil
	})
}

func runCases(t *testing.T, root string, wanted func(name string) bool) {
	t.Parallel()
	folders, _ := filepath.Glob(filepath.Join(root, "*-*"))
	if len(folders) == 0 {
		t.Fatal("no cases in", root)
	}
	for _, folder := range folders {
		name := filepath.Base(folder)
		if !wanted(name) {
			continue
		}
		variants := map[string][]string{"given": nil}
		if strings.HasPrefix(name, BDFDRE) {
			variants = innerSolvers
		}
		for variant, sets := range variants {
			t.Run(name+"/"+variant, func(t *testing.T) {
				t.Parallel()
				job := caseJob(t, folder, sets...)
				job.Warn = func(w string) {
					if job.Model.Equation.Oper == "" || !structuredWarnings.MatchString(w) {
						t.Error("warning:", w)
					}
				}
				if s := mustRun(t, job); strings.Contains(s.Solver, "+") && variant != "auto" {
					t.Errorf("%s ran, where no rescue should", s.Solver)
				}
				checkAgainstExpected(t, job, folder)
			})
		}
	}
}

// caseJob returns the job of a folder named COMMAND-NAME.
func caseJob(t *testing.T, folder string, sets ...string) Job {
	t.Helper()
	files, _ := filepath.Glob(filepath.Join(folder, "model.*"))
	if len(files) != 1 {
		t.Fatalf("%s has the models %v", folder, files)
	}
	m, err := model.Load(files[0], nil, nil)
	noError(t, err)
	o, err := m.Options(filepath.Join(folder, "opts.json"), sets, nil)
	noError(t, err)
	command, _, _ := strings.Cut(filepath.Base(folder), "-")
	return Job{Command: command, Model: m, Options: o, Output: filepath.Join(t.TempDir(), "r.mat")}
}

func checkAgainstExpected(t *testing.T, job Job, folder string) {
	tol := 1e-9
	if strings.Contains(folder, "rail1357") {
		tol = 1e-8
	}
	expected := filepath.Join(folder, "expected.mat")
	feedback, factor, center := "K", "out.Z", "out.D"
	if job.Command == BDFDRE {
		feedback, factor, center = "Ks", "out.Ls", "out.Ds"
	}
	if job.Command != LRADI {
		if d := worstDistance(t, matricesAt(t, job.Output, "out."+feedback), matricesAt(t, expected, feedback)); !(d <= tol) {
			t.Errorf("K is off by %.1e", d)
		}
	}
	x, want := productAt(t, job.Output, factor, center), productAt(t, expected, "L", "D")
	if d := worstDistance(t, []*mat.Dense{x}, []*mat.Dense{want}); !(d <= tol) {
		t.Errorf("X is off by %.1e", d)
	}
}

// productAt multiplies out the first factors of a file, with I for a missing centre.
func productAt(t *testing.T, file, factor, center string) *mat.Dense {
	l := matricesAt(t, file, factor)[0]
	var x mat.Dense
	if _, err := matio.ReadFile(file, center); err != nil {
		x.Mul(l, l.T())
	} else {
		x.Product(l, matricesAt(t, file, center)[0], l.T())
	}
	return &x
}

// worstDistance is the largest Frobenius distance over the largest wanted norm.
func worstDistance(t *testing.T, got, want []*mat.Dense) float64 {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%d matrices, want %d", len(got), len(want))
	}
	var distance, scale float64
	for i := range want {
		if a, b := fmt.Sprint(got[i].Dims()), fmt.Sprint(want[i].Dims()); a != b {
			t.Fatalf("matrix %d has the size %s, want %s", i+1, a, b)
		}
		var d mat.Dense
		d.Sub(got[i], want[i])
		distance, scale = math.Max(distance, d.Norm(2)), math.Max(scale, want[i].Norm(2))
	}
	return distance / scale
}

package result

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
)

// outline lists the fields below v in order, with class and shape. Sizes that
// depend on the iteration show as "k".
func outline(path string, v matio.Value) []string {
	info := v.Info()
	shape := ""
	for _, size := range info.Dims {
		fixed := size == 1 || size == 144 || info.Class == matio.CellClass || strings.Contains(path, ".K")
		shape += map[bool]string{true: fmt.Sprint(" ", size), false: " k"}[fixed]
	}
	lines := []string{fmt.Sprint(path, " ", info.Class, shape)}
	switch v := v.(type) {
	case *matio.Struct:
		for _, f := range v.Fields {
			lines = append(lines, outline(path+"."+f.Name, f.Value)...)
		}
	case *matio.StructArray:
		lines = append(lines, outline(path+"(1)", v.Elems[0])...)
	case *matio.Cell:
		lines = slices.Concat(lines, outline(path+"{1}", v.Elems[0]), outline(path+"{end}", v.Elems[len(v.Elems)-1]))
	}
	return lines
}

func TestOutIsLaidOutAsByMESS(t *testing.T) {
	examples, _ := filepath.Glob(filepath.Join(ownCases, "*", "mmess.mat"))
	if len(examples) == 0 {
		t.Fatal("no results of M-M.E.S.S. in", ownCases)
	}
	for _, example := range examples {
		job := caseJob(t, filepath.Dir(example))
		mustRun(t, job)
		got, want := outline("out", valueAt(t, job.Output, "out")), outline("out", valueAt(t, example, "out"))
		if !slices.Equal(got, want) {
			t.Errorf("%s:\n%s\nwant\n%s", example, strings.Join(got, "\n"), strings.Join(want, "\n"))
		}
	}
}

func TestLRADIReturnsAGramian(t *testing.T) {
	job := smallJob(t, "LDL_T=true", "adi.rel_diff_tol=1e-16")
	job.Command, job.Model.Equation.A[0].Coef = LRADI, nil
	mustRun(t, job)
	var names []string
	for _, f := range valueAt(t, job.Output, "out").(*matio.Struct).Fields {
		names = append(names, f.Name)
	}
	if got, want := strings.Join(names, " "), "D linesearch restart niter Z res rc res_fact"; got != want {
		t.Errorf("out has the fields %s, want %s", got, want)
	}
	a, c := job.Model.Equation.A[0].Matrix, job.Model.Equation.C[0].Matrix
	var xa, residual mat.Dense
	xa.Mul(productAt(t, job.Output, "out.Z", "out.D"), a)
	residual.Mul(c.T(), c)
	scale := residual.Norm(2)
	residual.Add(&residual, &xa)
	residual.Add(&residual, xa.T())
	if r := residual.Norm(2) / scale; !(r < 1e-12) {
		t.Errorf("residual %.1e", r)
	}
}

// Each program prints K(2,5) at the first time, the last residual of the first
// ADI run, the order of the BDF method, and whether both runs converged.
var loaders = map[string]struct{ programs, args []string }{
	"Octave": {[]string{"octave-cli", "octave"}, []string{"--norc", "--quiet", "--eval", `
		d = load(getenv('DRE')); a = load(getenv('ARE'));
		assert(islogical(d.stats.converged) && ischar(d.stats.solver) && iscell(d.out.Ls));
		printf('%.17g ', d.out.Ks{1}(2,5), a.out.adi(1).res(end), d.opts.bdf.step, d.stats.converged && a.stats.converged)`}},
	"SciPy": {[]string{"python3", "/usr/bin/python3"}, []string{"-c", `
import os
from scipy.io import loadmat
d, a = (loadmat(os.environ[name], simplify_cells=True) for name in ("DRE", "ARE"))
print(d["out"]["Ks"][0][1, 4], a["out"]["adi"][0]["res"][-1], d["opts"]["bdf"]["step"],
      d["stats"]["converged"] * a["stats"]["converged"])`}},
}

func TestOctaveAndSciPyLoadResults(t *testing.T) {
	dre, are := smallJob(t), caseJob(t, filepath.Join(ownCases, "lrnm-flow-T"))
	mustRun(t, dre)
	mustRun(t, are)
	runs := valueAt(t, are.Output, "out.adi").(*matio.StructArray).Elems
	res := runs[0].Get("res").(*matio.Numeric).Re
	want := []float64{matricesAt(t, dre.Output, "out.Ks")[0].At(1, 4), res[len(res)-1], 3, 1}
	for name, loader := range loaders {
		t.Run(name, func(t *testing.T) {
			i := slices.IndexFunc(loader.programs, func(program string) bool {
				_, err := exec.LookPath(program)
				return err == nil && (name != "SciPy" || exec.Command(program, "-c", "import scipy").Run() == nil)
			})
			if i < 0 {
				t.Skip(name, "is not installed")
			}
			var stderr strings.Builder
			cmd := exec.Command(loader.programs[i], loader.args...)
			cmd.Env, cmd.Stderr = append(os.Environ(), "DRE="+dre.Output, "ARE="+are.Output), &stderr
			printed, err := cmd.Output()
			var got []float64
			for word := range strings.FieldsSeq(string(printed)) {
				x, _ := strconv.ParseFloat(word, 64)
				got = append(got, x)
			}
			if err != nil || !slices.Equal(got, want) {
				t.Errorf("read %v, want %v: %v\n%s", got, want, err, &stderr)
			}
		})
	}
}

package model

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts"
)

func wantError(t *testing.T, path, want string) {
	t.Helper()
	if _, err := Load(path, nil, nil); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s: error %v, want %q", path, err, want)
	}
}

func TestAScalarWeightIsAMultipleOfTheIdentity(t *testing.T) {
	t.Chdir(t.TempDir())
	times := func(x float64) mat.Matrix { return mat.NewDiagDense(2, []float64{x, x}) }
	want := &mess.Equation{Type: 'T', A: mess.Constant(smallA), B: mess.Constant(smallS), C: mess.Constant(smallE), Q: times(10), R: times(3), L0: smallS, D0: times(4)}
	fields := []any{"type", "T", "A", smallA, "B", smallS, "C", smallE, "L0", smallS, "D0", 4, "Q", 10, "R", 3}
	for _, args := range [][]string{
		{putMAT(t, "bare.mat", fields...)}, {putMAT(t, "eqn.mat", "eqn", structOf(fields...))}, {putMAT(t, "none.mat", fields[:12]...), "Q=10", "R=3"},
	} {
		m, warnings := mustLoad(t, args[0], args[1:]...)
		if sameEquation(t, m.Equation, want, 0); warnings != nil {
			t.Errorf("%s: %q", args, warnings)
		}
	}
	m, _ := mustLoad(t, "bare.mat", "C=[]", `Q={"coef": "1 + t", "matrix": 2}`, `R={"t": [0, 1], "samples": [1, 3]}`)
	if q, r := at(m.Equation.QTerms, 0.5), at(m.Equation.RTerms, 0.5); !mat.Equal(q, times(3)) || !mat.Equal(r, times(2)) {
		t.Errorf("weights that vary are %v and %v", q, r)
	}
}

func TestCOMSOLsTwoFormsAreNotMixed(t *testing.T) {
	t.Chdir(t.TempDir())
	var a, b mat.Dense
	if a.Solve(smallE, smallA) != nil || b.Solve(smallE, smallB) != nil {
		t.Fatal("the mass matrix is singular")
	}
	for _, extra := range [][]any{{"B", &b}, {"B", b.T()}, {"B", &b, "MB", smallB}, {"A", &a, "MB", smallB}} {
		fields := append([]any{"Mc", smallE, "MA", smallA, "C", smallC}, extra...)
		for _, path := range []string{putMAT(t, "variables.mat", fields...), putMAT(t, "struct.mat", "str", structOf(fields...))} {
			m, _ := mustLoad(t, path)
			sameEquation(t, m.Equation, small(), 1e-14)
		}
	}
}

func TestVectorsMayBeRowsOrColumns(t *testing.T) {
	t.Chdir(t.TempDir())
	m, _ := mustLoad(t, putMAT(t, "flat.mat", "A", smallA, "E", smallE, "B", smallB.T(), "C", smallC.T()))
	sameEquation(t, m.Equation, small(), 0)
	m, _ = mustLoad(t, "flat.mat", `B={"t": [0, 1], "samples": [[[5, 6]], [[7, 10]]]}`)
	if b := at(m.Equation.B, 0.5); !mat.Equal(b, mat.NewDense(2, 1, []float64{6, 8})) {
		t.Errorf("B from rows is %v", b)
	}
}

func TestNarrowTablesOfPandasLoseTheirHeader(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "A.csv", "0,1\n-1,2\n0,-3\n")
	put(t, "B.csv", "0\n5\n6\n")
	put(t, "C.csv", "0\n7\n8\n")
	put(t, "E.csv", "2,0\n1,4\n")
	m, warnings := mustLoad(t, ".")
	if sameEquation(t, m.Equation, small(), 0); len(warnings) != 3 {
		t.Errorf("warnings %q", warnings)
	}
}

func TestSamplesMayHaveTimeFirst(t *testing.T) {
	t.Chdir(t.TempDir())
	sampled := func(times []float64, dims ...int) matio.Value {
		array := &matio.Numeric{Dims: dims}
		for _, x := range matio.FromMatrix(smallA).(*matio.Numeric).Re {
			for _, time := range times {
				array.Re = append(array.Re, (1+time)*x)
			}
		}
		return structOf("t", matio.Row(times), "samples", array)
	}
	m, warnings := mustLoad(t, putEqn(t, "A_", sampled([]float64{0, 1, 2}, 3, 2, 2)))
	var want mat.Dense
	if want.Scale(2, smallA); !mat.Equal(at(m.Equation.A, 1), &want) || warnings != nil {
		t.Errorf("A(1) is %v; warnings %q", at(m.Equation.A, 1), warnings)
	}
	_, warnings = mustLoad(t, putEqn(t, "A_", sampled([]float64{0, 1}, 2, 2, 2)))
	wantWarning(t, warnings, "last dimension")

	one := structOf("t", matio.Row([]float64{0, 1, 2}), "samples", matio.FromMatrix(smallC))
	wantError(t, putEqn(t, "C", &matio.StructArray{Dims: []int{1, 3}, Names: []string{"t", "samples"}, Elems: []*matio.Struct{one, one, one}}), "in braces")
}

func TestACutMatrixMarketFileIsReportedOnEveryPath(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "A.mtx", "%%MatrixMarket matrix array real general\n1 1\n-1.2")
	for _, args := range [][]string{
		{".", "B=1"}, {"A.mtx", "B=1"}, {put(t, "m.json", `{"A": "A.mtx", "B": 1}`)}, {put(t, "n.json", `{"B": 1}`), "A=A.mtx"},
		{"n.json", `A={"t": [0, 1], "samples": ["A.mtx", 1]}`},
	} {
		_, warnings := mustLoad(t, args[0], args[1:]...)
		wantWarning(t, warnings, "cut short")
	}
}

func TestASystemObjectIsToldHowToBeSaved(t *testing.T) {
	t.Chdir(t.TempDir())
	for class, call := range map[string]string{"ss": "= dssdata(", "sparss": "= sparssdata("} {
		put(t, "sys.mat", "# name: plant\n# type: class\n# classname: "+class+"\n# length: 0\n")
		wantError(t, "sys.mat", call+"plant); save('model.mat', 'A', 'B', 'C', 'D', 'E')")
		wantError(t, "sys.mat:plant", call)
	}
}

// The feedback is held against that of the companion form, with the massless unknown eliminated by hand.
func TestAStructureAsItIsSaved(t *testing.T) {
	t.Chdir(t.TempDir())
	feedback := func(path string, overrides ...string) *mat.Dense {
		t.Helper()
		m, _ := mustLoad(t, path, append(overrides, "type=T")...)
		m, _ = mustLoad(t, putMAT(t, "again.mat", "eqn", m.Struct()))
		s, err := mess.LRRADI(t.Context(), m.Equation, opts.Default(), mess.Hooks{})
		if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		return s.K
	}
	check := func(name string, got mat.Matrix, e, a string) {
		t.Helper()
		want := feedback(put(t, "first.json", `{"E": "`+e+`", "A": "`+a+`", "B": [0, 0, 5, 6], "C": [7, 8, 0, 0]}`))
		if !mat.EqualApprox(got, want, 1e-8) {
			t.Errorf("%s: K is %v, want %v", name, mat.Formatted(got), mat.Formatted(want))
		}
	}
	const e, damped = "[1 0 0 0; 0 1 0 0; 0 0 2 1; 0 0 1 3]", "[0 0 1 0; 0 0 0 1; -4 1 -2 0; 1 -2 -1 -4]"
	k := mat.NewDense(2, 2, []float64{4, -1, -1, 2})
	fields := []any{"M", smallS, "K", k, "B", smallB, "C", smallC, "D", smallE}
	for i := 0; i < len(fields); i += 2 {
		putMatrix(t, "beam/beam_"+fields[i].(string)+".mtx", fields[i+1].(mat.Matrix))
	}
	for _, args := range [][]string{
		{putMAT(t, "bare.mat", fields...)}, {"bare.mat", "oper.name=so_1"}, {"beam"}, {putMAT(t, "struct.mat", "sys", structOf(fields...))},
		{putMAT(t, "E.mat", append(fields[:8:8], "E", smallE, "D", 0)...)},
		{put(t, "m.json", `{"M": "bare.mat:M", "D": "bare.mat:D", "K": "bare.mat:K", "B": [5, 6], "C": [7, 8, 0, 0]}`)},
	} {
		check(args[0], feedback(args[0], args[1:]...), e, damped)
	}
	check("undamped", feedback(putMAT(t, "undamped.mat", fields[:8]...)), e, "[0 0 1 0; 0 0 0 1; -4 1 0 0; 1 -2 0 0]")
	_, warnings := mustLoad(t, "undamped.mat")
	wantWarning(t, warnings, "no 2×2 damping")
	check("unsymmetric", feedback("bare.mat", "K=[4 -1; 0 2]"), e, "[0 0 1 0; 0 0 0 1; -4 1 -2 0; 0 -2 -1 -4]")
	full := feedback(put(t, "massless.json", `{"M": "[2 1 0; 1 3 0; 0 0 0]", "D": "[2 0 0; 1 4 0; 0 0 0]", "K": "[5 -1 1; -1 2 0; 1 0 1]", "B": [5, 6, 0], "C": [7, 8, 0]}`))
	check("massless", mat.NewDense(1, 4, []float64{full.At(0, 0), full.At(0, 1), full.At(0, 3), full.At(0, 4)}), e, damped)
	wantError(t, putMAT(t, "stacked.mat", append(fields, "B", mat.NewDense(4, 1, nil))...), "name its operator set")
}

package result

import (
	"maps"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts"
)

func TestFingerprintSeesFunctionsOfTime(t *testing.T) {
	of := func(r mess.Terms) map[string]string {
		r[0].Knots = []float64{0, 0.3, 1}
		return fingerprint(&mess.Equation{RTerms: r}, opts.Default(), []float64{1, 0.5, 0})
	}
	// changed is diag(1+t, 2), with its entries swapped where asked.
	changed := func(where func(t float64) bool) mess.Terms {
		return mess.Function(func(t float64) mat.Matrix {
			if where(t) {
				return mat.NewDense(2, 2, []float64{2, 0, 0, 1 + t})
			}
			return mat.NewDense(2, 2, []float64{1 + t, 0, 0, 2})
		}, 0)
	}
	want := of(mess.Function(func(t float64) mat.Matrix { return sparse.NewDIA(2, 2, []float64{1 + t, 2}) }, 0))
	if got := of(changed(func(float64) bool { return false })); !maps.Equal(got, want) {
		t.Error("the storage of a matrix counts")
	}
	for name, where := range map[string]func(float64) bool{
		"a step":          func(t float64) bool { return t == 0.5 },
		"a sample":        func(t float64) bool { return t == 0.3 },
		"the times after": func(t float64) bool { return t > 0.5 && t < 1 },
	} {
		if maps.Equal(of(changed(where)), want) {
			t.Errorf("a change at %s goes unnoticed", name)
		}
	}
}

func TestFingerprintGainsOnlyTheFieldsThatAreGiven(t *testing.T) {
	one, times := mat.NewDense(1, 1, []float64{1}), []float64{1, 0}
	plain := fingerprint(&mess.Equation{}, opts.Default(), times)
	for name, eq := range map[string]mess.Equation{"X0": {X0: one}, "N": {N: mess.Constant(one)}, "D": {D: mess.Constant(one)}, "Q": {Q: one},
		"Qf": {Qf: one}, "reference": {Reference: mess.Constant(one)}, "forcing": {Forcing: mess.Constant(one)}, "Ts": {Ts: 0.1}} {
		got := fingerprint(&eq, opts.Default(), times)
		if _, always := plain[name]; always || got[name] == "" || len(got) != len(plain)+1 {
			t.Errorf("with %s: %v; without: %v", name, got, plain)
		}
	}
}

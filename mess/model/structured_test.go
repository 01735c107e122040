package model

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

// cost returns trace(BᵀXB), which does not depend on the mesh in the limit, and the warnings of the solve.
func cost(t *testing.T, m *Model) (trace float64, said string) {
	t.Helper()
	s, err := mess.LRRADI(t.Context(), m.Equation, nil, mess.Hooks{Warn: func(w string) { said += w }})
	if err != nil {
		t.Fatal(err)
	}
	var zb mat.Dense
	zb.Mul(s.Z.T(), m.Equation.B[0].Matrix)
	return math.Pow(zb.Norm(2), 2), said
}

func TestStructuredModelsSettleAsTheirMeshIsRefined(t *testing.T) {
	for name, generate := range map[string]func(n int) (*Model, error){
		"stokes":   func(n int) (*Model, error) { return Stokes(n, 30, false) },
		"membrane": func(n int) (*Model, error) { return Membrane(n/2, false) },
	} {
		var costs []float64
		for _, n := range []int{200, 800, 3200} {
			m, err := generate(n)
			if err != nil {
				t.Fatal(err)
			}
			c, _ := cost(t, m)
			costs = append(costs, c)
		}
		if first, second := math.Abs(costs[1]-costs[0]), math.Abs(costs[2]-costs[1]); !(second < 0.7*first && second < 0.05*costs[2]) {
			t.Errorf("%s: the costs are %v", name, costs)
		}
	}
}

// The projection of a fine mesh loses digits that the default tolerance needs, unless it is repeated.
func TestAFineFlowMeetsTheDefaultTolerance(t *testing.T) {
	m, err := Stokes(20000, 0, false)
	if err != nil {
		t.Fatal(err)
	}
	if _, said := cost(t, m); said != "" {
		t.Error(said)
	}
}

package model

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

func valueAt(terms mess.Terms, t float64) *mat.Dense {
	r, c := terms.Dims()
	sum := mat.NewDense(r, c, nil)
	for _, term := range terms {
		m := mat.DenseCopyOf(term.Matrix)
		if term.Coef != nil {
			m.Scale(term.Coef(t), m)
		}
		sum.Add(sum, m)
	}
	return sum
}

// The frequencies lie between those of a cantilever beam with and without the
// stiffening of Poisson's ratio.
func TestPlateRingsLikeACantilever(t *testing.T) {
	m, err := Plate(150, true)
	if err != nil {
		t.Fatal(err)
	}
	eq := m.Equation
	mass, damping, stiffness := valueAt(eq.M, 0), valueAt(eq.E, 0), valueAt(eq.K, 0)
	n, _ := mass.Dims()
	if n < 130 || n > 170 || !mat.Equal(stiffness, stiffness.T()) {
		t.Fatalf("%d unknowns, or a stiffness that is not symmetric", n)
	}
	var flexibility mat.Dense
	var modes mat.Eigen
	if err := flexibility.Solve(stiffness, mass); err != nil || !modes.Factorize(&flexibility, mat.EigenRight) {
		t.Fatal(err)
	}
	var shapes mat.CDense
	modes.VectorsTo(&shapes)
	for _, beam := range []float64{3.516, 22.03} {
		found := 0
		for j, value := range modes.Values(nil) {
			frequency := 1 / math.Sqrt(real(value))
			if frequency > beam || frequency < beam*math.Sqrt(1-poissonRatio*poissonRatio) {
				continue
			}
			found++
			shape := mat.NewVecDense(n, nil)
			for i := range n {
				shape.SetVec(i, real(shapes.At(i, j)))
			}
			if ratio := mat.Inner(shape, damping, shape) / mat.Inner(shape, mass, shape) / (2 * frequency); math.Abs(ratio-0.01) > 1e-4 {
				t.Errorf("the mode at %.4g has the damping ratio %.3g", frequency, ratio)
			}
		}
		if found != 1 {
			t.Errorf("%d modes just below %g", found, beam)
		}
	}
	if start := valueAt(eq.B, 0); mat.EqualApprox(start, valueAt(eq.B, 5), 0.1) || !mat.EqualApprox(start, valueAt(eq.B, 10), 1e-12) {
		t.Error("the forces do not move and return")
	}
}

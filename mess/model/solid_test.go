package model

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestSolidKeepsItsPhysics(t *testing.T) {
	for _, n := range []int{4, 1000} {
		m, err := Solid(n, false)
		if err != nil {
			t.Fatal(err)
		}
		eq := m.Equation
		sums := func(a mat.Matrix) *mat.VecDense {
			rows, cols := a.Dims()
			s := mat.NewVecDense(rows, nil)
			for k := range rows * cols {
				s.SetVec(k/cols, s.AtVec(k/cols)+a.At(k/cols, k%cols))
			}
			return s
		}
		// A frustum of a pyramid; the tetrahedra fill it, as its faces are plane.
		if got, want := mat.Sum(sums(eq.E[0].Matrix)), 1e-3*(1+0.7+0.49)/3; math.Abs(got-want) > 1e-12*want {
			t.Errorf("n = %d: the volume is %v, want %v", n, got, want)
		}
		// A block at the temperature of its coolant stays so, and every sensor shows that.
		rest, load := sums(eq.A[0].Matrix), sums(eq.B[0].Matrix)
		if rest.AddVec(rest, load); rest.Norm(2) > 1e-10*load.Norm(2) {
			t.Errorf("n = %d: A·1 + B·1 has the norm %g", n, rest.Norm(2))
		}
		if got := sums(eq.C[0].Matrix); !mat.EqualApprox(got, mat.NewVecDense(4, []float64{1, 1, 1, 1}), 1e-12) {
			t.Errorf("n = %d: the sensors show %v", n, got.RawVector().Data)
		}
	}
}

package mess

import (
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"
)

// steelBeam returns a cantilever of 2 m in SI units, with a force at a third of its length and the tip's deflection in mm.
func steelBeam(elements int, viscosity float64) *Equation {
	const bending, density = 2e3, 3
	n, h := 2*elements, 2/float64(elements)
	stiffness := [4][4]float64{{12, 6, -12, 6}, {6, 4, -6, 2}, {-12, -6, 12, -6}, {6, 2, -6, 4}}
	mass := [4][4]float64{{156, 22, 54, -13}, {22, 4, 13, -3}, {54, 13, 156, -22}, {-13, -3, -22, 4}}
	assemble := func(ofStiffness, ofMass float64) Terms {
		sum, unit := sparse.NewDOK(n, n), [2]float64{1, h}
		for first := -2; first < n-2; first += 2 {
			for k := range 16 {
				if i, j := k/4, k%4; first+min(i, j) >= 0 {
					v := ofStiffness*bending/(h*h*h)*stiffness[i][j] + ofMass*density*h/420*mass[i][j]
					sum.Set(first+i, first+j, sum.At(first+i, first+j)+v*(unit[i%2]*unit[j%2]))
				}
			}
		}
		return Constant(sum.ToCSR())
	}
	b, c := mat.NewDense(2*n, 1, nil), mat.NewDense(1, 2*n, nil)
	b.Set(2*(elements/3), 0, 1)
	c.Set(0, n-2, 1e3)
	return &Equation{Type: TypeT, Oper: OperSO2, M: assemble(0, 1), E: assemble(viscosity, 0.1), K: assemble(1, 0), B: Constant(b), C: Constant(c)}
}

// In the solvers' units, rounding leaves this beam a residual above that of X = 0.
func TestBothSolversAgreeOnAStiffBeamAsFarAsTheySay(t *testing.T) {
	if testing.Short() {
		t.Skip("takes several seconds")
	}
	eq := steelBeam(700, 1e-5)
	radi, newton := mustSolve(t, LRRADI, eq, nil), mustSolve(t, LRNM, eq, nil)
	claimed := radi.Error + newton.Error
	if !(0 < claimed && claimed < 0.05) {
		t.Errorf("the estimates are %.1e and %.1e", radi.Error, newton.Error)
	}
	wantClose(t, "K", newton.K, radi.K, min(100*claimed, 1e-3))
}

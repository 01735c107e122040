package pencil

import (
	"math/rand/v2"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

func TestComplexRightHandSides(t *testing.T) {
	for name, fm := range models(rand.New(rand.NewPCG(1, 2))) {
		rng, fam := rand.New(rand.NewPCG(3, 4)), NewFamily(fm[:])
		for k, coef := range [][]complex128{{1, -0.7}, {2 - 1i, -3 + 2i}, {0, 2i}, {3, 0}} {
			re, im := random(rng, fam.n, 1+k*k), random(rng, fam.n, 1+k*k)
			bRe, bIm := dense.New(re.Rows, re.Cols), dense.New(re.Rows, re.Cols)
			subtract := func(re, im dense.Mat) {
				for i, m := range fm {
					m.Mul(bRe, -real(coef[i]), re, 1)
					m.Mul(bRe, imag(coef[i]), im, 1)
					m.Mul(bIm, -real(coef[i]), im, 1)
					m.Mul(bIm, -imag(coef[i]), re, 1)
				}
			}
			subtract(re, im)
			size := bRe.Norm() + bIm.Norm()
			re, im, err := fam.Solve(coef, bRe, bIm)
			if err != nil {
				t.Fatalf("%s, %v: %v", name, coef, err)
			}
			if subtract(re, im); !(bRe.Norm()+bIm.Norm() < 1e-13*size) {
				t.Errorf("%s, %v: residual %.2g", name, coef, (bRe.Norm()+bIm.Norm())/size)
			}
		}
	}
}

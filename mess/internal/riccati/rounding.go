package riccati

import (
	"math"
	"math/rand/v2"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/lowrank"
)

// ReasonAttainable goes with a run that counts as converged by Attainable.
const ReasonAttainable = "the residual is at the level of rounding errors"

// RoundingBand is how many times Rounding a residual may be and still be put down to it.
const RoundingBand = 100

// Rounding estimates the norm by which the residual changes when each entry of
// the factor of x is rounded once. No method can promise a residual below that.
// It costs a few products with vectors.
func (p Problem) Rounding(x lowrank.LDL) float64 {
	const samples = 4
	n := p.Op.Size()
	noise := Gaussian(n, samples)
	closed := p.Op.MulF(noise)
	closed.AddScaled(-1, p.Op.MulM(x.Apply(p.MulG(noise))))
	image := x.Apply(noise)
	sum := closed.Norm()*p.Op.MulM(image).Norm() + p.Op.MulM(noise).Norm()*p.Op.MulF(image).Norm()
	return dense.Eps * sum / (samples * math.Sqrt(float64(n)))
}

// Attainable reports whether a run may count as converged although rounding
// keeps its relative residual above tol. That holds for the default tolerance
// only, which is nobody's demand. floor is Rounding, relative.
func Attainable(residual, floor, tol, defaultTol float64) bool {
	return (tol == defaultTol || tol == 0) && residual <= min(RoundingBand*floor, 1e-5)
}

// Gaussian returns the same standard normal n×k matrix at every call.
func Gaussian(n, k int) dense.Mat {
	random := rand.New(rand.NewPCG(3, 4))
	z := dense.New(n, k)
	for i := range z.Data {
		z.Data[i] = random.NormFloat64()
	}
	return z
}

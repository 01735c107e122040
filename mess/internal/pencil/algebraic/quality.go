package algebraic

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// RoundingLevel is the backward error that computing and compressing a factor may leave.
const RoundingLevel = 100 * dense.Eps

// Quality says how well an X solves an equation.
type Quality struct {
	// Residual is the norm of the residual over Res0, that of the constant term
	// or, without one, of the quadratic term.
	Residual, Res0 float64
	// Backward is the relative change of the factor of X, of the constant term, and
	// of the terms that sum to a product with F, that would explain the residual.
	// Unlike Residual, it does not grow where large terms of the equation cancel.
	Backward float64
	// Terms is the norm of the residual at a backward error of 1.
	Terms float64
}

// Meets is the one verdict on a solution. It has converged if its residual is
// within tol, or if only rounding keeps it from that and its backward error is
// within tol, up to the factor to which it is known. A tol of 0 asks for no more than rounding allows.
func (q Quality) Meets(tol float64) bool {
	return q.Residual <= tol || q.Backward <= RoundingLevel && (q.Backward <= 4*tol || tol == 0)
}

// Noteworthy reports whether a residual that meets tol only by its backward error
// deserves a warning: it is a digit short of tol, and of the usual 1e-12 too.
func Noteworthy(residual, tol float64) bool { return residual > 10*max(tol, 1e-12) }

// Improvable reports whether more iterations could serve tol: the error is more
// than rounding, or a few roundings would leave a residual within tol.
func (q Quality) Improvable(tol float64) bool {
	return !(q.Residual <= tol) && !(q.Backward <= RoundingLevel && 4*dense.Eps*q.Residual >= tol*q.Backward)
}

// Measure returns the quality of x, with the residual computed from scratch.
func (p Problem) Measure(x lowrank.LDL, spectral bool) Quality {
	res0 := p.W.Norm(spectral)
	if res0 == 0 {
		res0 = p.Quadratic(x).Norm(spectral)
	}
	return p.quality(x, p.ResidualNorm(x, spectral), res0)
}

// Estimate is Measure for a known res0, with the Frobenius norm of the residual
// taken from a few products. It is off by less than a factor of two, as a rule.
func (p Problem) Estimate(x lowrank.LDL, res0 float64) Quality {
	return p.quality(x, p.EstimateResidual(x), res0)
}

// EstimateResidual returns that estimate of the norm of the residual.
func (p Problem) EstimateResidual(x lowrank.LDL) float64 {
	return p.MulResidual(x, dense.Gaussian(p.Op.Size(), probes)).Norm() / math.Sqrt(probes)
}

// probes is the number of random vectors that estimate a norm.
const probes = 8

func (p Problem) quality(x lowrank.LDL, residual, res0 float64) Quality {
	q := Quality{Res0: res0, Terms: res0 + max(p.sensitivity(x), p.productError(x)/dense.Eps)}
	if residual == 0 {
		return q
	}
	if q.Residual, q.Backward = residual/res0, residual/q.Terms; !(q.Backward > 0) { // something has overflowed
		q.Residual, q.Backward = math.Inf(1), math.Inf(1)
	}
	return q
}

// sensitivity estimates by how much the residual changes with a random change
// of the factor of x, per unit of its relative size.
func (p Problem) sensitivity(x lowrank.LDL) float64 {
	n := p.Op.Size()
	noise := dense.Gaussian(n, probes)
	closed := func(v dense.Mat) float64 {
		fv := p.Op.MulF(v)
		fv.AddScaled(-1, p.Op.MulM(x.Apply(p.MulG(v))))
		return fv.Norm()
	}
	image := x.Apply(noise)
	return (closed(noise)*p.Op.MulM(image).Norm() + p.Op.MulM(noise).Norm()*closed(image)) / (probes * math.Sqrt(float64(n)))
}

// productError estimates the error that products with F leave in the residual of x, by
// repeating one with other roundings. It exceeds what sensitivity allows for where F is itself
// a difference of large terms, as after the algebraic unknowns of a power grid are eliminated.
func (p Problem) productError(x lowrank.LDL) float64 {
	const multiple, vectors = 1.1, 4
	v := p.mulXMt(x, dense.Gaussian(p.Op.Size(), vectors))
	defect := p.Op.MulF(v)
	v.Scale(multiple)
	defect.AddScaled(-1/multiple, p.Op.MulF(v))
	return defect.Norm() / math.Sqrt(vectors)
}

package discrete

import (
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/system"
)

// Equation is one step of the Riccati recursion, from X to the Y of a step earlier:
//
//	M Y Mᵀ = F X Fᵀ − F X B (R + BᵀX B)⁻¹ BᵀX Fᵀ + W.
//
// With Y = X it is the algebraic equation, and without inputs that is Stein's.
// R may be singular.
type Equation struct {
	Op   pencil.Pencil
	B, R linop.Matrix
	W    lowrank.LDL
}

// EquationOf returns the equation with the coefficients c. A cross weight goes
// into its F and W, and so its feedback lacks c.Offset.
func EquationOf(c system.Instant) Equation {
	p := c.Algebraic()
	return Equation{Op: p.Op, B: p.B, R: c.R, W: p.W}
}

// Truncate is that of algebraic.Problem.
func (e Equation) Truncate(x lowrank.LDL, tol float64) lowrank.LDL {
	return algebraic.Problem{Op: e.Op, B: e.B}.Truncate(x, tol)
}

// withFeedback returns the pencil (F − kᵀBᵀ, M).
func (e Equation) withFeedback(k dense.Mat) pencil.Pencil {
	return algebraic.Problem{Op: e.Op, B: e.B}.WithFeedback(k)
}

// ErrSingularWeight reports an X for which no input is the best.
var ErrSingularWeight = errors.New("the weight R + BᵀXB is singular")

// Step is an Equation at a given X.
type Step struct {
	Equation
	// Weight is R + BᵀX B.
	Weight, WeightInverse dense.Mat

	x          lowrank.LDL
	btl        dense.Mat // BᵀL, for X = L D Lᵀ
	gainFactor dense.Mat // the feedback is gainFactor·(F L)ᵀ
}

// At returns the step from x.
func (e Equation) At(x lowrank.LDL) (Step, error) {
	btl := linop.Apply(e.B.T(), x.L)
	reach := dense.Mul(btl, x.D)
	s := Step{Equation: e, Weight: e.R.Dense(), x: x, btl: btl}
	if s.Weight.Rows > 0 {
		dense.GemmSym(false, true, 1, reach, btl, 1, s.Weight)
		inverse, ok := linop.InverseSym(linop.FromDense(s.Weight))
		if !ok {
			return s, ErrSingularWeight
		}
		s.WeightInverse = inverse.Dense()
	}
	s.gainFactor = dense.Mul(s.WeightInverse, reach)
	return s, nil
}

// Feedback returns K = (R + BᵀX B)⁻¹ BᵀX Fᵀ.
func (s Step) Feedback() dense.Mat { return s.Op.MulF(dense.MulNT(s.x.L, s.gainFactor)).T() }

// Image returns the right side, uncompressed. It is formed as the cost of the closed loop,
// in which an error of the feedback counts only by its square (Joseph's form).
func (s Step) Image() lowrank.LDL {
	closed := dense.Eye(s.x.Rank())
	dense.Gemm(true, false, -1, s.gainFactor, s.btl, 1, closed)
	d := dense.MulNT(dense.Mul(closed, s.x.D), closed)
	dense.Gemm(true, false, 1, s.gainFactor, linop.Apply(s.R, s.gainFactor), 1, d)
	d.Symmetrize()
	return lowrank.Sum(lowrank.LDL{L: s.Op.MulF(s.x.L), D: d}, s.W)
}

// Residual returns the right side less M Y Mᵀ, uncompressed.
func (s Step) Residual(y lowrank.LDL) lowrank.LDL {
	return lowrank.Sum(s.Image(), lowrank.LDL{L: s.Op.MulM(y.L), D: y.D}.Scale(-1))
}

// ClosedLoop returns the pencil (F − KᵀBᵀ, M).
func (s Step) ClosedLoop() pencil.Pencil {
	return s.withFeedback(s.Feedback())
}

// Correction returns the algebraic equation for what X lacks, given its residual.
func (s Step) Correction(residual lowrank.LDL) Equation {
	return Equation{Op: s.ClosedLoop(), B: s.B, R: linop.FromDense(s.Weight), W: residual}
}

// Measure returns the quality of X as a solution of the algebraic equation.
func (s Step) Measure(spectral bool) algebraic.Quality {
	res0 := s.W.Norm(spectral)
	if res0 == 0 {
		res0 = s.Image().Norm(spectral)
	}
	// In Joseph's form it is the residual of a Lyapunov equation, whose norm takes little memory.
	k := s.Feedback()
	linear := algebraic.Lyapunov(pencil.Cayley(s.withFeedback(k)), lowrank.Sum(s.W, lowrank.LDL{L: k.T(), D: s.R.Dense()}))
	return s.quality(s.x, linear.ResidualNorm(s.x, spectral), res0)
}

// MeasureResult returns the quality of y as the result of the step, relative to the right side.
func (s Step) MeasureResult(y lowrank.LDL, spectral bool) algebraic.Quality {
	return s.quality(y, s.Residual(y).Norm(spectral), s.Image().Norm(spectral))
}

// EstimateResult is MeasureResult in the Frobenius norm, from a few products.
func (s Step) EstimateResult(y lowrank.LDL) algebraic.Quality {
	noise := dense.Gaussian(s.Op.Size(), probes)
	image := s.Image().Apply(noise)
	residual := lowrank.LDL{L: s.Op.MulM(y.L), D: y.D}.Apply(noise)
	residual.AddScaled(-1, image)
	return s.quality(y, residual.Norm()/math.Sqrt(probes), image.Norm()/math.Sqrt(probes))
}

// Result returns Y, less the eigenvalues below tol times the largest.
func (s Step) Result(tol float64) (y lowrank.LDL, err error) {
	y = s.Image()
	if y.L, err = s.Op.SolveM(y.L); err != nil {
		return y, err
	}
	return s.Truncate(y, tol), nil
}

// probes is the number of random vectors that estimate a norm.
const probes = 8

func (s Step) quality(y lowrank.LDL, residual, res0 float64) algebraic.Quality {
	// A random change of the factor of X changes A X Aᵀ by about ‖A‖·‖A X‖ for each unit of its relative size.
	// The closed loop is the A that counts, and the open loop is a term in computing it.
	n := s.Op.Size()
	noise := dense.Gaussian(n, probes)
	sensitivity := func(mul func(dense.Mat) dense.Mat, x lowrank.LDL) float64 {
		return mul(noise).Norm() * mul(x.Apply(noise)).Norm() / (probes * math.Sqrt(float64(n)))
	}
	q := algebraic.Quality{Res0: res0, Terms: res0 + sensitivity(s.Op.MulF, s.x) + sensitivity(s.ClosedLoop().MulF, s.x) + sensitivity(s.Op.MulM, y)}
	if residual == 0 {
		return q
	}
	q.Residual, q.Backward = residual/res0, residual/q.Terms
	if !(q.Backward > 0) { // something has overflowed
		q.Residual, q.Backward = math.Inf(1), math.Inf(1)
	}
	return q
}

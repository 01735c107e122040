package discrete

import (
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// Equation is one step of the Riccati recursion, from X to the Y of a step earlier:
//
//	M Y Mᵀ = F X Fᵀ − F X B (R + BᵀX B)⁻¹ BᵀX Fᵀ + W.
//
// With Y = X it is the algebraic equation, and without inputs that is Stein's.
type Equation algebraic.Problem

// ErrSingularWeight reports an X for which no input is the best.
var ErrSingularWeight = errors.New("R + BᵀXB is singular")

// Step is an Equation at a given X.
type Step struct {
	Equation
	// WeightInverse is (R + BᵀX B)⁻¹.
	WeightInverse dense.Mat

	x          lowrank.LDL
	fl         dense.Mat // F L, for X = L D Lᵀ
	reach      dense.Mat // BᵀL D
	gainFactor dense.Mat // the feedback is gainFactor·flᵀ
}

// At returns the step from x.
func (e Equation) At(x lowrank.LDL) (Step, error) {
	btl := linop.Apply(e.B.T(), x.L)
	s := Step{Equation: e, WeightInverse: e.RInv.Dense(), x: x, fl: e.Op.MulF(x.L), reach: dense.Mul(btl, x.D)}
	if s.WeightInverse.Rows > 0 {
		ratio := dense.MulNT(linop.Apply(e.RInv, s.reach), btl)
		ratio.AddDiag(1)
		lu, err := dense.FactorLU(ratio)
		if err != nil {
			return s, ErrSingularWeight
		}
		lu.Solve(s.WeightInverse)
		s.WeightInverse.Symmetrize()
	}
	s.gainFactor = dense.Mul(s.WeightInverse, s.reach)
	return s, nil
}

// Feedback returns K = (R + BᵀX B)⁻¹ BᵀX Fᵀ.
func (s Step) Feedback() dense.Mat { return dense.MulNT(s.gainFactor, s.fl) }

// Image returns the right side, uncompressed.
func (s Step) Image() lowrank.LDL {
	d := s.x.D.Clone()
	dense.Gemm(true, false, -1, s.reach, s.gainFactor, 1, d)
	d.Symmetrize()
	return lowrank.Sum(lowrank.LDL{L: s.fl, D: d}, s.W)
}

// Residual returns the right side less M Y Mᵀ, uncompressed.
func (s Step) Residual(y lowrank.LDL) lowrank.LDL {
	return lowrank.Sum(s.Image(), lowrank.LDL{L: s.Op.MulM(y.L), D: y.D}.Scale(-1))
}

// ClosedLoop returns the pencil (F − KᵀBᵀ, M).
func (s Step) ClosedLoop() pencil.Pencil {
	return algebraic.Problem(s.Equation).WithFeedback(s.Feedback())
}

// Correction returns the algebraic equation for what X lacks, given its residual.
func (s Step) Correction(residual lowrank.LDL) Equation {
	return Equation{Op: s.ClosedLoop(), B: s.B, RInv: linop.FromDense(s.WeightInverse), W: residual}
}

// Measure returns the quality of X as a solution of the algebraic equation.
func (s Step) Measure(spectral bool) algebraic.Quality {
	res0 := s.W.Norm(spectral)
	if res0 == 0 {
		res0 = s.Image().Norm(spectral)
	}
	return s.quality(s.x, res0, spectral)
}

// MeasureResult returns the quality of y as the result of the step, relative to the right side.
func (s Step) MeasureResult(y lowrank.LDL, spectral bool) algebraic.Quality {
	return s.quality(y, s.Image().Norm(spectral), spectral)
}

// probes is the number of random vectors that estimate a norm.
const probes = 8

func (s Step) quality(y lowrank.LDL, res0 float64, spectral bool) algebraic.Quality {
	// A random change of the factor of X changes A X Aᵀ by about ‖A‖·‖A X‖ for each unit of its relative size.
	n := s.Op.Size()
	noise := dense.Gaussian(n, probes)
	sensitivity := func(mul func(dense.Mat) dense.Mat, x lowrank.LDL) float64 {
		return mul(noise).Norm() * mul(x.Apply(noise)).Norm() / (probes * math.Sqrt(float64(n)))
	}
	q := algebraic.Quality{Res0: res0, Terms: res0 + sensitivity(s.Op.MulF, s.x) + sensitivity(s.Op.MulM, y)}
	residual := s.Residual(y).Norm(spectral)
	if residual == 0 {
		return q
	}
	q.Residual, q.Backward = residual/res0, residual/q.Terms
	if !(q.Backward > 0) { // something has overflowed
		q.Residual, q.Backward = math.Inf(1), math.Inf(1)
	}
	return q
}

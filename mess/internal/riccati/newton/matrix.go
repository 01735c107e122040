package newton

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/lyapunov"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// matrix is a symmetric matrix X, an iterate or a correction. A thin B sees X
// only through H = M X B, so H is kept up to date and X is left in pieces, or
// not kept at all. With a wide B the rank of X is the smaller size, and there is no H.
type matrix struct {
	x lyapunov.Sum
	h dense.Mat
}

// equation is a Riccati equation, with its operations on matrices.
type equation struct {
	algebraic.Problem
	wide, keepX bool
	b, rInv     dense.Mat // unless wide
}

// isWide reports whether B is likely to have more columns than X has rank.
func isWide(p algebraic.Problem) bool { return p.Inputs() > 64 }

func newEquation(p algebraic.Problem, wide, keepX bool) equation {
	e := equation{Problem: p, wide: wide, keepX: keepX || wide}
	if !wide {
		e.b, e.rInv = p.B.Dense(), p.RInv.Dense()
	}
	return e
}

// zeroMatrix returns X = 0.
func (e equation) zeroMatrix() matrix {
	return matrix{x: lyapunov.NewSum(e.Problem), h: dense.New(e.Op.Size(), e.b.Cols)}
}

// add adds x to a, in place.
func (e equation) add(a *matrix, x lowrank.LDL) {
	if e.keepX {
		a.x = a.x.Add(x)
	}
	if !e.wide {
		a.h.AddScaled(1, e.Op.MulM(x.Apply(e.b)))
	}
}

// combine returns alpha·a + beta·b.
func (e equation) combine(alpha float64, a matrix, beta float64, b matrix) matrix {
	sum := e.zeroMatrix()
	sum.x = sum.x.Plus(alpha, a.x).Plus(beta, b.x)
	sum.h.AddScaled(alpha, a.h)
	sum.h.AddScaled(beta, b.h)
	return e.compressedIfWide(sum)
}

// combineForB is combine for a caller that wants only what B sees of the sum.
func (e equation) combineForB(alpha float64, a matrix, beta float64, b matrix) matrix {
	if !e.wide {
		a.x, b.x = lyapunov.Sum{}, lyapunov.Sum{}
	}
	return e.combine(alpha, a, beta, b)
}

// compressedIfWide compresses X if the other operations need it so.
func (e equation) compressedIfWide(a matrix) matrix {
	if e.wide {
		a.x = a.x.Compressed()
	}
	return a
}

// quadratic returns M X G X Mᵀ.
func (e equation) quadratic(a matrix) lowrank.LDL {
	if !e.wide {
		return lowrank.LDL{L: a.h, D: e.rInv}
	}
	return e.Quadratic(a.x.Value())
}

// closedLoop returns the pencil (F − M X G, M).
func (e equation) closedLoop(a matrix) pencil.Pencil {
	if e.wide {
		return e.ClosedLoop(a.x.Value())
	}
	if a.h.Norm() == 0 {
		return e.Op
	}
	return e.WithFeedback(e.feedback(a))
}

// feedback returns K = R⁻¹ Bᵀ X Mᵀ.
func (e equation) feedback(a matrix) dense.Mat {
	if e.wide {
		return e.Feedback(a.x.Value())
	}
	return dense.MulNT(e.rInv, a.h)
}

// feedbackNorm returns the norm of K, without forming it for a wide B.
func (e equation) feedbackNorm(a matrix, spectral bool) float64 {
	var k dense.Mat // K or Kᵀ, times a matrix with orthonormal columns
	if e.wide {
		x := a.x.Value()
		rd := dense.Mul(dense.RFactor(e.Op.MulM(x.L)), x.D)
		k = dense.MulNT(linop.Apply(e.RInv, linop.Apply(e.B.T(), x.L)), rd)
	} else {
		k = dense.Mul(a.h, e.rInv)
	}
	if !spectral {
		return k.Norm()
	}
	return math.Sqrt(lowrank.LDL{L: k, D: dense.Eye(k.Cols)}.Norm(true))
}

// diagonalNorm returns the norm of a compressed x.
func diagonalNorm(x lowrank.LDL, spectral bool) float64 {
	if spectral && x.Rank() > 0 {
		return math.Abs(x.D.At(0, 0))
	}
	return x.D.Norm()
}

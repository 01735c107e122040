// Package algebraic holds what the solvers of algebraic Riccati equations share:
// the equation, its residual and closed loop, a result, and the stopping rules.
package algebraic

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// Problem is the equation
//
//	F X Mᵀ + M X Fᵀ − M X G X Mᵀ + W = 0,   G = B R⁻¹ Bᵀ.
type Problem struct {
	Op   pencil.Pencil // F and M
	B    linop.Matrix  // n×p, where p may be as large as n
	RInv linop.Matrix  // p×p, symmetric, maybe indefinite
	W    lowrank.LDL
}

// Inputs returns the number of columns of B.
func (p Problem) Inputs() int {
	_, inputs := p.B.Dims()
	return inputs
}

// MulG returns G l.
func (p Problem) MulG(l dense.Mat) dense.Mat {
	return linop.Apply(p.B, linop.Apply(p.RInv, linop.Apply(p.B.T(), l)))
}

// ProjectG returns lᵀ G l.
func (p Problem) ProjectG(l dense.Mat) dense.Mat {
	btl := linop.Apply(p.B.T(), l)
	g := dense.MulTN(btl, linop.Apply(p.RInv, btl))
	g.Symmetrize()
	return g
}

// Residual returns the left side of the equation at x, uncompressed. Its
// factor is [F L, M L, W.L] for x = L D Lᵀ.
func (p Problem) Residual(x lowrank.LDL) lowrank.LDL {
	if x.Rank() == 0 {
		return p.W
	}
	k := x.Rank()
	l := dense.Stale(x.L.Rows, 2*k+p.W.Rank())
	pencil.RowsF(p.Op, x.L).Fill(l.ColRange(0, k), 0)
	pencil.RowsM(p.Op, x.L).Fill(l.ColRange(k, 2*k), 0)
	l.ColRange(2*k, l.Cols).CopyFrom(p.W.L)
	return lowrank.LDL{L: l, D: p.residualCentre(x)}
}

// MulResidual returns Residual(x)·z.
func (p Problem) MulResidual(x lowrank.LDL, z dense.Mat) dense.Mat {
	v := p.mulXMt(x, z)
	c := mulTN(pencil.RowsF(p.Op, x.L), x.Rank(), z)
	c.AddScaled(-1, dense.MulTN(x.L, p.MulG(v)))
	y := p.W.Apply(z)
	y.AddScaled(1, p.Op.MulF(v))
	y.AddScaled(1, p.Op.MulM(dense.Mul(x.L, dense.Mul(x.D, c))))
	return y
}

// ProjectResidual returns tᵀ·Residual(x)·t.
func (p Problem) ProjectResidual(x lowrank.LDL, t dense.Mat) dense.Mat {
	k := x.Rank()
	factor := dense.HCat(mulTN(pencil.RowsF(p.Op, x.L), k, t).T(), mulTN(pencil.RowsM(p.Op, x.L), k, t).T())
	return lowrank.Dense(lowrank.LDL{L: factor, D: p.bilinearCentre(x)}, lowrank.LDL{L: dense.MulTN(t, p.W.L), D: p.W.D})
}

// Lyapunov returns the equation F X Mᵀ + M X Fᵀ + w = 0 as a Problem without inputs.
func Lyapunov(op pencil.Pencil, w lowrank.LDL) Problem {
	return Problem{Op: op, B: linop.FromDense(dense.New(op.Size(), 0)), RInv: linop.Identity(0), W: w}
}

// Quadratic returns M X G X Mᵀ. Where W is zero, residuals are relative to it,
// since it is what the other terms must balance.
func (p Problem) Quadratic(x lowrank.LDL) lowrank.LDL {
	return lowrank.LDL{L: p.Op.MulM(x.L), D: p.ProjectG(dense.Mul(x.L, x.D))}
}

func (p Problem) residualCentre(x lowrank.LDL) dense.Mat {
	return dense.BlockDiag(p.bilinearCentre(x), p.W.D)
}

// bilinearCentre returns the centre of the residual less W, for the factor [F L, M L].
func (p Problem) bilinearCentre(x lowrank.LDL) dense.Mat {
	k := x.Rank()
	centre := dense.New(2*k, 2*k)
	centre.Slice(0, k, k, 2*k).CopyFrom(x.D)
	centre.Slice(k, 2*k, 0, k).CopyFrom(x.D)
	dense.GemmSym(false, false, -1, x.D, dense.Mul(p.ProjectG(x.L), x.D), 0, centre.Slice(k, 2*k, k, 2*k))
	return centre
}

// Feedback returns the p×n matrix K = R⁻¹ Bᵀ X Mᵀ.
func (p Problem) Feedback(x lowrank.LDL) dense.Mat {
	weights := dense.Mul(linop.Apply(p.RInv, linop.Apply(p.B.T(), x.L)), x.D)
	if p.Inputs() > x.Rank() {
		return dense.MulNT(weights, p.Op.MulM(x.L))
	}
	return p.Op.MulM(dense.MulNT(x.L, weights)).T()
}

// ClosedLoop returns the pencil (F − M X G, M). The update has the rank of X
// or the width of B, whichever is less.
func (p Problem) ClosedLoop(x lowrank.LDL) pencil.Pencil {
	if x.Rank() == 0 {
		return p.Op
	}
	if p.Inputs() <= x.Rank() {
		return p.WithFeedback(p.Feedback(x))
	}
	u := p.Op.MulM(dense.Mul(x.L, x.D))
	u.Scale(-1)
	return pencil.Updated(p.Op, u, p.MulG(x.L))
}

// WithFeedback returns the pencil (F − Kᵀ Bᵀ, M) for a p×n feedback k.
func (p Problem) WithFeedback(k dense.Mat) pencil.Pencil {
	u := k.T()
	u.Scale(-1)
	return pencil.Updated(p.Op, u, p.B.Dense())
}

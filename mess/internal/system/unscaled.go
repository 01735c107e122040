package system

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// ProblemOut returns an equation in the user's units, for one in the solvers'.
func (u Units) ProblemOut(p algebraic.Problem) algebraic.Problem {
	if !u.Scaled() {
		return p
	}
	p.Op = pencil.Scaled(p.Op, u.Residual, u.Solution.Inverse())
	p.B = linop.Scaled(p.B, u.Solution.Inverse(), nil)
	p.W = lowrank.LDL{L: u.Residual.Mul(p.W.L), D: p.W.D}
	return p
}

// SolutionOut returns the X of that equation.
func (u Units) SolutionOut(x lowrank.LDL) lowrank.LDL {
	return lowrank.LDL{L: u.Solution.Mul(x.L), D: x.D}
}

// Tolerance returns the relative residual to aim at in the solvers' units, for tol in the
// user's. It is lower if the units have shrunk some column of the constant term w beside the others.
func (u Units) Tolerance(tol float64, w lowrank.LDL) float64 {
	if !u.Scaled() || tol <= dense.Eps {
		return tol
	}
	own, users := shares(w.L, w.D), shares(u.Residual.Mul(w.L), w.D)
	aim := tol
	for j, share := range users {
		if share > tol {
			aim = min(aim, tol*own[j]/share)
		}
	}
	return max(aim, dense.Eps)
}

// shares returns the size of the term of each column in l·d·lᵀ, relative to the largest.
func shares(l, d dense.Mat) []float64 {
	sizes, largest := l.ColumnNorms(), 0.0
	for j, norm := range sizes {
		sizes[j] = norm * norm * math.Abs(d.At(j, j))
		largest = max(largest, sizes[j])
	}
	for j, size := range sizes {
		sizes[j] = dense.Relative(size, largest)
	}
	return sizes
}

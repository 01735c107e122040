package mess

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system/units"
)

// coordinates map between the user's unknowns and the solvers'. Everything with
// a row for each unknown passes through them, on its way in and on its way out.
// Factors of X have one kind of row; residuals and Kᵀ have the other.
type coordinates struct {
	units              units.Units
	order              int // of the user's X
	solution, residual embedding
	trailing           bool // the user's system has multipliers or algebraic unknowns after those of X
}

// embedding gives the user's row for each of the solvers'. Nil is the identity.
// The rows that it leaves out are zero in results, and do not count in what comes in.
type embedding []int

func (e embedding) out(x dense.Mat, order int) dense.Mat {
	if e == nil {
		return x
	}
	whole := dense.New(order, x.Cols)
	for k, i := range e {
		copy(whole.Row(i), x.Row(k))
	}
	return whole
}

func (e embedding) in(x dense.Mat) dense.Mat {
	if e == nil {
		return x
	}
	part := dense.New(len(e), x.Cols)
	for k, i := range e {
		copy(part.Row(k), x.Row(i))
	}
	return part
}

func (c coordinates) solutionOut(x lowrank.LDL) lowrank.LDL {
	return lowrank.LDL{L: c.solution.out(c.units.Solution.Mul(x.L), c.order), D: x.D}
}

func (c coordinates) residualOut(w lowrank.LDL) lowrank.LDL {
	return lowrank.LDL{L: c.residual.out(c.units.Residual.Mul(w.L), c.order), D: w.D}
}

// solutionIn also takes a factor that covers the trailing unknowns.
func (c coordinates) solutionIn(x lowrank.LDL) lowrank.LDL {
	return lowrank.LDL{L: c.units.Solution.Inverse().Mul(c.solution.in(x.L.RowRange(0, c.order))), D: x.D}
}

func (c coordinates) residualIn(w lowrank.LDL) lowrank.LDL {
	return lowrank.LDL{L: c.units.Residual.Inverse().Mul(c.residual.in(w.L)), D: w.D}
}

// feedbackOut may change k.
func (c coordinates) feedbackOut(k dense.Mat) dense.Mat {
	if c.units.Scaled() {
		k.ScaleCols(c.units.Residual)
	}
	if c.residual != nil {
		k = c.residual.out(k.T(), c.order).T()
	}
	return k
}

// feedbackNorm returns the norm of feedbackOut(k), and may change k.
func (c coordinates) feedbackNorm(k dense.Mat) float64 {
	c.residual = nil // it only moves the entries
	return c.feedbackOut(k).Norm()
}

// feedbackIn may change k.
func (c coordinates) feedbackIn(k dense.Mat) dense.Mat {
	if c.residual != nil {
		k = c.residual.in(k.T()).T()
	}
	if c.units.Scaled() {
		k.ScaleCols(c.units.Residual.Inverse())
	}
	return k
}

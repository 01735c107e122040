package system

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// Coordinates map between the user's unknowns and the solvers'. Everything with
// a row for each unknown passes through them, on its way in and on its way out.
// Factors of X have one kind of row; residuals and Kᵀ have the other.
type Coordinates struct {
	Units                      Units
	Order                      int // of the user's X
	SolutionRows, ResidualRows Embedding
	Trailing                   bool // the user's system has multipliers or algebraic unknowns after those of X
}

// Units hold the size of each row of X, and of each row of the residual and of
// Kᵀ, as powers of two. A row in the solvers' units is the user's over its size.
type Units struct{ Solution, Residual dense.Scale }

// Scaled reports whether the solvers' units differ from the user's.
func (u Units) Scaled() bool { return u.Solution != nil }

// Embedding gives the user's row for each of the solvers'. Nil is the identity.
// The rows that it leaves out are zero in results, and do not count in what comes in.
type Embedding []int

// Out gives x the user's rows, of which there are order.
func (e Embedding) Out(x dense.Mat, order int) dense.Mat {
	if e == nil {
		return x
	}
	whole := dense.New(order, x.Cols)
	for k, i := range e {
		copy(whole.Row(i), x.Row(k))
	}
	return whole
}

// In gives x the solvers' rows.
func (e Embedding) In(x dense.Mat) dense.Mat {
	if e == nil {
		return x
	}
	return x.SelectRows(e)
}

// SolutionOut returns the user's X.
func (c Coordinates) SolutionOut(x lowrank.LDL) lowrank.LDL {
	return lowrank.LDL{L: c.SolutionRows.Out(c.Units.Solution.Mul(x.L), c.Order), D: x.D}
}

// ResidualOut returns the user's residual.
func (c Coordinates) ResidualOut(w lowrank.LDL) lowrank.LDL {
	return lowrank.LDL{L: c.ResidualRows.Out(c.Units.Residual.Mul(w.L), c.Order), D: w.D}
}

// SolutionIn undoes SolutionOut. It also takes a factor that covers the trailing unknowns.
func (c Coordinates) SolutionIn(x lowrank.LDL) lowrank.LDL {
	return lowrank.LDL{L: c.Units.Solution.Inverse().Mul(c.SolutionRows.In(x.L.RowRange(0, c.Order))), D: x.D}
}

// ResidualIn undoes ResidualOut.
func (c Coordinates) ResidualIn(w lowrank.LDL) lowrank.LDL {
	return lowrank.LDL{L: c.Units.Residual.Inverse().Mul(c.ResidualRows.In(w.L)), D: w.D}
}

// FeedbackOut returns the user's K, and may change k.
func (c Coordinates) FeedbackOut(k dense.Mat) dense.Mat {
	if c.Units.Scaled() {
		k.ScaleCols(c.Units.Residual)
	}
	if c.ResidualRows != nil {
		k = c.ResidualRows.Out(k.T(), c.Order).T()
	}
	return k
}

// FeedbackNorm returns the norm of FeedbackOut(k), and may change k.
func (c Coordinates) FeedbackNorm(k dense.Mat) float64 {
	c.ResidualRows = nil // it only moves the entries
	return c.FeedbackOut(k).Norm()
}

// FeedbackIn undoes FeedbackOut, and may change k.
func (c Coordinates) FeedbackIn(k dense.Mat) dense.Mat {
	if c.ResidualRows != nil {
		k = c.ResidualRows.In(k.T()).T()
	}
	if c.Units.Scaled() {
		k.ScaleCols(c.Units.Residual.Inverse())
	}
	return k
}

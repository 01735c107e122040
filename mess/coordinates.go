package mess

import (
	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/units"
)

// coordinates map between the user's unknowns and the solvers'. Everything with
// a row for each unknown passes through them, on its way in and on its way out.
// Factors of X have one kind of row; residuals and Kᵀ have the other.
type coordinates struct {
	units units.Units
	order int // of the user's X
}

func (c coordinates) solutionOut(x lowrank.LDL) lowrank.LDL { return c.units.Solution.Congruent(x) }
func (c coordinates) residualOut(w lowrank.LDL) lowrank.LDL { return c.units.Residual.Congruent(w) }

func (c coordinates) solutionIn(x lowrank.LDL) lowrank.LDL {
	return c.units.Solution.Inverse().Congruent(x)
}

func (c coordinates) residualIn(w lowrank.LDL) lowrank.LDL {
	return c.units.Residual.Inverse().Congruent(w)
}

// feedbackOut may change k.
func (c coordinates) feedbackOut(k dense.Mat) dense.Mat {
	if c.units.Scaled() {
		k.ScaleCols(c.units.Residual)
	}
	return k
}

// feedbackIn may change k.
func (c coordinates) feedbackIn(k dense.Mat) dense.Mat {
	if c.units.Scaled() {
		k.ScaleCols(c.units.Residual.Inverse())
	}
	return k
}

package plant

import (
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system/discrete"
)

// UserResidual returns the relative residual of x in the user's equation and units.
func (a Algebraic) UserResidual(x lowrank.LDL, spectral bool) float64 {
	given := a.Units.ProblemOut(a.Given.Algebraic())
	var time Time = continuous{given}
	if _, transformed := a.Time.(Discrete); transformed {
		time = Discrete{Equation: discrete.Equation{Op: given.Op, B: given.B, R: a.Given.R, W: given.W}}
	}
	return time.Measure(a.Units.SolutionOut(x), spectral).Residual
}

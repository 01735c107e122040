package mess

import (
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/safeguard"
	"github.com/gomess/gomess/mess/internal/units"
)

// differential is a differential equation in the solvers' form and coordinates.
type differential struct {
	coordinates
	model dre.Model
	final lowrank.LDL
	// definite says that the weights and the final value make X semidefinite.
	definite bool
}

// surveyTimes is how many times show the sizes of a model that varies.
const surveyTimes = 9

// differential returns the equation of a validated eq, for a run from the time
// final back to the time first.
func (eq *Equation) differential(first, final float64) (differential, error) {
	ports, err := eq.riccatiPorts()
	if err != nil {
		return differential{}, err
	}
	model, err := eq.model(ports)
	if err != nil {
		return differential{}, err
	}
	c, err := eq.instant(model, final)
	if err != nil {
		return differential{}, err
	}
	x, err := eq.final(model.Size())
	if err != nil {
		return differential{}, err
	}
	instants, definite := []dre.Instant{c}, safeguard.Semidefinite(x.D) && safeguard.Definite(c.Algebraic())
	for i := 1; i < surveyTimes && (ports.C.Varies() || ports.Q.Varies() || ports.R.Varies()); i++ {
		// These times may be off the grid, where the data need not be valid.
		if c, err := model.At(final + (first-final)*float64(i)/(surveyTimes-1)); err == nil {
			instants, definite = append(instants, c), definite && safeguard.Definite(c.Algebraic())
		}
	}
	u := units.Estimate(instants, x, final-first)
	d := differential{coordinates: coordinates{u, model.Size()}, model: u.Model(model), definite: definite}
	d.final = d.solutionIn(x)
	return d, nil
}

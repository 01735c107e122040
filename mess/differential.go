package mess

import (
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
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
func (eq *Equation) differential(first, final float64, h Hooks) (differential, error) {
	ports, err := eq.riccatiPorts()
	if err != nil {
		return differential{}, err
	}
	model, in, err := eq.model(ports, final, h)
	if err != nil {
		return differential{}, err
	}
	c, err := eq.instant(model, final)
	if err != nil {
		return differential{}, err
	}
	x, err := eq.finalWithin(c.Op, in)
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
	in.units = units.Estimate(instants, x, final-first)
	x.L = in.units.Solution.Inverse().Mul(x.L)
	return differential{coordinates: in, model: in.units.Model(model), final: x, definite: definite}, nil
}

// maxViolation is the relative part of a final value that may lie off the constraints, as rounding.
const maxViolation = 1e-8

// finalWithin returns the final value in the coordinates of op, if it meets op's constraints.
func (eq *Equation) finalWithin(op pencil.Pencil, in coordinates) (lowrank.LDL, error) {
	given, err := eq.final(in.order)
	if err != nil {
		return given, err
	}
	if given = in.solutionIn(given); op.Dim() == op.Size() || given.Rank() == 0 {
		return given, nil
	}
	x := given
	if x.L, err = pencil.Confine(op, given.L); err != nil {
		return x, err
	}
	if off := relativeTo(lowrank.Distance(x, given, false), given.Norm(false)); off > maxViolation {
		field := "L0"
		if !absent(eq.X0) {
			field = "X0"
		}
		return x, inputErrorf(field, "violates the constraints: the final value is off the space that they leave to X by %.1e, relative", off)
	}
	return x, nil
}

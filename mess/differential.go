package mess

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/riccati/safeguard"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/mess/internal/system/units"
	"github.com/gomess/gomess/opts"
)

// differential is a differential equation in the solvers' form and coordinates.
type differential struct {
	system.Coordinates
	eq   *Equation
	grid grid
	// model has the solvers' time and units, and userModel the user's.
	model, userModel system.Model
	final            lowrank.LDL
	// definite says that the weights and the final value make X semidefinite.
	definite bool
}

// surveyTimes is how many times show the sizes of a model that varies.
const surveyTimes = 9

// prepareDifferential validates the input of BDFDRE. It returns the equation,
// and a copy of the options.
func prepareDifferential(eq *Equation, o *opts.Options, h Hooks) (differential, *opts.Options, error) {
	forward := o != nil && o.BDF.Direction == opts.Forward
	if forward && eq != nil {
		// Ė has no part in the equation, and so must not be missed.
		eq = eq.withRates(func(ts Terms) Terms { return ts })
	}
	o, err := prepare(eq, o, h)
	if err != nil {
		return differential{}, nil, err
	}
	g, err := newGrid(o.BDF)
	if err != nil {
		return differential{}, nil, err
	}
	if forward {
		eq = eq.withoutRates()
	}
	d, err := eq.differential(g, h)
	return d, o, err
}

// withRates returns eq with the derivatives that rate makes of its matrices.
func (eq *Equation) withRates(rate func(Terms) Terms) *Equation {
	eq = new(*eq)
	eq.DtE, eq.DtM, eq.DtK = rate(eq.E), rate(eq.M), rate(eq.K)
	return eq
}

// withoutRates returns eq with A in place of A + Ė.
func (eq *Equation) withoutRates() *Equation { return eq.withRates(func(Terms) Terms { return nil }) }

// differential returns the equation of a validated eq, for a run over g.
func (eq *Equation) differential(g grid, h Hooks) (differential, error) {
	final := g.user(g.times[g.last()])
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
	instants, definite := []system.Instant{c}, safeguard.Semidefinite(x.D) && safeguard.Definite(c.Algebraic())
	for i := 1; i < surveyTimes && (ports.C.Varies() || ports.Q.Varies() || ports.R.Varies()); i++ {
		// Bad data is reported later, for the first time that the run meets it.
		if c, err := model.At(g.user(g.nearest(g.times[g.last()] - g.span()*float64(i)/(surveyTimes-1)))); err == nil {
			instants, definite = append(instants, c), definite && safeguard.Definite(c.Algebraic())
		}
	}
	in.Units = units.Estimate(instants, x, g.span())
	x.L = in.Units.Solution.Inverse().Mul(x.L)
	d := differential{Coordinates: in, eq: eq, grid: g, userModel: model, final: x, definite: definite}
	if d.model = units.Model(model, in.Units); g.forward {
		d.model = system.Reversed(d.model)
	}
	return d, nil
}

// maxViolation is the relative part of a final value that may lie off the constraints, as rounding.
const maxViolation = 1e-8

// finalWithin returns the final value in the coordinates of op, if it meets op's constraints.
func (eq *Equation) finalWithin(op pencil.Pencil, in system.Coordinates) (lowrank.LDL, error) {
	given, err := eq.final(in.Order)
	if err != nil {
		return given, err
	}
	if given = in.SolutionIn(given); op.Dim() == op.Size() || given.Rank() == 0 {
		return given, nil
	}
	x := given
	if x.L, err = pencil.Confine(op, given.L); err != nil {
		return x, err
	}
	if off := dense.Relative(lowrank.Distance(x, given, false), given.Norm(false)); off > maxViolation {
		field := "L0"
		if !absent(eq.X0) {
			field = "X0"
		}
		return x, inputErrorf(field, "violates the constraints: the final value is off the space that they leave to X by %.1e, relative", off)
	}
	return x, nil
}

package mess

import (
	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/riccati/safeguard"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/mess/internal/system/units"
	"github.com/gomess/gomess/opts"
)

// surveyTimes is how many times show the sizes of a model that varies.
const surveyTimes = 9

// prepareDifferential validates the input of BDFDRE. It returns the equation,
// and a copy of the options.
func prepareDifferential(eq *Equation, o *opts.Options, h Hooks) (dre.Equation, *opts.Options, error) {
	forward := o != nil && o.BDF.Direction == opts.Forward
	if forward && eq != nil {
		// Ė has no part in the equation, and so must not be missed.
		eq = eq.withRates(func(ts Terms) Terms { return ts })
	}
	o, err := prepare(eq, o, h)
	if err != nil {
		return dre.Equation{}, nil, err
	}
	g, err := newGrid(o.BDF)
	if err != nil {
		return dre.Equation{}, nil, err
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
func (eq *Equation) differential(g bdf.Grid, h Hooks) (dre.Equation, error) {
	final := g.User(g.Start())
	ports, err := eq.riccatiPorts()
	if err != nil {
		return dre.Equation{}, err
	}
	model, in, err := eq.model(ports, final, h)
	if err != nil {
		return dre.Equation{}, err
	}
	c, err := eq.instant(model, final)
	if err != nil {
		return dre.Equation{}, err
	}
	x, err := eq.finalWithin(c.Op, in)
	if err != nil {
		return dre.Equation{}, err
	}
	instants, definite := []system.Instant{c}, safeguard.Semidefinite(x.D) && safeguard.Definite(c.Algebraic())
	for i := 1; i < surveyTimes && (ports.C.Varies() || ports.Q.Varies() || ports.R.Varies()); i++ {
		// Bad data is reported later, for the first time that the run meets it.
		if c, err := model.At(g.User(g.Nearest(g.Start() - g.Span()*float64(i)/(surveyTimes-1)))); err == nil {
			instants, definite = append(instants, c), definite && safeguard.Definite(c.Algebraic())
		}
	}
	in.Units = units.Estimate(instants, x, g.Span())
	x.L = in.Units.Solution.Inverse().Mul(x.L)
	d := dre.Equation{
		Coordinates: in, Grid: g, Model: units.Model(model, in.Units), Final: x, Definite: definite,
		Coefficients: eq.coefficients(), Masses: eq.masses(), DerivedRates: eq.DerivedRates,
		Singular: func(t float64) error {
			_, err := eq.instant(model, t)
			return err
		},
	}
	if g.Forward {
		d.Model = system.Reversed(d.Model)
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

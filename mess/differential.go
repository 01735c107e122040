package mess

import (
	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/riccati/safeguard"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/mess/internal/system/plant"
	"github.com/gomess/gomess/opts"
)

// surveyTimes is how many times show the sizes of a model that varies.
const surveyTimes = 9

// differential returns the equation of BDFDRE, and a copy of the options.
func (s *System) differential(o *opts.Options, h Hooks) (dre.Equation, *opts.Options, error) {
	eq := s.eq
	if eq.Ts > 0 || o != nil && o.BDF.Direction == opts.Forward {
		eq = eq.withoutRates()
	} else if err := new(checker).rates(eq); err != nil {
		return dre.Equation{}, nil, err
	}
	o, err := s.prepare(o, h)
	if err != nil {
		return dre.Equation{}, nil, err
	}
	g, err := newGrid(o.BDF)
	if err != nil {
		return dre.Equation{}, nil, err
	}
	if err := eq.checkRun(g, o, h); err != nil {
		return dre.Equation{}, nil, err
	}
	ports, err := eq.riccatiPorts()
	if err != nil {
		return dre.Equation{}, nil, err
	}
	d, survey, err := s.over(g, eq, ports, h)
	if err != nil {
		return dre.Equation{}, nil, err
	}
	definite := safeguard.Semidefinite(d.Final.D)
	for _, c := range survey {
		definite = definite && safeguard.Definite(c.Algebraic())
	}
	var border system.Border
	if ports.Loaded() {
		if d, border, err = d.Bordered(eq.loadPeaks(g, o.BDF.RelTol > 0), eq.massVaries()); err != nil {
			return dre.Equation{}, nil, err
		}
	}
	if g.Forward {
		d.Model = system.Reversed(d.Model)
	}
	return dre.Equation{
		Coordinates: d.Coordinates, Grid: g, Model: d.Model, Final: d.Final, Definite: definite, Singular: d.Singular,
		Coefficients: eq.coefficients(), Masses: eq.masses(), DerivedRates: eq.DerivedRates,
		Border: border, OnlyLoadVaries: eq.onlyLoadVaries(), Discrete: eq.Ts > 0, MassVaries: eq.massVaries(),
	}, o, nil
}

// withoutRates returns a copy of eq with A in place of A + Ė.
func (eq *Equation) withoutRates() *Equation {
	eq = new(*eq)
	eq.DtE, eq.DtM, eq.DtK = nil, nil, nil
	return eq
}

// over is plant.Plant.Differential for a run over g. The equation is that of s, but
// perhaps for its derivatives and its final value.
func (s *System) over(g bdf.Grid, eq *Equation, ports system.Ports, h Hooks) (plant.Differential, []system.Instant, error) {
	run := plant.Run{Field: "L0", Span: g.Span()}
	if !absent(eq.X0) {
		run.Field = "X0"
	}
	if eq.Ts > 0 {
		run.Span /= eq.Ts
	}
	if g.Periodic {
		run.Span *= dre.PeriodicMemory
	}
	for i := range surveyTimes {
		run.Times = append(run.Times, g.User(g.Nearest(g.Start()-g.Span()*float64(i)/(surveyTimes-1))))
	}
	p, err := s.plantAt(run.Times[0], eq)
	if err != nil {
		return plant.Differential{}, nil, err
	}
	if run.Final, err = eq.final(eq.Order()); err != nil {
		return plant.Differential{}, nil, err
	}
	if run.Weight, err = eq.finalWeight(ports); err != nil {
		return plant.Differential{}, nil, err
	}
	return p.Differential(ports, run, h.Warn)
}

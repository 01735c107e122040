package plant

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/mess/internal/system/units"
)

// Differential is a differential equation in the solvers' form and coordinates, but in the user's time.
type Differential struct {
	system.Coordinates
	Model system.Model
	// The final cost is (LᵀE x − Target)ᵀ D (LᵀE x − Target), for Final = L D Lᵀ.
	Final  lowrank.LDL
	Target dense.Mat
	// Singular returns the error in the user's data that leaves no equation at time t, or nil.
	Singular func(t float64) error

	discrete bool
	span     float64
}

// Run is where a differential equation starts, and how long it lasts.
type Run struct {
	Final lowrank.LDL // in the user's coordinates
	Field string      // the user's name for it
	// Weight, if it has outputs, gives the final cost instead, as ports give the running one.
	Weight system.Ports
	// Times show the sizes of ports that vary. The first is that of Final.
	Times []float64
	Span  float64 // in discrete time, the number of steps
}

// MaxViolation is the relative part of a given value that may lie off the constraints, as rounding.
const MaxViolation = 1e-8

// Differential returns the equation of a run. It also returns the coefficients, in
// the user's units, at those of the run's times that it has looked at.
func (p Plant) Differential(ports system.Ports, r Run, warn func(string)) (Differential, []system.Instant, error) {
	given, in := p.model(ports, system.Units{}), p.coordinates()
	c, err := p.first(given, ports, r.Times[0], warn)
	if err != nil {
		return Differential{}, nil, err
	}
	x, err := confined(c.Op, in.SolutionIn(r.Final), r.Field)
	target := dense.New(x.Rank(), 1)
	if len(r.Weight.C) > 0 {
		x, target, err = p.finalCost(r.Weight, r.Times[0])
	}
	if err != nil {
		return Differential{}, nil, err
	}
	survey := []system.Instant{c}
	if ports.C.Varies() || ports.Q.Varies() || ports.R.Varies() {
		for _, t := range r.Times[1:] {
			// Bad data is reported later, for the first time that the run meets it.
			if c, err := given.At(t); err == nil {
				survey = append(survey, c)
			}
		}
	}
	d := Differential{Coordinates: in, Model: given, Final: x, Target: target, discrete: ports.Discrete, span: r.Span, Singular: func(t float64) error {
		_, err := p.regular(given, t)
		return err
	}}
	rates := slices.Clone(survey)
	if ports.Discrete {
		rates[0] = increment(c)
	}
	if d.Units = units.Estimate(rates, x, r.Span); d.Units.Scaled() {
		d.Model, d.Final.L = p.model(ports, d.Units), d.Units.Solution.Inverse().Mul(x.L)
	}
	return d, survey, nil
}

// finalCost returns the X with M X Mᵀ = C Q Cᵀ for the ports at time t, and their reference.
func (p Plant) finalCost(weight system.Ports, t float64) (x lowrank.LDL, target dense.Mat, err error) {
	c, err := p.model(weight, system.Units{}).At(t)
	if err != nil {
		return x, target, err
	}
	target, _, _ = c.LoadVectors()
	x = c.Source()
	x.L, err = c.Op.SolveM(x.L)
	return x, target, err
}

// increment returns c with F − M in place of F. In discrete time that gives the change in one step.
func increment(c system.Instant) system.Instant {
	c.Op = pencil.Affine(c.Op, 1, -1)
	if c.F != nil {
		c.F = system.Whole(linop.Combine([]float64{1, -1}, []linop.Matrix{c.F.Matrix(0), c.M.Matrix(0)}))
	}
	return c
}

// confined returns a final value without its rounding errors off the constraints of op.
func confined(op pencil.Pencil, given lowrank.LDL, field string) (x lowrank.LDL, err error) {
	if x = given; op.Dim() == op.Size() || given.Rank() == 0 {
		return x, nil
	}
	if x.L, err = pencil.Confine(op, given.L); err != nil {
		return x, err
	}
	if off := dense.Relative(lowrank.Distance(x, given, false), given.Norm(false)); off > MaxViolation {
		return x, system.DataErrorf(field, "violates the constraints: the final value is off the space that they leave to X by %.1e, relative", off)
	}
	return x, nil
}

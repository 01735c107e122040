package plant

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/mess/internal/system/discrete"
	"github.com/gomess/gomess/mess/internal/system/units"
)

// Algebraic is an algebraic equation in the solvers' form and coordinates.
type Algebraic struct {
	algebraic.Problem
	system.Coordinates
	// Given holds the coefficients that the user gave, in those coordinates, and Time says what they mean.
	Given system.Instant
	Time  Time
	// Shared tells how its systems were solved.
	Shared *pencil.Shared
}

// Time relates the user's equation to the Problem that has its solution. Feedbacks lack Given.Offset.
type Time interface {
	// Measure returns the quality of x in the user's equation.
	Measure(x lowrank.LDL, spectral bool) algebraic.Quality
	feedback(x lowrank.LDL) dense.Mat
	// fromProblem and toProblem convert a feedback, which they may change.
	fromProblem(k dense.Mat) dense.Mat
	toProblem(k dense.Mat) dense.Mat
	// response describes the closed loop under x, for a constant load.
	response(x lowrank.LDL) (response, error)
}

// Algebraic returns the Riccati equation of a constant plant, or the Lyapunov equation
// if the ports have no B. Each of the two must have the same ports at every call.
func (p Plant) Algebraic(ports system.Ports, warn func(string)) (Algebraic, error) {
	c, err := p.first(p.model(ports, system.Units{}), ports, 0, warn)
	if err != nil {
		return Algebraic{}, err
	}
	which := equation{p.transposed, len(ports.B) == 0}
	if _, known := p.units[which]; !known {
		rates := c
		if ports.Discrete {
			rates = increment(c)
		}
		p.units[which] = units.Estimate([]system.Instant{rates}, lowrank.LDL{}, math.Inf(1))
	}
	if p.units[which].Scaled() {
		if c, err = p.model(ports, p.units[which]).At(0); err != nil {
			return Algebraic{}, err
		}
	}
	a, err := p.frozen(c, ports.Discrete)
	a.Coordinates = p.coordinates()
	a.Units = p.units[which]
	a.Shared = p.analyses.Shared
	return a, err
}

// frozen returns the equation with the coefficients c.
func (p Plant) frozen(c system.Instant, discreteTime bool) (Algebraic, error) {
	given := c.Algebraic()
	if !discreteTime {
		return Algebraic{Problem: given, Given: c, Time: continuous{given}}, nil
	}
	t, err := discrete.Of(c, &system.Pencils{Analyses: p.analyses})
	switch {
	case errors.Is(err, discrete.ErrAlternating) && given.Inputs() == 0:
		return Algebraic{}, system.DataErrorf("A", "is not stable: (A, E) has the eigenvalue −1, and Stein's equation needs them all inside the unit circle")
	case errors.Is(err, discrete.ErrAlternating):
		return Algebraic{}, system.DataErrorf("A", "%v, so no stabilizing solution exists", err)
	case errors.Is(err, discrete.ErrSingularWeight):
		return Algebraic{}, system.DataErrorf("A", "allows a motion that alternates in sign and costs nothing, as an eigenvalue −1 does that the output misses, "+
			"so no stabilizing solution exists")
	case err != nil:
		return Algebraic{}, err
	}
	return Algebraic{Problem: t.Continuous.Algebraic(), Given: c, Time: Discrete{discrete.EquationOf(c), t}}, nil
}

// FeedbackOf returns the user's K for a solution.
func (a Algebraic) FeedbackOf(x lowrank.LDL) dense.Mat {
	return a.FeedbackOut(a.withOffset(a.Time.feedback(x), 1))
}

// UserFeedback returns the user's K for a feedback k of the Problem.
func (a Algebraic) UserFeedback(k dense.Mat) dense.Mat {
	return a.FeedbackOut(a.withOffset(a.Time.fromProblem(k.Clone()), 1))
}

// SolverFeedback undoes UserFeedback.
func (a Algebraic) SolverFeedback(user mat.Matrix) dense.Mat {
	k := a.withOffset(a.FeedbackIn(dense.From(user)), -1)
	return a.Time.toProblem(a.Op.Project(k.T()).T())
}

// withOffset adds to k a multiple of the feedback that comes from the cross weight.
func (a Algebraic) withOffset(k dense.Mat, multiple float64) dense.Mat {
	if a.Given.Cross.Cols > 0 {
		k.AddScaled(multiple, a.Given.Offset())
	}
	return k
}

// continuous is the Time of an equation that is its own Problem.
type continuous struct{ algebraic.Problem }

func (c continuous) feedback(x lowrank.LDL) dense.Mat { return c.Feedback(x) }
func (continuous) fromProblem(k dense.Mat) dense.Mat  { return k }
func (continuous) toProblem(k dense.Mat) dense.Mat    { return k }

func (c continuous) response(x lowrank.LDL) (response, error) {
	return response{loop: c.ClosedLoop(x), weightInverse: c.RInv}, nil
}

// Discrete is the Time of an equation that is solved through its Cayley transform.
type Discrete struct {
	Equation  discrete.Equation
	Transform discrete.Transform
}

// Measure implements Time.
func (d Discrete) Measure(x lowrank.LDL, spectral bool) algebraic.Quality {
	step, err := d.Equation.At(x)
	if err != nil {
		return algebraic.Quality{Residual: math.Inf(1), Backward: math.Inf(1)}
	}
	return step.Measure(spectral)
}

func (d Discrete) feedback(x lowrank.LDL) dense.Mat {
	step, err := d.Equation.At(x)
	if err != nil { // x has no feedback, and Measure rejects it
		return dense.New(step.Weight.Rows, x.L.Rows)
	}
	return step.Feedback()
}

func (d Discrete) fromProblem(k dense.Mat) dense.Mat { return d.Transform.DiscreteFeedback(k) }
func (d Discrete) toProblem(k dense.Mat) dense.Mat   { return d.Transform.ContinuousFeedback(k) }

func (d Discrete) response(x lowrank.LDL) (response, error) {
	step, err := d.Equation.At(x)
	if err != nil {
		return response{}, err
	}
	return response{loop: step.ClosedLoop(), weightInverse: linop.FromDense(step.WeightInverse), step: 1}, nil
}

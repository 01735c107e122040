package mess

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/mess/internal/system/units"
	"github.com/gomess/gomess/opts"
)

// prepare validates the input of a solver. It returns a copy of the options,
// or the defaults for nil.
func prepare(eq *Equation, o *opts.Options, h Hooks) (*opts.Options, error) {
	if err := eq.Validate(); err != nil {
		return nil, err
	}
	if eq.Type == 0 {
		h.warnf("eqn.type is not set; solving type 'N'")
	}
	o, err := checkOptions(o)
	if err != nil {
		return nil, err
	}
	return o, checkArnoldi(o.Shifts, eq.Order())
}

func checkOptions(o *opts.Options) (*opts.Options, error) {
	if o == nil {
		return opts.Default(), nil
	}
	err := o.Validate()
	if bad := new(*opts.Error); errors.As(err, bad) {
		return nil, &InputError{Field: (*bad).Field, Cause: (*bad).Cause}
	}
	return o.Clone(), err
}

// problem is an algebraic equation in the solvers' form and coordinates.
type problem struct {
	algebraic.Problem
	system.Coordinates
	offset dense.Mat // the part of the feedback that comes from the cross weight
}

// userFeedback returns the user's K for a feedback k of the Problem.
func (p problem) userFeedback(k dense.Mat) dense.Mat {
	if k = k.Clone(); p.offset.Rows > 0 {
		k.AddScaled(1, p.offset)
	}
	return p.FeedbackOut(k)
}

// solverFeedback undoes userFeedback.
func (p problem) solverFeedback(user mat.Matrix) dense.Mat {
	k := p.FeedbackIn(dense.From(user))
	if p.offset.Rows > 0 {
		k.AddScaled(-1, p.offset)
	}
	return p.Op.Project(k.T()).T()
}

// riccatiProblem returns the algebraic Riccati equation of a validated eq.
func (eq *Equation) riccatiProblem(h Hooks) (problem, error) {
	ports, err := eq.riccatiPorts()
	if err != nil {
		return problem{}, err
	}
	return eq.frozen(ports, h)
}

// lyapunovProblem returns the Lyapunov equation of a validated eq, as a
// problem whose B has no columns.
func (eq *Equation) lyapunovProblem(h Hooks) (problem, error) {
	ports, err := eq.lyapunovPorts()
	if err != nil {
		return problem{}, err
	}
	return eq.frozen(ports, h)
}

// frozen returns the algebraic equation of eq with the given ports.
func (eq *Equation) frozen(ports system.Ports, h Hooks) (problem, error) {
	if err := eq.checkConstant(ports); err != nil {
		return problem{}, err
	}
	model, in, err := eq.model(ports, 0, h)
	if err != nil {
		return problem{}, err
	}
	c, err := eq.instant(model, 0)
	if err != nil {
		return problem{}, err
	}
	in.Units = units.Estimate([]system.Instant{c}, lowrank.LDL{}, math.Inf(1))
	if c, err = units.Model(model, in.Units).At(0); err != nil {
		return problem{}, err
	}
	return problem{c.Algebraic(), in, c.Offset()}, nil
}

// instant returns the coefficients at time t, if they make an equation.
func (eq *Equation) instant(model system.Model, t float64) (system.Instant, error) {
	c, err := model.At(t)
	if err != nil {
		return c, asInputError(err)
	}
	if _, err = c.Op.SolveM(dense.New(model.Size(), 1)); errors.Is(err, pencil.ErrSingular) {
		if err = inputErrorf("E", "is singular%s, other than by rows and columns that are always zero", system.When(eq.E.Varies(), t)); eq.Oper.SecondOrder() {
			err = inputErrorf("M", "or K makes the E of %s singular%s", eq.Oper, system.When(model.Varies(), t))
		}
	}
	return c, err
}

// asInputError turns a model's complaint about its data into an *InputError.
func asInputError(err error) error {
	if bad, ok := errors.AsType[*system.DataError](err); ok {
		return &InputError{Field: bad.Field, Cause: bad.Cause}
	}
	return err
}

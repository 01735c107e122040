package mess

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/mess/internal/system/plant"
	"github.com/gomess/gomess/opts"
)

// prepare validates the options of a solver. It returns a copy, or the defaults for nil.
func (s *System) prepare(o *opts.Options, h Hooks) (*opts.Options, error) {
	if s.eq.Type == 0 {
		h.warnf("eqn.type is not set; solving type 'N'")
	}
	o, err := checkOptions(o)
	if err != nil {
		return nil, err
	}
	s.shared.Method = linearMethods[o.LinearSolver]
	return o, checkArnoldi(o.Shifts, s.eq.Order())
}

var linearMethods = map[string]pencil.Method{opts.LinearAuto: pencil.Auto, opts.LinearDirect: pencil.Direct, opts.LinearIterative: pencil.Iterative}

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
type problem = plant.Algebraic

// riccatiProblem returns the algebraic Riccati equation.
func (s *System) riccatiProblem(h Hooks) (problem, error) { return s.algebraic(s.eq.riccatiPorts, h) }

// lyapunovProblem returns the Lyapunov equation, as a problem whose B has no columns.
func (s *System) lyapunovProblem(h Hooks) (problem, error) { return s.algebraic(s.eq.lyapunovPorts, h) }

func (s *System) algebraic(makePorts func() (system.Ports, error), h Hooks) (problem, error) {
	ports, err := makePorts()
	if err != nil {
		return problem{}, err
	}
	if err := cmp.Or(s.eq.checkConstant(ports), new(checker).rates(s.eq)); err != nil {
		return problem{}, err
	}
	p, err := s.plantAt(0, s.eq)
	if err != nil {
		return problem{}, err
	}
	return p.Algebraic(ports, h.Warn)
}

// checkArnoldi refuses more Ritz values than there is memory for.
func checkArnoldi(o opts.Shifts, n int) error {
	field, steps := "shifts.num_Ritz", o.NumRitz
	if o.NumHRitz > steps {
		field, steps = "shifts.num_hRitz", o.NumHRitz
	}
	if steps = min(steps, n); o.Method != opts.MethodHeuristic && o.Method != opts.MethodWachspress {
		return nil
	}
	// A step adds a vector to the basis, and a column to the small matrix and to its Schur form.
	if err := memory.CheckCount(fmt.Sprintf("a Krylov space of %d vectors", steps), steps, "vectors", 8*float64(n+2*steps)); err != nil {
		return inputErrorf(field, "%v", err)
	}
	return nil
}

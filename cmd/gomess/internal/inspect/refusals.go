package inspect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts"
)

// refusals asks the solvers for their verdict on eq, and returns the error of each command that has one.
// Without the times of o, which may be nil, a model that varies cannot be evaluated, and has none.
func (s *Model) refusals(ctx context.Context, eq *mess.Equation, o *opts.Options) map[string]error {
	system, err := mess.NewSystem(eq, mess.Resources{})
	riccati, lyapunov := err, err
	if err == nil && s.TimeVarying == nil {
		riccati, lyapunov = system.Refusals(ctx)
	}
	differential := err
	if err == nil && o != nil && len(o.BDF.TimeSteps) > 0 {
		_, differential = system.StepChecker(ctx, o)
	} else if eq.Ts == 0 && eq.Reference == nil && eq.Forcing == nil { // else it takes more than the algebraic solvers do
		differential = riccati
	}
	return map[string]error{"bdf_dre": differential, "lrnm": riccati, "lrradi": riccati, "lradi": lyapunov}
}

// dropRefused takes the commands that would refuse eq from the list, and says why. If none is left, s is not usable.
func (s *Model) dropRefused(ctx context.Context, eq *mess.Equation, o *opts.Options) {
	refusals := s.refusals(ctx, eq, o)
	var first error
	s.Commands = slices.DeleteFunc(s.Commands, func(command string) bool {
		err := refusals[command]
		if _, refused := errors.AsType[*mess.InputError](err); !refused {
			return false
		}
		first = cmp.Or(first, err)
		s.Refusals = append(s.Refusals, fmt.Sprintf("%s: %v", command, err))
		return true
	})
	if len(s.Commands) == 0 {
		*s = Model{Verdict: verdict(first)}
	}
}

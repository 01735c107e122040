package mess

import (
	"cmp"
	"context"

	"github.com/gomess/gomess/mess/internal/system"
)

// Refusals returns the errors, or nil, with which the solvers of the algebraic Riccati equation
// and of the Lyapunov equation would refuse s before their first step. That may take a
// factorization. Whether the model is stable, or can be stabilized, shows only in a solve.
func (s *System) Refusals(ctx context.Context) (riccati, lyapunov error) {
	return s.refusal(ctx, s.eq.riccatiPorts), s.refusal(ctx, s.eq.lyapunovPorts)
}

func (s *System) refusal(ctx context.Context, makePorts func() (system.Ports, error)) (err error) {
	leave, err := s.enter(ctx, new(Hooks))
	if err != nil {
		return err
	}
	defer leave(&err)
	ports, err := makePorts()
	if err != nil {
		return err
	}
	if err := cmp.Or(s.eq.checkConstant(ports), new(checker).rates(s.eq)); err != nil {
		return err
	}
	p, err := s.plantAt(0, s.eq)
	if err != nil {
		return err
	}
	return p.Admit(ports)
}

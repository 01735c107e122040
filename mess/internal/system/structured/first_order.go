package structured

import (
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// firstOrder is the linearization of the reduced system (F, M), which is itself.
type firstOrder struct {
	*reduced
	dissipative func() bool
}

func newFirstOrder(s *reduced) *statePencil {
	dissipative := sync.OnceValue(func() bool { return s.symmetric() && s.definite(1, 1) && s.definite(0, -1) })
	return &statePencil{s, firstOrder{s, dissipative}, 1}
}

func (p firstOrder) Dissipative() bool                     { return p.dissipative() }
func (p firstOrder) T() pencil.Pencil                      { return newFirstOrder(p.transposed()) }
func (p firstOrder) withForces(x dense.Mat) dense.Mat      { return p.product(0, x) }
func (p firstOrder) MulM(x dense.Mat) dense.Mat            { return p.product(1, x) }
func (p firstOrder) SolveM(b dense.Mat) (dense.Mat, error) { return p.solveMass(b) }
func (p firstOrder) weights(shift complex128) []complex128 { return []complex128{1, shift} }

func (p firstOrder) shifted(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	return p.solve(p.weights(shift), b, dense.Mat{})
}

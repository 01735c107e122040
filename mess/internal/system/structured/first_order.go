package structured

import (
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// firstOrder is the pencil of the reduced system (F, M).
type firstOrder struct {
	*reduced
	dissipative func() bool
}

func newFirstOrder(s *reduced) *firstOrder {
	return &firstOrder{s, sync.OnceValue(func() bool { return s.symmetric() && s.definite(1, 1) && s.definite(0, -1) })}
}

func (p *firstOrder) Size() int           { return p.nx }
func (p *firstOrder) Dim() int            { return p.dim() }
func (p *firstOrder) FactorCost() float64 { return p.factorCost() }
func (p *firstOrder) Symmetric() bool     { return p.symmetric() }
func (p *firstOrder) Dissipative() bool   { return p.dissipative() }

func (p *firstOrder) MulF(x dense.Mat) dense.Mat { return p.Project(p.product(0, x)) }
func (p *firstOrder) MulM(x dense.Mat) dense.Mat { return p.product(1, x) }

func (p *firstOrder) SolveM(b dense.Mat) (dense.Mat, error) { return p.solveMass(b) }

func (p *firstOrder) Project(b dense.Mat) dense.Mat { return project(p, b) }

func (p *firstOrder) Solve(shift float64, b dense.Mat) (dense.Mat, error) {
	x, _, err := p.solve([]complex128{1, complex(shift, 0)}, b, dense.Mat{})
	return x, err
}

func (p *firstOrder) SolveComplex(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	if re, im, err = p.solve([]complex128{1, shift}, b, dense.Mat{}); im.Rows == 0 {
		im = dense.New(b.Rows, b.Cols)
	}
	return re, im, err
}

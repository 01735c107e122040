package structured

import (
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// firstOrder is the pencil of the reduced system (F, M).
type firstOrder struct {
	*reduced
	dissipative func() bool
}

func newFirstOrder(s *reduced) *firstOrder {
	return &firstOrder{s, sync.OnceValue(func() bool { return s.symmetric() && s.definite(1, 1) && s.definite(0, -1) })}
}

func (p *firstOrder) Size() int         { return p.nx }
func (p *firstOrder) Dim() int          { return p.dim() }
func (p *firstOrder) Cost() pencil.Cost { return p.cost() }
func (p *firstOrder) T() pencil.Pencil  { return newFirstOrder(p.transposed()) }
func (p *firstOrder) Symmetric() bool   { return p.symmetric() }
func (p *firstOrder) Dissipative() bool { return p.dissipative() }

func (p *firstOrder) MulF(x dense.Mat) dense.Mat { return p.Project(p.product(0, x)) }
func (p *firstOrder) MulM(x dense.Mat) dense.Mat { return p.product(1, x) }

func (p *firstOrder) SolveM(b dense.Mat) (dense.Mat, error) { return p.solveMass(b) }

func (p *firstOrder) Project(b dense.Mat) dense.Mat { return project(p, b) }

func (p *firstOrder) Rows(f, m float64, x dense.Mat) linop.Rows {
	return pencil.RowsByProducts(p, f, m, x)
}

func (p *firstOrder) SolveInto(shift float64, x dense.Mat, alpha float64, b dense.Mat) error {
	return pencil.SolveAndCopy(p, shift, x, alpha, b)
}

func (p *firstOrder) Factored(shift complex128) bool {
	return p.family.Factored(p.coefs(p.weights(shift)))
}
func (p *firstOrder) Expect(shifts []float64) pencil.Held { return p.expect(shifts, p.weights) }
func (p *firstOrder) Within(float64) pencil.Pencil        { return p }

// weights returns those of F and M in the shifted matrix.
func (p *firstOrder) weights(shift complex128) []complex128 { return []complex128{1, shift} }

func (p *firstOrder) Solve(shift float64, b dense.Mat) (dense.Mat, error) {
	x, _, err := p.solve(p.weights(complex(shift, 0)), b, dense.Mat{})
	return x, err
}

func (p *firstOrder) SolveComplex(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	if re, im, err = p.solve(p.weights(shift), b, dense.Mat{}); im.Rows == 0 {
		im = dense.New(b.Rows, b.Cols)
	}
	return re, im, err
}

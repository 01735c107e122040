package mor

import (
	"cmp"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// bordered is the block diagonal pencil of a large one, which decides its costs, and a small one.
type bordered struct {
	pencil.Pencil
	small pencil.Pencil
}

func (p bordered) Size() int         { return p.Pencil.Size() + p.small.Size() }
func (p bordered) Dim() int          { return p.Pencil.Dim() + p.small.Dim() }
func (p bordered) Symmetric() bool   { return false }
func (p bordered) Dissipative() bool { return false }
func (p bordered) T() pencil.Pencil  { return bordered{p.Pencil.T(), p.small.T()} }

func (p bordered) Within(tol float64) pencil.Pencil { return bordered{p.Pencil.Within(tol), p.small} }

func (p bordered) split(x dense.Mat) (upper, lower dense.Mat) {
	return x.RowRange(0, p.Pencil.Size()), x.RowRange(p.Pencil.Size(), x.Rows)
}

func (p bordered) join(upper, lower dense.Mat) dense.Mat {
	x := dense.Stale(p.Size(), upper.Cols)
	above, below := p.split(x)
	above.CopyFrom(upper)
	below.CopyFrom(lower)
	return x
}

func (p bordered) each(x dense.Mat, f func(pencil.Pencil, dense.Mat) dense.Mat) dense.Mat {
	upper, lower := p.split(x)
	return p.join(f(p.Pencil, upper), f(p.small, lower))
}

func (p bordered) Project(b dense.Mat) dense.Mat { return p.each(b, pencil.Pencil.Project) }
func (p bordered) MulF(x dense.Mat) dense.Mat    { return p.each(x, pencil.Pencil.MulF) }
func (p bordered) MulM(x dense.Mat) dense.Mat    { return p.each(x, pencil.Pencil.MulM) }

func (p bordered) Rows(f, m float64, x dense.Mat) linop.Rows {
	return pencil.RowsByProducts(p, f, m, x)
}

func (p bordered) solveEach(b dense.Mat, solve func(pencil.Pencil, dense.Mat) (dense.Mat, error)) (dense.Mat, error) {
	upper, lower := p.split(b)
	upper, errUpper := solve(p.Pencil, upper)
	lower, errLower := solve(p.small, lower)
	if err := cmp.Or(errUpper, errLower); err != nil {
		return dense.Mat{}, err
	}
	return p.join(upper, lower), nil
}

func (p bordered) SolveM(b dense.Mat) (dense.Mat, error) { return p.solveEach(b, pencil.Pencil.SolveM) }

func (p bordered) Solve(shift float64, b dense.Mat) (dense.Mat, error) {
	return p.solveEach(b, func(block pencil.Pencil, b dense.Mat) (dense.Mat, error) { return block.Solve(shift, b) })
}

func (p bordered) SolveInto(shift float64, x dense.Mat, alpha float64, b dense.Mat) error {
	return pencil.SolveAndCopy(p, shift, x, alpha, b)
}

func (p bordered) SolveComplex(shift complex128, b dense.Mat) (re, im dense.Mat, err error) {
	upper, lower := p.split(b)
	upperRe, upperIm, errUpper := p.Pencil.SolveComplex(shift, upper)
	lowerRe, lowerIm, errLower := p.small.SolveComplex(shift, lower)
	if err := cmp.Or(errUpper, errLower); err != nil {
		return re, im, err
	}
	return p.join(upperRe, lowerRe), p.join(upperIm, lowerIm), nil
}

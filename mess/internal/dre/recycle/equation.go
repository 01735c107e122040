package recycle

import (
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/mateq"
	"github.com/gomess/gomess/mess/internal/system"
)

// equation is one step of a reduced model, in the notation of the package's doc.
type equation struct {
	*reduced
	h      float64
	w      dense.Mat
	cq     dense.Mat // the split of h·C Q
	innerW dense.Mat // ΨᵀU W UᵀΩ
	outerW dense.Mat // the like of the rest of the constant term
	inner  dense.Mat // memory for the inner residual
	uy     dense.Mat // the norm part of U Y, for the Y whose residual was estimated last
}

// set makes the equation of a step from past, under the coefficients c.
func (e *equation) set(c system.Instant, step bdf.Step, past []point) error {
	if err := e.reduced.set(c); err != nil {
		return err
	}
	k, u := e.basis.dim(), normPart(e.u)
	e.h = step.H()
	e.cq = dense.Mul(e.source, e.ports.q)
	e.cq.Scale(e.h)
	dense.Combine(e.w.Reshape(k, k), step.Alpha(), matrices(past))
	dense.Gemm(false, true, 1, testPart(e.cq), testPart(e.source), -1, e.w)

	e.innerW, e.outerW = dense.New(normRows, normRows), dense.New(normRows, normRows)
	twoSided(e.innerW, 1, dense.Mul(u.RowRange(0, normRows), e.w), u)
	twoSided(e.outerW, 1, normPart(e.cq), normPart(e.ports.c))
	twoSided(e.outerW, 1, dense.Mul(u, testPart(e.cq)), normPart(e.source))
	e.basis.work.Add(normRows, k, k)
	return nil
}

// innerResidual returns the inner residual of y, in memory that it uses again.
func (e *equation) innerResidual(y dense.Mat) dense.Mat {
	k := y.Rows
	r := e.inner.Reshape(k, k)
	dense.Combine(r, []float64{0.5, -0.5}, []dense.Mat{e.w, y})
	dense.Gemm(false, false, e.h, testPart(e.image), y, 1, r)
	dense.Gemm(false, true, -0.5*e.h, dense.Mul(y, e.ports.br), dense.Mul(y, e.ports.b), 1, r)
	r.AddTranspose()
	e.basis.work.Add(k, k, k+2*e.ports.b.Cols)
	return r
}

// residuals are the relative norms of two-sided sketches: of a residual, and of its two parts.
type residuals struct{ total, inner, outer float64 }

// estimate returns the residuals of y relative to constant, at a cost that does not grow with n.
func (e *equation) estimate(y dense.Mat, constant float64) residuals {
	u, z := normPart(e.u), normPart(e.image)
	uy := e.uy.Reshape(u.Rows, y.Cols)
	dense.Gemm(false, false, 1, u, y, 0, uy)
	inner, outer := e.innerW.Clone(), e.outerW.Clone()
	twoSided(inner, -1, uy, u)
	twoSided(inner, e.h, e.ua, uy)
	twoSided(inner, e.h, uy, e.ua)
	twoSided(inner, -e.h, dense.Mul(uy, e.ports.br), dense.Mul(uy, e.ports.b))
	twoSided(outer, e.h, z, uy)
	twoSided(outer, e.h, uy, z)
	r := residuals{inner: dense.Relative(inner.Norm(), constant), outer: dense.Relative(outer.Norm(), constant)}
	inner.AddScaled(1, outer)
	r.total = dense.Relative(inner.Norm(), constant)
	e.basis.work.Add(u.Rows, y.Rows, y.Cols)
	return r
}

// solutionNorm estimates ‖M X‖ for the y whose residual was estimated last.
func (e *equation) solutionNorm() float64 { return e.uy.Norm() / math.Sqrt2 }

// openLoop returns h·A − I/2 in new memory.
func (e *equation) openLoop() dense.Mat {
	a := testPart(e.image).Clone()
	a.Scale(e.h)
	a.AddDiag(-0.5)
	return a
}

// closedLoop returns the matrix of the Lyapunov equation for a Newton step from y.
func (e *equation) closedLoop(y dense.Mat) dense.Mat {
	a := e.openLoop()
	dense.Gemm(false, true, -e.h, dense.Mul(y, e.ports.br), e.ports.b, 1, a)
	return a
}

// solveDirectly returns the stabilizing y with a zero inner residual.
func (e *equation) solveDirectly() (dense.Mat, error) {
	g := dense.MulNT(e.ports.br, e.ports.b)
	g.Scale(e.h)
	g.Symmetrize()
	e.basis.work.Add(eigenCost*2*g.Rows, 2*g.Rows, 2*g.Rows)
	return mateq.Riccati(e.openLoop(), g, e.w)
}

package recycle

import (
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/mateq"
	"github.com/gomess/gomess/mess/internal/system"
)

// equation is one step of a reduced model. With the splits F V = U A + Z and
// C = U c + C⊥, the residual of V Y Vᵀ is U·inner·Uᵀ + outer, where
//
//	inner = h·(A Y + Y Aᵀ − Y G Y) − Y + W        W = h·c Q cᵀ − Σ αⱼ Yⱼ
//	outer = h·(S Uᵀ + U Sᵀ + C⊥ Q C⊥ᵀ)             S = Z Y + C⊥ Q cᵀ
//
// Solving for Y removes the first. Only a larger basis lowers the second.
type equation struct {
	*reduced
	h      float64
	w      dense.Mat
	cq     dense.Mat // the split of h·C Q
	inside dense.Mat // ΨᵀU W UᵀΩ
	beyond dense.Mat // the like of the rest of the constant term
	inner  dense.Mat
	uy     dense.Mat
}

// set makes the equation of a step from past, under the coefficients c.
func (e *equation) set(c system.Instant, step bdf.Step, past []point) error {
	if err := e.reduced.set(c); err != nil {
		return err
	}
	k, u, alpha := e.basis.dim(), checked(e.u), step.Alpha()
	e.h, e.cq = step.H(), dense.Mul(e.source, e.ports.q)
	e.cq.Scale(e.h)
	weights := make([]float64, len(alpha))
	for j, a := range alpha {
		weights[j] = -a
	}
	dense.Combine(e.w.Reshape(k, k), weights, matrices(past))
	dense.Gemm(false, true, 1, tested(e.cq), tested(e.source), 1, e.w)

	e.inside, e.beyond = dense.New(checkRows, checkRows), dense.New(checkRows, checkRows)
	twoSided(e.inside, 1, dense.Mul(u.RowRange(0, checkRows), e.w), u)
	twoSided(e.beyond, 1, checked(e.cq), checked(e.ports.c))
	twoSided(e.beyond, 1, dense.Mul(u, tested(e.cq)), checked(e.source))
	e.basis.work.Add(checkRows, k, k)
	return nil
}

// innerResidual returns the inner residual of y, in memory that it uses again.
func (e *equation) innerResidual(y dense.Mat) dense.Mat {
	k := y.Rows
	r := e.inner.Reshape(k, k)
	dense.Combine(r, []float64{0.5, -0.5}, []dense.Mat{e.w, y})
	dense.Gemm(false, false, e.h, tested(e.image), y, 1, r)
	dense.Gemm(false, true, -0.5*e.h, dense.Mul(y, e.ports.br), dense.Mul(y, e.ports.b), 1, r)
	r.AddTranspose()
	e.basis.work.Add(k, k, k+3*e.ports.b.Cols)
	return r
}

// residuals are the relative norms of two-sided sketches: of a residual, and of its two parts.
type residuals struct{ total, inner, outer float64 }

// sketch measures the residual of y relative to constant, at a cost that does not grow with n.
func (e *equation) sketch(y dense.Mat, constant float64) residuals {
	u, z := checked(e.u), checked(e.image)
	uy := e.uy.Reshape(u.Rows, y.Cols)
	dense.Gemm(false, false, 1, u, y, 0, uy)
	inner, outer := e.inside.Clone(), e.beyond.Clone()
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

// solutionNorm estimates ‖M X‖ for the y that was sketched last.
func (e *equation) solutionNorm() float64 { return e.uy.Norm() / math.Sqrt2 }

// openLoop returns h·A − I/2 in new memory.
func (e *equation) openLoop() dense.Mat {
	a := tested(e.image).Clone()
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
	e.basis.work.Add(500*g.Rows, g.Rows, g.Rows)
	return mateq.Riccati(e.openLoop(), g, e.w)
}

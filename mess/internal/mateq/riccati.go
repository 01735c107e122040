package mateq

import (
	"errors"
	"fmt"
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
)

// ErrNoStabilizing reports a Riccati equation that has no stabilizing solution, or none that working precision can find.
var ErrNoStabilizing = errors.New("the Riccati equation has no stabilizing solution")

// Riccati returns the x with f·x + x·fᵀ − x·g·x + w = 0 for which f − x·g is
// stable. g and w are symmetric and may be indefinite.
//
// The Schur vectors of the balanced Hamiltonian matrix give a first x, and
// Newton's method refines it until rounding errors dominate the residual.
func Riccati(f, g, w dense.Mat) (dense.Mat, error) {
	if !f.Finite() || !g.Finite() || !w.Finite() {
		return dense.Mat{}, fmt.Errorf("solving a Riccati equation: %w", dense.ErrNotFinite)
	}
	e := riccati{f, g, w}
	if g.Norm() == 0 || w.Norm() == 0 { // zero stabilizes, if f is stable, and is one step from the solution
		if x, ok := e.refine(dense.New(f.Rows, f.Rows)); ok {
			return x, nil
		}
	}
	for _, d := range e.scalings() {
		scaled := e.scaled(d)
		x, ok := scaled.bySchurVectors()
		if ok {
			x, ok = scaled.refine(x)
		}
		if ok {
			return congruent(x, reciprocals(d)), nil
		}
	}
	return dense.Mat{}, ErrNoStabilizing
}

// riccati is the equation f·x + x·fᵀ − x·g·x + w = 0.
type riccati struct{ f, g, w dense.Mat }

// hamiltonian returns the matrix whose stable invariant subspace is spanned by [I; x].
func (e riccati) hamiltonian() dense.Mat {
	n := e.f.Rows
	h := dense.New(2*n, 2*n)
	dense.Transpose(h.Slice(0, n, 0, n), e.f)
	h.Slice(0, n, n, 2*n).AddScaled(-1, e.g)
	h.Slice(n, 2*n, 0, n).AddScaled(-1, e.w)
	h.Slice(n, 2*n, n, 2*n).AddScaled(-1, e.f)
	return h
}

// bySchurVectors returns an approximate solution, by Laub's method.
func (e riccati) bySchurVectors() (x dense.Mat, ok bool) {
	n := e.f.Rows
	t, z, _, err := dense.Schur(e.hamiltonian())
	if err != nil {
		return x, false
	}
	if stable, ok := stableFirst(t, z); !ok || stable != n {
		return x, false
	}
	top, err := dense.FactorLU(z.Slice(0, n, 0, n).T())
	if err != nil {
		return x, false
	}
	x = z.Slice(n, 2*n, 0, n).T()
	top.Solve(x)
	x.Symmetrize()
	return x, true
}

// iterate is an approximate solution with its closed loop f − x·g and its residual.
type iterate struct {
	x, closed, residual dense.Mat
	norm                float64 // of the residual
}

func (e riccati) at(x dense.Mat) iterate {
	xg := dense.Mul(x, e.g)
	closed := e.f.Clone()
	closed.AddScaled(-0.5, xg)
	residual := dense.Mul(closed, x)
	residual.AddTranspose()
	residual.AddScaled(1, e.w)
	closed.AddScaled(-0.5, xg)
	return iterate{x, closed, residual, residual.Norm()}
}

// refine runs Newton's method from x, and reports whether it ended at a stabilizing solution.
func (e riccati) refine(x dense.Mat) (dense.Mat, bool) {
	const maxSteps = 50
	now := e.at(x)
	for range maxSteps {
		solver, err := NewLyapunovSolver(now.closed)
		if err != nil {
			break
		}
		margin := stabilityMargin(solver.Eigenvalues())
		if margin <= 0 {
			break
		}
		step := solver.Solve(now.residual)
		x = now.x.Clone()
		x.AddScaled(1, step)
		next := e.at(x)
		// Without rounding the new residual would be −step·g·step.
		feedback := dense.Mul(step, e.g)
		if dense.Mul(feedback, step).Norm() <= next.norm/4 {
			if next.norm >= now.norm/2 {
				return now.x, e.solvedBy(now)
			}
			// A step far smaller than the margin leaves the closed loop stable.
			if feedback.Norm() <= 1e-3*margin && next.norm <= dense.Eps*e.termSize(next.x) {
				return next.x, true
			}
		}
		now = next
	}
	return dense.Mat{}, false
}

// stabilityMargin returns how far, beyond rounding, the eigenvalues lie left of the imaginary axis.
func stabilityMargin(eig []complex128) float64 {
	margin := math.Inf(1)
	for _, v := range eig {
		margin = min(margin, -real(v)-8*dense.Eps*math.Abs(imag(v)))
	}
	return margin
}

// termSize bounds the terms of the residual at x, and so its rounding error.
func (e riccati) termSize(x dense.Mat) float64 {
	size := x.Norm()
	return e.w.Norm() + size*(2*e.f.Norm()+size*e.g.Norm())
}

func (e riccati) solvedBy(it iterate) bool {
	return it.x.Finite() && it.norm <= 1e3*dense.Eps*e.termSize(it.x)
}

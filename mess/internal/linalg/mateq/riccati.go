package mateq

import (
	"errors"
	"fmt"
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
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
		if x, ok := e.scaled(d).solve(); ok {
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

// solve finds a start and refines it. Where g·w dwarfs f², rounding can push small
// eigenvalues of the Hamiltonian onto the imaginary axis; slightly larger g and w
// keep them off it, and their solution serves as a second start.
func (e riccati) solve() (x dense.Mat, ok bool) {
	for _, lift := range []float64{0, 1e3 * dense.Eps} {
		near := riccati{e.f, e.g.Clone(), e.w.Clone()}
		near.g.AddDiag(lift * e.g.Norm())
		near.w.AddDiag(lift * e.w.Norm())
		if x, ok = near.bySchurVectors(); !ok {
			continue
		}
		if x, ok = e.refine(x); ok {
			break
		}
	}
	return x, ok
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

// refine runs Newton's method from x, and reports whether it found a stabilizing
// solution. On an ill-conditioned equation the steps amplify rounding errors, so
// it returns the best iterate, not the last.
func (e riccati) refine(x dense.Mat) (dense.Mat, bool) {
	const maxSteps, patience = 50, 3
	now, best := e.at(x), iterate{norm: math.Inf(1)}
	for steps, idle := 0, 0; idle < patience || !e.solvedBy(best); steps++ {
		solver, margin := stableSolver(now.closed)
		if margin <= 0 || steps == maxSteps {
			// Early on that is noise. Later the iterates are creeping toward the imaginary axis.
			return best.x, steps <= patience && e.solvedBy(best)
		}
		if idle++; now.norm < best.norm {
			best, idle = now, 0
		}
		step := solver.Solve(now.residual)
		x = now.x.Clone()
		x.AddScaled(1, step)
		next := e.at(x)
		// Without rounding the new residual would be −step·g·step.
		feedback := dense.Mul(step, e.g)
		if dense.Mul(feedback, step).Norm() <= next.norm/4 {
			if next.norm >= now.norm/2 {
				break
			}
			// A step far smaller than the margin leaves the closed loop stable.
			if feedback.Norm() <= 1e-3*margin && next.norm <= min(best.norm, dense.Eps*e.termSize(next.x)) {
				return next.x, true
			}
		}
		now = next
	}
	return best.x, e.solvedBy(best)
}

// stableSolver returns the Lyapunov solver for f, and how far beyond rounding
// f's eigenvalues lie left of the imaginary axis. If there is no solver, the margin is 0.
func stableSolver(f dense.Mat) (solver *LyapunovSolver, margin float64) {
	solver, err := NewLyapunovSolver(f)
	if err != nil {
		return nil, 0
	}
	margin = math.Inf(1)
	for _, v := range solver.Eigenvalues() {
		margin = min(margin, -real(v)-8*dense.Eps*math.Abs(imag(v)))
	}
	return solver, margin
}

// termSize bounds the terms of the residual at x, and so its rounding error.
func (e riccati) termSize(x dense.Mat) float64 {
	size := x.Norm()
	return e.w.Norm() + size*(2*e.f.Norm()+size*e.g.Norm())
}

func (e riccati) solvedBy(it iterate) bool {
	return it.norm <= math.MaxFloat64 && it.norm <= 1e3*dense.Eps*e.termSize(it.x)
}

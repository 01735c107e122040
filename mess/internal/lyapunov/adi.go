// Package lyapunov solves large Lyapunov equations
//
//	F X Mᵀ + M X Fᵀ + W J Wᵀ = 0,
//
// with a stable pencil (F, M) and a thin W, by the low-rank ADI iteration.
//
// From X = 0, a step with the shift p, Re p < 0, sets
//
//	V = (F + pM)⁻¹W,    X ← X − 2p V J Vᵀ,    W ← W − 2p M V,
//
// after which W J Wᵀ is the residual [1]. J is symmetric and never changes, so an
// indefinite constant term costs nothing extra. A complex shift and its conjugate
// take one complex solve, and leave real factors [2].
//
// [Step] is that recurrence, and all ADI goes through it. What differs is the form
// in which W and X are kept, which is a [State]. [Iteration] is the State of lradi
// and of Newton's method. The steppers of a BDF method keep only samples of X.
//
// [1] Benner, Kürschner and Saak, An improved numerical method for balanced truncation for
// symmetric second-order systems, Math. Comput. Model. Dyn. Syst. 19 (2013).
//
// [2] Benner, Kürschner and Saak, Efficient handling of complex shift parameters in the
// low-rank Cholesky factor ADI method, Numer. Algorithms 62 (2013).
package lyapunov

import (
	"context"
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
)

const (
	// retryShift scales a shift p for which −p is an eigenvalue, if only of the pencil
	// without its low-rank update. Any shift nearby serves as well.
	retryShift = 1.1
	// maxGrowth is the growth of the residual at which Run gives up, as the digits
	// that it costs are not checked afterwards.
	maxGrowth = 100
)

// State holds W and X, and knows the shifts.
type State interface {
	// Factor returns W, and a bound on the norm of the residual.
	Factor() (w dense.Mat, norm float64)
	// Shift returns the next shift. A complex one stands for its conjugate too.
	Shift(ctx context.Context) (complex128, error)
	// Space returns memory for V, which has the shape of W.
	Space() dense.Mat
	// Apply changes W and X. It may drop columns of W that no longer matter.
	Apply(Update)
}

// Update is the result of a step:
//
//	X ← X + Weight·(V J Vᵀ + U J Uᵀ),    W ← W + Weight·M V.
//
// U has no columns if the shift is real.
type Update struct {
	Shift  complex128
	Weight float64
	V, U   dense.Mat
}

// Step takes one step, or two with a complex shift. After an error W and X are as before.
func Step(ctx context.Context, op pencil.Pencil, s State) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	p, err := s.Shift(ctx)
	if err != nil {
		return err
	}
	w, _ := s.Factor()
	v := s.Space()
	update, err := solve(op, p, v, w)
	if errors.Is(err, pencil.ErrSingular) {
		update, err = solve(op, retryShift*p, v, w)
	}
	if err != nil {
		return err
	}
	s.Apply(update)
	return nil
}

// solve returns the update for the shift p, with V in the memory of v.
func solve(op pencil.Pencil, p complex128, v, w dense.Mat) (Update, error) {
	if imag(p) == 0 {
		return Update{p, -2 * real(p), v, dense.New(w.Rows, 0)}, op.SolveInto(real(p), v, 1, w)
	}
	re, im, err := op.SolveComplex(p, w)
	if err != nil {
		return Update{}, err
	}
	ratio := real(p) / imag(p)
	dense.Combine(v, []float64{1, ratio}, []dense.Mat{re, im})
	im.Scale(math.Hypot(ratio, 1))
	return Update{p, -4 * real(p), v, im}, nil
}

// ErrSlow means that Run has not reached its tolerance. The State holds what it has done.
var ErrSlow = errors.New("ADI does not converge")

// Run steps until the norm of the residual is within tol, and returns the number of solves.
func Run(ctx context.Context, op pencil.Pencil, s State, tol float64, maxSolves int) (solves int, err error) {
	_, start := s.Factor()
	for norm := start; !(norm <= tol); solves++ {
		if solves == maxSolves || !(norm <= maxGrowth*start) {
			return solves, ErrSlow
		}
		if err := Step(ctx, op.Within(pencil.InnerTol(tol/norm)), s); err != nil {
			return solves, err
		}
		_, norm = s.Factor()
	}
	return solves, nil
}

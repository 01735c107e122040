package newton

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// iterate is an approximate solution with its residual.
type iterate struct {
	matrix
	residual lowrank.LDL // compressed, less a negligible part
	norm     float64     // of the residual, relative
	// feedbackOnly marks an initial feedback, which has neither X nor a residual.
	feedbackOnly bool
}

// zero returns the iterate X = 0.
func (r *run) zero() iterate {
	return iterate{matrix: r.zeroMatrix(), residual: r.W, norm: r.relative(r.res0)}
}

// at returns the iterate x, with its residual computed from the equation.
func (r *run) at(x lowrank.LDL) iterate {
	a := r.zeroMatrix()
	r.add(&a, x)
	return r.withResidual(r.compressedIfWide(a), r.Residual(x))
}

func (r *run) withResidual(a matrix, residual lowrank.LDL) iterate {
	residual = residual.Compress(0)
	norm := r.relative(diagonalNorm(residual, r.spectral))
	return iterate{matrix: a, residual: leading(residual, max(r.negligible(), 8*dense.Eps*norm)*r.res0), norm: norm}
}

// leading returns a compressed x less a tail of Frobenius norm at most tol.
func leading(x lowrank.LDL, tol float64) lowrank.LDL {
	k := x.Rank()
	for k > 0 && x.D.Slice(k-1, x.Rank(), k-1, x.Rank()).Norm() <= tol {
		k--
	}
	return x.Leading(k)
}

func (r *run) relative(norm float64) float64 { return dense.Relative(norm, r.res0) }

// goal is the relative residual that the iteration aims for.
func (r *run) goal() float64 { return max(r.o.ResTol, dense.Eps) }

// negligible is the relative size of what may be dropped from a residual.
func (r *run) negligible() float64 { return max(min(r.goal()/20, r.o.ADI.ResTol), algebraic.Finest) }

// change returns the relative change of the feedback from x to next.
func (r *run) change(x, next iterate) float64 {
	norm := r.feedbackNorm(next.matrix, r.spectral)
	if norm == 0 {
		return min(1, next.norm) // B sees nothing of X, so only the residual shows progress
	}
	return r.feedbackNorm(r.combineForB(1, next.matrix, -1, x.matrix), r.spectral) / norm
}

// check looks at X once the recurrence for the residual claims success. The
// overshoot of early steps may have left rounding errors in it that one more
// step, from the true residual, removes.
func (r *run) check(x iterate) iterate {
	if x.norm > r.goal() || !r.keepX || r.resumed || r.res0 == 0 {
		return x
	}
	tol := r.o.ResTol
	x.x = x.x.Joined()
	worst := r.Estimate(x.x.Factors(), r.res0)
	if worst.Residual, worst.Backward = 2*worst.Residual, 2*worst.Backward; !worst.Improvable(tol) {
		return x
	}
	x.x = x.x.Compressed()
	if q := r.Measure(x.x.Value(), r.spectral); q.Improvable(tol) {
		r.resumed, x.norm = true, q.Residual
		x.residual = r.Residual(x.x.Value()).CompressAbs(r.goal() / 4 * r.res0)
	}
	return x
}

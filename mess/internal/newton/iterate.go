package newton

import (
	"github.com/gomess/gomess/mess/internal/adi"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/riccati"
)

// iterate is an estimate of the solution with its residual.
type iterate struct {
	estimate
	residual lowrank.LDL // compressed, less a negligible part
	norm     float64     // of the residual, relative
	// feedbackOnly marks an initial feedback, which has neither X nor a residual.
	feedbackOnly bool
}

// zero returns the iterate X = 0.
func (r *run) zero() iterate {
	return iterate{estimate: r.nothing(), residual: r.W, norm: r.relative(r.res0)}
}

// at returns the iterate x, with its residual computed from the equation.
func (r *run) at(x lowrank.LDL) iterate {
	a := r.nothing()
	r.add(&a, x)
	return r.withResidual(r.settled(a), r.Residual(x))
}

func (r *run) withResidual(a estimate, residual lowrank.LDL) iterate {
	residual = residual.Compress(0)
	norm := r.relative(diagonalNorm(residual, r.spectral))
	return iterate{estimate: a, residual: leading(residual, max(r.negligible(), 8*riccati.Eps*norm)*r.res0), norm: norm}
}

// leading returns a compressed x less a tail of Frobenius norm at most tol.
func leading(x lowrank.LDL, tol float64) lowrank.LDL {
	k := x.Rank()
	for k > 0 && x.D.Slice(k-1, x.Rank(), k-1, x.Rank()).Norm() <= tol {
		k--
	}
	return lowrank.LDL{L: x.L.ColRange(0, k), D: x.D.Slice(0, k, 0, k)}
}

func (r *run) relative(norm float64) float64 {
	if norm == 0 {
		return 0
	}
	return norm / r.res0
}

// goal is the relative residual that the iteration aims for.
func (r *run) goal() float64 { return max(r.o.NM.ResTol, riccati.Eps) }

// negligible is the relative size of what may be dropped from a residual.
func (r *run) negligible() float64 { return max(min(r.goal()/20, r.o.ADI.ResTol), adi.Finest) }

// change returns the relative change of the feedback from x to next.
func (r *run) change(x, next iterate) float64 {
	norm := r.feedbackNorm(next.estimate, r.spectral)
	if norm == 0 {
		return min(1, next.norm) // B sees nothing of X, so only the residual shows progress
	}
	return r.feedbackNorm(r.combine(1, next.estimate, -1, x.estimate), r.spectral) / norm
}

// check recomputes the residual from X once the recurrence claims success,
// since that knows nothing of rounding errors. If the claim was wrong, the
// iteration goes on from the true residual for as long as that helps. atFloor
// reports that it no longer can.
func (r *run) check(x iterate) (_ iterate, atFloor bool) {
	if x.norm > max(r.goal(), r.checked/16) {
		return x, false
	}
	if !r.keepX || r.Guarded {
		if r.res0 > 0 {
			x.norm = max(x.norm, riccati.Eps) // below that the recurrence means nothing
		}
		return x, true
	}
	value := x.x.Value()
	x.x = adi.NewCompressed(value)
	residual := r.Residual(value)
	x.norm = r.relative(residual.Norm(r.spectral))
	if x.norm <= r.o.NM.ResTol {
		return x, false
	}
	previous := r.checked
	r.checked = x.norm
	if previous > 0 && x.norm > previous/2 {
		return x, true
	}
	x.residual = residual.CompressAbs(max(r.goal()/4, x.norm/64) * r.res0)
	return x, false
}

package newton

import (
	"context"
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/lyapunov"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// maxForcing is the most of its right side that an inner iteration may leave.
const maxForcing = 0.1

// correction is the Newton step S from an iterate X, as S = Y − (1 − keep) X.
type correction struct {
	y         matrix      // what ADI computed
	keep      float64     // 1 if Y is S, and 0 if Y is X + S
	remainder lowrank.LDL // L, the residual of the Lyapunov equation
	quadratic lowrank.LDL // M S G S Mᵀ

	report  algebraic.Inner
	run     algebraic.Result // of ADI
	failure string           // why there is no usable step
}

// correction solves the Lyapunov equation of a Newton step from x.
//
// Solving for S itself gets cheaper as the residual falls. Far from the solution
// Kleinman's form, which gives X + S from the right side W + M X G X Mᵀ, costs
// no more, and keeps the rounding errors of a huge X out of later iterates.
func (r *run) correction(ctx context.Context, x iterate) (correction, error) {
	s := correction{y: r.zeroMatrix(), keep: 1}
	rhs := x.residual
	if x.feedbackOnly || x.norm > 1 || (!r.resumed && rhs.Rank() > 2*(r.W.Rank()+r.Inputs())) {
		s.keep, rhs = 0, lowrank.Sum(r.W, r.quadratic(x.matrix)).Compress(dense.Eps)
	}
	size := r.relative(diagonalNorm(rhs, r.spectral))
	tol := r.innerTolerance(x, size)
	it := lyapunov.Start(r.closedLoop(x.matrix), rhs, r.innerSettings(tol))
	quadratic := func() lowrank.LDL { return r.quadratic(r.combineForB(1, s.y, s.keep-1, x.matrix)) }
	for !it.Stopped() {
		increment, err := it.Step(ctx)
		if err != nil {
			return s, err
		}
		r.add(&s.y, increment)
		if r.enough(it.Norm(), tol, quadratic) {
			break
		}
	}
	s.run = it.Result()
	s.report = algebraic.Inner{Iterations: s.run.Iterations, Residuals: s.run.Residuals, Changes: s.run.Changes}
	if s.failure = r.innerFailure(s.run, it.Norm()/size); s.failure != "" {
		return s, nil
	}
	s.y = r.compressedIfWide(s.y)
	s.remainder, s.quadratic = it.Residual(), quadratic()
	r.store(&s, x)
	if it.Norm() <= r.negligible() {
		s.remainder = lowrank.Zero(r.Op.Size())
	}
	return s, nil
}

// innerTolerance returns the relative residual at which ADI may stop in the step
// from x, for a right side of the given relative size.
func (r *run) innerTolerance(x iterate, size float64) float64 {
	tol := max(r.o.ADI.ResTol, algebraic.Finest) * max(1, size)
	if r.inexact {
		res, tau := x.norm, r.o.Tau
		if x.feedbackOnly {
			res = 1
		}
		switch k := float64(len(r.inner) + 1); {
		case r.o.Inexact == InexactLinear:
			tol = max(tol, min(tau, maxForcing)*res)
		case r.o.Inexact == InexactSuperlinear:
			tol = max(tol, res/(k*k*k+1))
		case res > 1:
			tol = max(tol, tau/math.Sqrt(res))
		default:
			tol = max(tol, tau*res*res)
		}
	}
	return min(tol, maxForcing*size)
}

// nearGoal reports whether a step solved to tol could as well be the last.
func (r *run) nearGoal(tol float64) bool { return tol < 100*r.goal() }

func (r *run) innerSettings(tol float64) lyapunov.Settings {
	if len(r.inner)%max(r.o.ADI.Shifts.Period, 1) == 0 {
		r.shifts.Reset()
	} else {
		r.shifts.Rewind()
	}
	if r.nearGoal(tol) {
		tol = min(tol, r.goal()/4)
	}
	monitor := lyapunov.NewMonitor(r.o.ADI.Limits, r.Op.Size(), r.Guarded)
	monitor.Observe = lyapunov.Printer(r.o.ADI, r.infof)
	return lyapunov.Settings{Shifts: r.shifts, Monitor: monitor, Res0: r.res0, Negligible: tol}
}

// enough reports whether ADI may stop at the relative residual norm. Near the
// goal it also looks at the quadratic term, to stop as soon as the Riccati
// residual is small enough, and to go on while that saves a Newton step.
func (r *run) enough(norm, tol float64, quadratic func() lowrank.LDL) bool {
	goal := r.goal() / 2 // the rest is for rounding errors
	if norm > max(tol, goal) || !r.nearGoal(tol) {
		return norm <= tol
	}
	q := r.relative(quadratic().Norm(r.spectral))
	return norm+q <= goal || (norm <= tol && norm <= q)
}

// innerFailure returns why a run that left the given fraction of its right side
// is of no use, or "". The next step takes up what an unfinished run has left.
func (r *run) innerFailure(run algebraic.Result, left float64) string {
	switch {
	case run.Reason == algebraic.ReasonDivergence:
		return run.Reason
	case run.Reason == algebraic.ReasonMaxIter && r.o.ADI.MaxIter > 0:
		if left >= 1 {
			return "adi.maxiter steps made no progress"
		}
	case run.Reason == algebraic.ReasonMaxIter || run.Reason == algebraic.ReasonStagnation:
		if left > maxForcing || r.Guarded && left > 1e-6 {
			return algebraic.ReasonStagnation
		}
	}
	return ""
}

// store keeps in the report of s what the options ask for.
func (r *run) store(s *correction, x iterate) {
	if !r.o.StoreSolFac && !r.o.StoreDebug {
		return
	}
	full := r.combine(1, s.y, s.keep, x.matrix)
	if r.o.StoreSolFac {
		s.report.X = full.x.Value()
	}
	if r.o.StoreDebug {
		s.report.Remainder = s.remainder
		s.report.K = r.feedback(full)
		s.report.DeltaK = r.feedback(r.combineForB(1, s.y, s.keep-1, x.matrix))
	}
}

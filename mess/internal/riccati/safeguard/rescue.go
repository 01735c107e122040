package safeguard

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/pencil/shifts"
	"github.com/gomess/gomess/mess/internal/riccati/newton"
	"github.com/gomess/gomess/mess/internal/riccati/radi"
)

// The names of the remedies in Result.Method.
const (
	methodRADI      = "radi"
	methodNewton    = "nm"
	methodStabilize = "stabilize"
	methodGalerkin  = "galerkin"
	methodDense     = "dense"
)

// reduceResidual lowers the residual by RADI from the best candidate, and where that
// stalls by projection onto its range, for as long as either helps. The last
// resort is to start afresh.
func (s *run) reduceResidual() error {
	first := len(s.methods) == 1
	failed := first && !s.result.Converged
	triedZero := !first || s.Method == methodRADI && !s.Warm
	// Another run would repeat one of RADI that failed, from zero or from its iterate.
	repeats := failed && s.Method == methodRADI
	// An iterate that has diverged is so large that any residual looks like rounding beside it.
	if failed && s.best.Residual > 1 {
		s.best = s.measure(s.zero())
		s.result.Remainder = s.problem.W.Compress(dense.Eps)
		repeats = triedZero
		triedZero = true
	}
	// Rounding may carry an iteration's last residual just over the tolerance. To mend that is no rescue.
	if first && !failed && s.best.Meets(0) && s.best.Residual <= 2*s.ResTol {
		methods := s.methods
		defer func() { s.methods = methods }()
	}
	const rounds = 4
	for range rounds {
		before := s.best.Residual
		if !s.best.Improvable(s.ResTol) || s.exhausted() {
			break
		}
		if !repeats {
			if err := s.refine(s.best); err != nil {
				return err
			}
		}
		if !s.accurate() && !s.exhausted() && s.worthProjecting() {
			if x, err := s.problem.GalerkinOn(s.best.x); err == nil {
				s.offer(methodGalerkin, x, false)
			}
		}
		if s.best.Residual > before/2 {
			break
		}
		repeats = false
	}
	if !triedZero && !s.accurate() && !s.exhausted() {
		if err := s.refine(s.measure(s.zero())); err != nil {
			return err
		}
	}
	// RADI can break down on the indefinite W of a time step, whose open loop is stable.
	if s.timeStep && s.Method != methodNewton && !s.accurate() {
		limits := algebraic.Limits{ResTol: s.ResTol, Spectral: s.Spectral}
		r, err := newton.New(newton.Options{Limits: limits}).Solve(s.ctx, s.problem, s.zero())
		if s.result.Solves += r.Solves; err == nil {
			s.offer(methodNewton, r.X, r.Converged)
		}
	}
	return s.ctx.Err()
}

// worthProjecting reports whether the range of the best candidate is small
// enough for a dense solve, yet well short of a space that is.
func (s *run) worthProjecting() bool {
	n, k := s.problem.Op.Dim(), s.best.x.Rank()
	return k > 0 && k <= DenseOrder && (n > DenseOrder || n > smallOrder && 2*k <= n)
}

// offer takes x as the best candidate if its residual is lower, and reports whether it did.
// So it does if x has converged to the level of rounding, which on a stiff model may be above the residual of zero.
func (s *run) offer(method string, x lowrank.LDL, converged bool) bool {
	c := s.assess(x)
	if !(c.Residual < s.best.Residual) && !(converged && c.Meets(0) && !s.accurate()) {
		return false
	}
	s.best = c
	s.ran(method)
	return true
}

// refine runs RADI from c, on its true residual.
func (s *run) refine(c candidate) error {
	if c.Res0 == 0 {
		return nil
	}
	goal := max(s.Units.Tolerance(s.ResTol, s.problem.W), dense.Eps*c.Terms/c.Res0) / 4
	residual := s.problem.Residual(c.x).CompressAbs(goal * c.Res0)
	// A wide residual is dear. It is not worth it for noise, or where a dense solve is at hand.
	const wide = 64
	n, k := s.problem.Op.Dim(), residual.Rank()
	if k > wide && c.x.Rank() > 0 && (s.accurate() || n <= DenseOrder && 4*k > n && !s.timeStep) {
		return nil
	}
	r, err := s.runRADI(s.problem, goal, radi.Start{X: c.x, Residual: &residual, Res0: c.Res0}, s.Observe)
	if err != nil {
		return err
	}
	taken := s.offer(methodRADI, r.X, r.Converged)
	if total := &s.result; s.Method == methodRADI && r.Iterations > 0 {
		total.Residuals = append(total.Residuals[:total.Iterations], r.Residuals...)
		total.Changes = append(total.Changes, r.Changes...)
		total.Shifts = append(total.Shifts, r.Shifts...)
		total.Iterations += r.Iterations
		if taken {
			total.Remainder = r.Remainder
		}
	}
	return nil
}

// exhausted reports whether the user's limit on RADI steps is used up.
func (s *run) exhausted() bool { return s.RADI.MaxIter > 0 && s.steps >= s.RADI.MaxIter }

// runRADI runs RADI with automatic shifts, within what is left of the user's limit.
func (s *run) runRADI(p algebraic.Problem, tol float64, start radi.Start, observe algebraic.Observer) (algebraic.Result, error) {
	o := radi.Options{
		Limits: algebraic.Limits{ResTol: tol, Spectral: s.Spectral},
		Shifts: shifts.Options{Banned: s.RADI.Shifts.Banned, BannedTol: s.RADI.Shifts.BannedTol},
	}
	if s.RADI.MaxIter > 0 {
		o.MaxIter = max(s.RADI.MaxIter-s.steps, 1)
	}
	start.Factored = s.result.Shifts
	start.YieldAtFullRank = p.Op.Dim() <= DenseOrder
	solver := radi.New(o)
	if done := s.steps; observe != nil {
		solver.Observe = func(step algebraic.Step) {
			step.Iteration += done
			observe(step)
		}
	}
	r, err := solver.Run(s.ctx, p, start)
	s.steps += r.Iterations
	s.result.Solves += r.Solves
	s.result.ShiftTime += r.ShiftTime
	return r, err
}

// stabilize adds to the best candidate the solution of an equation whose
// constant term sees the unstable modes. Its feedback moves them to the left,
// and RADI, which then removes that term again, leaves them there.
func (s *run) stabilize() (ok bool, err error) {
	p, v := s.problem, s.loop.modes
	if v.Cols == 0 || s.exhausted() || s.uncontrollable() {
		return false, nil
	}
	p.Op = p.ClosedLoop(s.best.x)
	// This weight moves an eigenvalue by about its own size.
	mv := p.Op.MulM(v)
	rate := p.Op.MulF(v).Norm() / mv.Norm()
	weight := rate * rate / p.ProjectG(v).Norm()
	if math.IsInf(weight, 0) || !(weight > 0) {
		return false, nil
	}
	p.W = lowrank.LDL{L: mv, D: dense.Eye(v.Cols)}.Scale(weight)
	r, err := s.runRADI(p, 1e-10, radi.Start{}, nil)
	if err != nil || !r.Converged {
		return false, err
	}
	s.best = s.assess(lowrank.Sum(s.best.x, r.X))
	s.ran(methodStabilize)
	return true, nil
}

// solveDense solves the equation in full, and keeps that solution if it is the better one.
func (s *run) solveDense() error {
	basis, err := pencil.Basis(s.problem.Op)
	if err != nil {
		return err
	}
	s.observeDense(0, s.best)
	x, err := s.problem.Galerkin(basis)
	if err != nil {
		return nil
	}
	c := s.assess(x)
	// Inverting M has cost digits if it is ill-conditioned. Corrections win them back.
	before := math.Inf(1)
	for solves := 1; c.Improvable(s.ResTol) && c.Residual < before/4 && s.ctx.Err() == nil; solves++ {
		s.observeDense(solves, c)
		before = c.Residual
		rest := s.problem
		rest.Op, rest.W = rest.ClosedLoop(c.x), rest.Residual(c.x)
		if correction, err := rest.Galerkin(basis); err == nil {
			if next := s.assess(lowrank.Sum(c.x, correction)); next.Residual < c.Residual {
				c = next
			}
		}
	}
	l, err := s.examineDensely(c)
	if err != nil {
		return err
	}
	better := l.Stability == Stable && c.Meets(0) && (s.loop.Stability == Marginal || l.errorX < s.loop.errorX)
	if l.Stability != Unstable && (s.loop.Stability == Unstable || !s.accurate() && c.Backward < s.best.Backward || better || s.unfinished() && c.Meets(0)) {
		s.best, s.loop = c, l
		s.ran(methodDense)
	}
	return s.ctx.Err()
}

func (s *run) observeDense(solves int, c candidate) {
	if s.ObserveDense != nil {
		s.ObserveDense(algebraic.Step{Iteration: solves, Residual: c.Residual, Rank: c.x.Rank()})
	}
}

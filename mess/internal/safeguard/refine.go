package safeguard

import (
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/mateq"
	"github.com/gomess/gomess/mess/internal/radi"
	"github.com/gomess/gomess/mess/internal/riccati"
	"github.com/gomess/gomess/opts"
)

// The names of the remedies in Result.Method.
const (
	methodRADI      = "radi"
	methodStabilize = "stabilize"
	methodGalerkin  = "galerkin"
	methodDense     = "dense"
)

// polish lowers the residual by RADI from the best candidate, and where that
// stalls by projection onto its range, for as long as either helps.
func (s *run) polish() error {
	if s.best.residual > 1 && len(s.methods) == 1 {
		s.best = s.measure(s.zero())
	}
	const rounds = 4
	for range rounds {
		before := s.best.residual
		if s.finished() || s.exhausted() {
			break
		}
		if s.result.Converged || s.Method != methodRADI || len(s.methods) > 1 {
			if err := s.refine(s.best); err != nil {
				return err
			}
		}
		if !s.accurate() && !s.exhausted() && s.worthProjecting() {
			if x, err := galerkin(s.problem, s.best.x.L); err == nil {
				s.offer(methodGalerkin, x)
			}
		}
		if s.best.residual > before/2 {
			break
		}
	}
	return s.ctx.Err()
}

// worthProjecting reports whether the range of the best candidate is small
// enough for a dense solve, yet well short of the whole space.
func (s *run) worthProjecting() bool {
	n, k := s.problem.Op.Size(), s.best.x.Rank()
	return k > 0 && k <= DenseOrder && (n > DenseOrder || 2*k <= n)
}

// finished reports whether a lower residual is not asked for or not to be had.
func (s *run) finished() bool {
	res := s.best.residual
	// Compression leaves several roundings, which another run would only renew.
	// It is worth a try if the tolerance is close.
	noise := 20 * s.best.floor
	if res <= 2*s.ResTol {
		noise /= 5
	}
	return res <= max(s.ResTol, noise) || res <= 1e-12 && s.attainable()
}

// offer takes x as the best candidate if its residual is lower.
func (s *run) offer(method string, x lowrank.LDL) {
	if c := s.assess(x); c.residual < s.best.residual {
		s.best = c
		s.ran(method)
	}
}

// refine runs RADI from c, on its true residual.
func (s *run) refine(c candidate) error {
	goal := max(s.ResTol, c.floor) / 4
	residual := s.problem.Residual(c.x).CompressAbs(goal * c.res0)
	// A wide residual is dear. It is not worth it for noise, or where a dense solve is at hand.
	const wide = 64
	if n, k := c.x.L.Rows, residual.Rank(); k > wide && (s.accurate() || n <= DenseOrder && 4*k > n) {
		return nil
	}
	r, err := s.runRADI(s.problem, goal, radi.Start{X: c.x, Residual: &residual, Res0: c.res0})
	if err != nil {
		return err
	}
	s.offer(methodRADI, r.X)
	if total := &s.result; s.Method == methodRADI && r.Iterations > 0 {
		total.Residuals = append(total.Residuals[:total.Iterations], r.Residuals...)
		total.Changes = append(total.Changes, r.Changes...)
		total.Shifts = append(total.Shifts, r.Shifts...)
		total.Iterations += r.Iterations
		total.Remainder = r.Remainder
	}
	return nil
}

// exhausted reports whether the user's limit on RADI steps is used up.
func (s *run) exhausted() bool {
	limit := s.Options.RADI.MaxIter
	return limit > 0 && s.steps >= limit
}

// runRADI runs RADI with automatic shifts, within what is left of the user's limit.
func (s *run) runRADI(p riccati.Problem, tol float64, start radi.Start) (riccati.Result, error) {
	o := opts.Default()
	o.Norm, o.RADI.ResTol = s.Options.Norm, tol
	o.Shifts.Banned, o.Shifts.BannedTol = s.Options.Shifts.Banned, s.Options.Shifts.BannedTol
	if limit := s.Options.RADI.MaxIter; limit > 0 {
		o.RADI.MaxIter = max(limit-s.steps, 1)
	}
	start.Factored = s.result.Shifts
	start.YieldAtFullRank = p.Op.Size() <= DenseOrder
	solver := radi.New(o)
	if done := s.steps; s.Observe != nil {
		solver.Observe = func(step riccati.Step) {
			step.Iteration += done
			s.Observe(step)
		}
	}
	r, err := solver.Run(s.ctx, p, start)
	s.steps += r.Iterations
	s.result.Solves += r.Solves
	s.result.ShiftTime += r.ShiftTime
	return r, err
}

// galerkin returns the stabilizing solution of the equation projected onto the
// range of the orthonormal u.
func galerkin(p riccati.Problem, u dense.Mat) (lowrank.LDL, error) {
	small := riccati.Project(p.Op, u)
	f, g := small.F, p.ProjectG(small.Basis)
	w := lowrank.LDL{L: dense.MulTN(small.Test, p.W.L), D: p.W.D}.Dense()
	if p.Inputs() == 0 {
		y, err := mateq.Lyapunov(f, w)
		return lowrank.LDL{L: small.Basis, D: y}, err
	}
	y, err := mateq.Riccati(f, g, w)
	return lowrank.LDL{L: small.Basis, D: y}, err
}

// solveDense solves the equation in full. stable says that the best candidate
// is stabilizing, and so may be kept if it is the better one.
func (s *run) solveDense(stable bool) error {
	eye := dense.Eye(s.problem.Op.Size())
	x, err := galerkin(s.problem, eye)
	switch {
	case err != nil && stable:
		return nil
	case err != nil:
		return errImmovable
	case !stable:
		s.best.residual = math.Inf(1)
	}
	s.offer(methodDense, x)
	// Inverting M has cost digits if it is ill-conditioned. Corrections win them back.
	for before := math.Inf(1); !s.finished() && s.best.residual < before/4; {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		before = s.best.residual
		rest := s.problem
		rest.Op, rest.W = rest.ClosedLoop(s.best.x), rest.Residual(s.best.x)
		if correction, err := galerkin(rest, eye); err == nil {
			s.offer(methodDense, lowrank.Sum(s.best.x, correction))
		}
	}
	unstable, err := s.unstableBest()
	if err == nil && unstable.found {
		err = errImmovable
	}
	return err
}

package safeguard

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/linalg/mateq"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/radi"
)

// examineBest checks the closed loop of the best candidate, and its error.
func (s *run) examineBest() (l loop, err error) {
	p, c := s.problem, s.best
	switch {
	case s.timeStep && s.result.Converged && len(s.methods) == 1:
		return loop{}, nil
	case s.accurate() && s.definite && (s.StablePlant || p.Op.Dissipative() || s.stableByIteration()):
		// With a stable open loop and G, W ⪰ 0, only the stabilizing solution is semidefinite.
		l = stableNear(s.result.Shifts)
	case p.Op.Dim() <= smallOrder:
		return s.examineDensely(c)
	default:
		l, err = examine(s.ctx, p.ClosedLoop(c.x), s.result.Shifts)
	}
	if err != nil || l.Stability != Stable || s.timeStep || !s.accurate() {
		return l, err
	}
	if bound := s.errorBound(c, l); bound > s.errorLimit() {
		err = s.sampleError(&l, bound)
	}
	return l, err
}

// stableByIteration probes an open loop whose solves are iterative. Their cost grows with
// the columns, and the closed loop would add those of B to each.
func (s *run) stableByIteration() bool {
	if p := s.problem; p.Inputs() == 0 || p.Op.Dim() <= DenseOrder || !pencil.Iterates(p.Op) {
		return false
	}
	l, err := probe(s.ctx, s.problem.Op, nil)
	return err == nil && l.Stability == Stable
}

// errorBound returns the relative error of M X Mᵀ if all of the residual lay on the slowest mode.
func (s *run) errorBound(c candidate, l loop) float64 {
	if c.x.Rank() == 0 {
		return 0
	}
	ml := s.problem.Op.MulM(c.x.L.ColRange(0, min(c.x.Rank(), 8)))
	size := lowrank.LDL{L: ml, D: c.x.Leading(ml.Cols).D}.Norm(false)
	return max(c.Backward, dense.Eps) * c.Terms / (2 * l.margin * size)
}

// slowResponse estimates the relative error of the feedback, given vectors y from the
// range of the residual. A part of the residual on the modes λ and μ errs by
// 1/|λ + μ|, which the slowest μ makes largest, up to the sector of the spectrum.
// So one solve shows it.
func (s *run) slowResponse(closed pencil.Pencil, l loop, y dense.Mat) float64 {
	p, c := s.problem, s.best
	v, err := closed.Solve(-l.margin, y)
	if err != nil || p.Inputs() == 0 {
		return math.Inf(1)
	}
	gain := linop.Apply(p.RInv, linop.Apply(p.B.T(), v)).Norm() / y.Norm()
	return l.sector * gain * max(c.Backward, dense.Eps) * c.Terms / p.Feedback(c.x).Norm()
}

// sampleError estimates the errors of the best candidate from the correction for
// a matrix of rank two, with the norm of its residual and from its range.
func (s *run) sampleError(l *loop, bound float64) error {
	p, c := s.problem, s.best
	y := p.Op.Project(p.MulResidual(c.x, dense.Gaussian(p.Op.Size(), 2)))
	sample := lowrank.LDL{L: y, D: dense.Mat{Rows: 2, Cols: 2, Stride: 2, Data: []float64{0, 1, 1, 0}}}
	size := sample.Norm(false)
	if size == 0 {
		return nil
	}
	closed := p.ClosedLoop(c.x)
	if s.slowResponse(closed, *l, y) <= s.errorLimit() {
		return nil
	}
	sample = sample.Scale(c.Residual * c.Res0 / size)
	solver := radi.New(radi.Options{Limits: algebraic.Limits{ResTol: 0.1 * s.errorLimit() / bound, MaxIter: max(s.result.Iterations, 50)}})
	r, err := solver.Run(s.ctx, algebraic.Lyapunov(closed, sample), radi.Start{Factored: s.result.Shifts})
	if err == nil {
		s.setErrors(l, c, r.X)
	}
	return err
}

// setErrors sets the errors in l from a correction to c.
func (s *run) setErrors(l *loop, c candidate, correction lowrank.LDL) {
	l.errorX = dense.Relative(correction.Norm(false), c.x.Norm(false))
	if l.errorK = l.errorX; s.problem.Inputs() > 0 {
		l.errorK = dense.Relative(s.problem.Feedback(correction).Norm(), s.problem.Feedback(c.x).Norm())
	}
}

// examineDensely is examineBest for any candidate of a small equation.
func (s *run) examineDensely(c candidate) (loop, error) {
	p := s.problem
	closed := p.ClosedLoop(c.x)
	l, err := byEigenvalues(closed)
	// A double eigenvalue of the Hamiltonian matrix leaves a margin of √eps, and a fourfold one its root.
	narrow := l.margin < 1e-3*l.radius
	if err != nil || l.Stability != Stable || c.x.Rank() == 0 || !narrow && s.errorBound(c, l) <= s.errorLimit() {
		return l, err
	}
	basis, err := pencil.Basis(closed)
	if err != nil {
		return l, err
	}
	small := algebraic.Project(closed, basis)
	lyapunov, err := mateq.NewLyapunovSolver(small.F)
	if err != nil {
		return l, nil
	}
	correction := s.newtonStep(c.x, small, lyapunov)
	s.setErrors(&l, c, lowrank.LDL{L: small.Basis, D: correction})

	// Toward a marginal solution Newton's steps only halve the error, and rounding
	// stops them short of it. The margin is real if it outlasts both effects.
	shift := lyapunov.Solve(dense.MulTN(small.Test, small.Test))
	shift.Scale(-4 * dense.Eps * c.Terms)
	shift.AddScaled(4, correction)
	dense.Gemm(false, false, -1, shift, p.ProjectG(small.Basis), 1, small.F)
	values, err := dense.EigValues(small.F)
	if err == nil && c.Meets(max(s.ResTol, algebraic.RoundingLevel)) && slices.ContainsFunc(values, func(v complex128) bool { return real(v) >= 0 }) {
		l.Stability = Marginal
	}
	return l, nil
}

// newtonStep returns the correction for the residual of x, within the projection of its closed
// loop that lyapunov solves for. A residual that is mostly rounding may spare a slow mode
// by chance, so of two that round differently it takes the one with the larger correction.
func (s *run) newtonStep(x lowrank.LDL, small algebraic.Projection, lyapunov *mateq.LyapunovSolver) dense.Mat {
	step := lyapunov.Solve(s.problem.ProjectResidual(x, small.Test))
	if other := lyapunov.Solve(s.problem.ProjectResidual(x.Rerounded(), small.Test)); other.Norm() > step.Norm() {
		return other
	}
	return step
}

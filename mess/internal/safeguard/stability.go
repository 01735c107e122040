package safeguard

import (
	"context"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/linop"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/radi"
	"github.com/gomess/gomess/mess/internal/riccati"
	"github.com/gomess/gomess/opts"
)

// Stability is what is known of the eigenvalues of a pencil.
type Stability int

// A pencil is Stable if all its eigenvalues have negative real parts.
const (
	Unknown Stability = iota
	Stable
	Unstable
)

// Examine decides whether op is stable. factored lists shifts that are cheap to repeat.
func Examine(ctx context.Context, op pencil.Pencil, factored []complex128) (Stability, error) {
	verdict, _, err := examine(ctx, op, factored)
	return verdict, err
}

// examine also returns M times vectors that lie mostly in the unstable
// subspace, if it was probe that found one.
func examine(ctx context.Context, op pencil.Pencil, factored []complex128) (verdict Stability, direction dense.Mat, err error) {
	n := op.Size()
	if op.Dissipative() {
		return Stable, direction, nil
	}
	if n > smallOrder {
		verdict, direction, err = probe(ctx, op, factored)
		if err != nil || verdict != Unknown || n > DenseOrder {
			return verdict, direction, err
		}
	}
	f, err := op.SolveM(op.MulF(dense.Eye(n)))
	if err != nil || !f.Finite() {
		return Unknown, direction, err
	}
	values, err := dense.EigValues(f)
	if err != nil {
		return Unknown, direction, nil
	}
	if slices.ContainsFunc(values, func(v complex128) bool { return real(v) >= 0 }) {
		return Unstable, direction, nil
	}
	return Stable, direction, nil
}

// probe runs ADI steps on random vectors. A step with a shift p in the left half
// plane scales the part along an eigenvalue λ by |λ − p̄|/|λ + p|, which is
// below 1 just if λ is stable. So the vectors vanish only for a stable pencil,
// and since shifts seek the modes that remain, an unstable one soon explodes.
func probe(ctx context.Context, op pencil.Pencil, factored []complex128) (Stability, dense.Mat, error) {
	// An unstable mode escapes only if both vectors have less than vanished
	// along it, which has probability vanished²/2.
	const vectors, vanished = 2, 1e-3
	n := op.Size()
	o := opts.Default()
	o.RADI.ResTol = vanished * vanished / float64(2*n)
	lyapunov := riccati.Problem{
		Op: op, B: linop.FromDense(dense.New(n, 0)), RInv: linop.Identity(0),
		W: lowrank.LDL{L: riccati.Gaussian(n, vectors), D: dense.Eye(vectors)},
	}
	r, err := radi.New(o).Run(ctx, lyapunov, radi.Start{FeedbackOnly: true, Factored: factored})
	switch {
	case err != nil:
		return Unknown, dense.Mat{}, err
	case r.Converged:
		return Stable, dense.Mat{}, nil
	case r.Reason == riccati.ReasonDivergence:
		return Unstable, r.Remainder.L, nil
	}
	return Unknown, r.Remainder.L, nil
}

// instability is the outcome of the check of a closed loop.
type instability struct {
	found     bool
	direction dense.Mat
}

func (s *run) unstable(closed pencil.Pencil) (instability, error) {
	verdict, direction, err := examine(s.ctx, closed, s.result.Shifts)
	if err == nil && verdict == Unknown {
		s.warnf("no unstable eigenvalue of the closed loop was found, but its stability could not be confirmed")
	}
	return instability{verdict == Unstable, direction}, err
}

// unstableBest checks the closed loop of the best candidate.
func (s *run) unstableBest() (instability, error) {
	p := s.problem
	// With a stable open loop and G, W ⪰ 0, only the stabilizing solution is semidefinite.
	if s.accurate() && s.definite && p.Op.Dissipative() {
		return instability{}, nil
	}
	return s.unstable(p.ClosedLoop(s.best.x))
}

// stabilize adds to the best candidate the solution of an equation whose
// constant term sees the unstable modes along z. Its feedback moves them to the
// left, and RADI, which then removes that term again, leaves them there.
func (s *run) stabilize(z dense.Mat) (ok bool, err error) {
	p := s.problem
	p.Op = p.ClosedLoop(s.best.x)
	if z.Cols == 0 || !z.Finite() || s.exhausted() {
		return false, nil
	}
	z = dense.Orth(z, 1e-8)
	v, err := p.Op.SolveM(z)
	if err != nil {
		return false, err
	}
	// This weight moves an eigenvalue by about its own size.
	rate := p.Op.MulF(v).Norm()
	p.W = lowrank.LDL{L: z, D: dense.Eye(z.Cols)}.Scale(rate * rate / p.ProjectG(v).Norm())
	if weight := p.W.D.At(0, 0); math.IsInf(weight, 0) || !(weight > 0) {
		return false, nil
	}
	observe := s.Observe
	s.Observe = nil
	r, err := s.runRADI(p, 1e-10, radi.Start{})
	s.Observe = observe
	if err != nil || !r.Converged {
		return false, err
	}
	s.best = s.assess(lowrank.Sum(s.best.x, r.X))
	s.ran(methodStabilize)
	return true, nil
}

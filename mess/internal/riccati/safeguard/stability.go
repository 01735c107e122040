package safeguard

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/radi"
)

// Stability is what is known of the eigenvalues of a pencil.
type Stability int

// A pencil is Stable if all its eigenvalues have negative real parts, and
// Marginal if rounding cannot tell the rightmost ones from the imaginary axis.
const (
	Stable Stability = iota
	Marginal
	Unstable
	Unknown
)

// loop is what is known of a closed loop.
type loop struct {
	Stability
	// modes holds orthonormal vectors that lie mostly in the subspace that is not stable.
	modes dense.Mat
	// margin and radius estimate the least distance of an eigenvalue from the
	// imaginary axis, and the largest from zero.
	margin, radius float64
	// sector estimates the largest |λ|/|Re λ|.
	sector float64
	// errorX and errorK estimate the relative errors of X and K, where those may be large.
	errorX, errorK float64
}

// Examine decides whether op is stable. factored lists shifts that are cheap to repeat.
func Examine(ctx context.Context, op pencil.Pencil, factored []complex128) (Stability, error) {
	l, err := examine(ctx, op, factored)
	return l.Stability, err
}

func examine(ctx context.Context, op pencil.Pencil, factored []complex128) (loop, error) {
	if op.Dissipative() {
		return stableNear(factored), nil
	}
	if op.Dim() > smallOrder {
		if l, err := probe(ctx, op, factored); err != nil || l.Stability != Unknown || op.Dim() > DenseOrder {
			return l, err
		}
	}
	return byEigenvalues(op)
}

// stableNear describes a stable loop by estimates of its eigenvalues.
func stableNear(values []complex128) loop {
	l := loop{margin: math.Inf(1)}
	for _, v := range values {
		l.margin, l.radius = min(l.margin, math.Abs(real(v))), max(l.radius, cmplx.Abs(v))
		l.sector = max(l.sector, cmplx.Abs(v)/math.Abs(real(v)))
	}
	return l
}

// byEigenvalues examines a pencil that is small enough to be held in full.
func byEigenvalues(op pencil.Pencil) (loop, error) {
	basis, err := pencil.Basis(op)
	if err != nil {
		return loop{}, err
	}
	f, err := op.SolveM(op.MulF(basis))
	if err != nil {
		return loop{}, err
	}
	f = dense.MulTN(basis, f)
	values, err := dense.EigValues(f)
	if err != nil {
		return loop{Stability: Unknown}, nil
	}
	l := stableNear(values)
	slices.SortFunc(values, func(a, b complex128) int { return cmp.Compare(real(b), real(a)) })
	// With constraints op solves for their multipliers too, which may be what makes it nearly singular.
	reduced := op
	if op.Dim() < op.Size() {
		reduced = pencil.NewFamily([]linop.Matrix{linop.FromDense(f), linop.Identity(f.Rows)}).Pencil([]float64{1, 0}, []float64{0, 1})
	}
	for _, v := range values {
		if touchesAxis(op, v) && touchesAxis(reduced, v) {
			l.Stability = Marginal
		} else if real(v) > 0 {
			l.Stability = Unstable
		}
		if l.Stability == Unstable || real(v) <= 0 {
			break
		}
	}
	if l.Stability != Stable {
		l.modes = dense.Mul(basis, rightmostMode(f))
	}
	return l, nil
}

// rightmostMode returns the plane of the eigenvector of f whose eigenvalue has the largest real part.
func rightmostMode(f dense.Mat) dense.Mat {
	values, re, im, err := dense.Eig(f)
	if err != nil {
		return dense.New(f.Rows, 0)
	}
	j := slices.Index(values, slices.MaxFunc(values, func(a, b complex128) int { return cmp.Compare(real(a), real(b)) }))
	return dense.Orth(dense.HCat(re.ColRange(j, j+1), im.ColRange(j, j+1)), 1e-8)
}

// touchesAxis reports whether rounding errors could move an eigenvalue onto
// the imaginary axis. The resolvent there tells that even for a Jordan block, whose
// eigenvalues move by a root of the error, as those of a long delay do.
func touchesAxis(op pencil.Pencil, eigenvalue complex128) bool {
	z := complex(0, imag(eigenvalue))
	b := op.Project(dense.Gaussian(op.Size(), 1))
	re, im, err := op.SolveComplex(-z, b)
	if err != nil {
		return errors.Is(err, pencil.ErrSingular)
	}
	size := (op.MulF(b).Norm() + cmplx.Abs(z)*op.MulM(b).Norm()) / b.Norm()
	return algebraic.RoundingLevel*size*math.Hypot(re.Norm(), im.Norm()) >= b.Norm()
}

// probe runs ADI steps on random vectors. A step with a shift p in the left half
// plane scales the part along an eigenvalue λ by |λ − p̄|/|λ + p|, which is
// below 1 just if λ is stable. So the vectors vanish only for a stable pencil,
// and since shifts seek the modes that remain, an unstable one soon explodes.
func probe(ctx context.Context, op pencil.Pencil, factored []complex128) (loop, error) {
	// An unstable mode escapes only if both vectors have less than vanished
	// along it, which has probability vanished²/2.
	const vectors, vanished = 2, 1e-3
	// The error of an inexact solve is one more random vector, which must vanish too.
	const noisy = 1e-2
	n := op.Size()
	solver := radi.New(radi.Options{Limits: algebraic.Limits{ResTol: vanished * vanished / float64(2*n)}})
	noise := lowrank.LDL{L: op.Project(dense.Gaussian(n, vectors)), D: dense.Eye(vectors)}
	r, err := solver.Run(ctx, algebraic.Lyapunov(pencil.Rough(op, noisy), noise), radi.Start{FeedbackOnly: true, Factored: factored})
	if err != nil {
		return loop{}, err
	}
	l := stableNear(r.Shifts)
	if !r.Converged {
		if l.Stability = Unknown; r.Reason == algebraic.ReasonDivergence {
			l.Stability = Unstable
		}
		if rest := r.Remainder.L; rest.Finite() {
			if l.modes, err = op.SolveM(rest); err != nil {
				return l, err
			}
			l.modes = dense.Orth(l.modes, 1e-8)
		}
	}
	// Shifts that close in on the axis show an eigenvalue that may lie on it.
	for _, v := range l.criticalValues(op, r.Shifts) {
		if touchesAxis(op, v) {
			l.Stability = Marginal
		}
	}
	return l, nil
}

// criticalValues returns the estimates of eigenvalues that decide a probe's verdict
// and lie near the imaginary axis.
func (l loop) criticalValues(op pencil.Pencil, shifts []complex128) []complex128 {
	if l.modes.Cols > 0 {
		shifts, _ = dense.EigValues(algebraic.Project(op, l.modes).F)
	}
	if len(shifts) == 0 {
		return nil
	}
	v := slices.MaxFunc(shifts, func(a, b complex128) int { return cmp.Compare(real(a), real(b)) })
	if math.Abs(real(v)) > 1e-6*l.radius {
		return nil
	}
	return []complex128{v}
}

// uncontrollable reports whether the modes that are not stable were found to be out
// of the feedback's reach.
func (s *run) uncontrollable() bool {
	v, b := s.loop.modes, s.problem.B
	return s.problem.Inputs() == 0 || v.Cols > 0 && linop.Apply(b.T(), v).Norm() <= 1e-12*b.Norm()
}

package recycle

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// norms are the sizes that a residual is relative to. They change slowly, and
// so are computed at full size only when the sketch shows that they have.
type norms struct {
	spectral  bool
	reference dense.Mat // the two-sided sketch of a matrix near the constant term
	norm      float64   // of that matrix
	constant  float64   // a lower bound on the norm of the constant term
	stiffness float64   // ‖F x‖ for a random unit vector x
	noise     float64   // the relative residual that rounding leaves
}

// target returns the relative size of a sketch that proves tol, unless rounding rules that out.
func (n *norms) target(tol float64) float64 { return max(tol/margin, noiseMargin*n.noise) }

// follow sets n.constant for e: the norm of the reference, less a bound on the distance from it.
func (n *norms) follow(e *equation) {
	for _, cutoff := range []float64{dominant, 0} {
		if n.reference.Rows > 0 && n.drift(e) <= maxDrift*n.norm {
			break
		}
		n.refer(e, cutoff)
	}
	n.constant = max(n.norm-n.drift(e), 0)
}

// drift returns a bound on the distance of the constant term from the reference.
func (n *norms) drift(e *equation) float64 {
	gap := dense.New(normRows, normRows)
	dense.Combine(gap, []float64{1, 1, -1}, []dense.Mat{e.innerW, e.outerW, n.reference})
	return margin * gap.Norm()
}

// refer takes the constant term as the reference, less a relative cutoff of the part that past solutions give.
func (n *norms) refer(e *equation, cutoff float64) {
	past := e.w.Clone()
	dense.Gemm(false, true, -1, testPart(e.cq), testPart(e.source), 1, past)
	x := truncated(past, cutoff)
	op := e.instant.Op
	w := lowrank.Sum(lowrank.LDL{L: op.MulM(e.basis.lift(x.L)), D: x.D}, e.instant.Source().Scale(e.h))
	n.norm = w.Norm(n.spectral)
	e.basis.work.Add(w.L.Rows, w.Rank(), 2*w.Rank())

	l := dense.HCat(dense.Mul(normPart(e.u), x.L), normPart(e.ports.c))
	n.reference = dense.New(normRows, normRows)
	twoSided(n.reference, 1, dense.Mul(l, w.D), l)

	rough := e.basis.sketch.rough
	n.stiffness = op.MulF(rough).Norm() / rough.Norm()
}

// quality returns a bound on that of the y whose residual e has estimated last,
// with the given relative result, and learns the noise from it.
func (n *norms) quality(e *equation, estimate float64) algebraic.Quality {
	// Rounding in V is amplified by F, and that in Y gathers over all its entries.
	amplified := dense.Relative(2*e.h*n.stiffness*e.solutionNorm(), n.constant)
	n.noise = dense.Eps*amplified + roundoff
	return algebraic.Quality{
		Residual: margin * estimate, Res0: n.constant,
		Backward: margin * estimate / (1 + amplified), Terms: n.constant * (1 + amplified),
	}
}

package recycle

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// gauge knows the sizes that a residual is relative to. They change slowly, and
// so are computed at full size only when the sketch shows that they have.
type gauge struct {
	spectral  bool
	reference dense.Mat // the two-sided sketch of a matrix near the constant term
	norm      float64   // of that matrix
	projected float64   // the norm of the projected constant term that it is scaled to
	constant  float64   // a lower bound on the norm of the constant term
	stiffness float64   // ‖F x‖ for a random unit vector x
	noise     float64   // the relative residual that rounding leaves
}

// target returns the relative size of a sketch that proves tol, unless rounding rules that out.
func (g *gauge) target(tol float64) float64 { return max(tol/margin, 5*g.noise) }

// maxDeduction is the share of its norm by which the constant term may drift from the reference.
const maxDeduction = 0.25

// follow sets g.constant for e.
func (g *gauge) follow(e *equation) error {
	w := e.inside.Clone()
	w.AddScaled(1, e.beyond)
	// Much of a change is one of size, as when X starts from zero.
	projected := e.w.Norm()
	if growth := projected / g.projected; growth > 0 && !math.IsInf(growth, 0) {
		g.reference.Scale(growth)
		g.norm *= growth
	}
	g.projected = projected
	deduction := func() float64 {
		change := w.Clone()
		change.AddScaled(-1, g.reference)
		return margin * change.Norm()
	}
	// The dominant part of W nearly always does as the reference.
	for _, cutoff := range []float64{1e-3, 1e-6, 0} {
		if g.reference.Rows > 0 && deduction() <= maxDeduction*g.norm {
			break
		}
		if err := g.refer(e, cutoff); err != nil {
			return err
		}
	}
	g.constant = max(g.norm-deduction(), 0)
	return nil
}

// refer takes the constant term as the reference, less a relative cutoff of the part that past solutions give.
func (g *gauge) refer(e *equation, cutoff float64) error {
	past := e.w.Clone()
	dense.Gemm(false, true, -1, tested(e.cq), tested(e.source), 1, past)
	x, err := dominant(past, cutoff)
	if err != nil {
		return err
	}
	op := e.instant.Op
	w := lowrank.Sum(lowrank.LDL{L: op.MulM(e.basis.expand(x.L)), D: x.D}, e.instant.Source().Scale(e.h))
	l := dense.HCat(dense.Mul(checked(e.u), x.L), checked(e.ports.c))
	g.norm, g.reference = w.Norm(g.spectral), dense.New(checkRows, checkRows)
	twoSided(g.reference, 1, dense.Mul(l, w.D), l)
	e.basis.work.Add(w.L.Rows, w.Rank(), 3*w.Rank())

	noise := e.basis.sketch.noise
	g.stiffness = op.MulF(noise).Norm() / noise.Norm()
	return nil
}

// rate returns a bound on the quality of the y that e has sketched last, with
// that relative result, and learns the noise from it.
func (g *gauge) rate(e *equation, sketched float64) algebraic.Quality {
	// Rounding in V is amplified by F, and that in Y gathers over all its entries.
	amplified := dense.Relative(2*e.h*g.stiffness*e.solutionNorm(), g.constant)
	g.noise = dense.Eps * (amplified + 6)
	return algebraic.Quality{
		Residual: margin * sketched, Res0: g.constant,
		Backward: margin * sketched / (1 + amplified), Terms: g.constant * (1 + amplified),
	}
}

// dominant returns the eigenvalues of y above a relative cutoff, with their vectors.
func dominant(y dense.Mat, cutoff float64) (lowrank.LDL, error) {
	level := cutoff * y.Norm()
	eig, err := dense.FactorSym(y, level)
	if err != nil {
		return lowrank.LDL{}, err
	}
	order, values := dense.ByMagnitude(eig.Values)
	k := 0
	for k < len(values) && math.Abs(values[k]) > level {
		k++
	}
	return lowrank.LDL{L: eig.Vectors(order[:k]), D: dense.Diag(values[:k])}, nil
}

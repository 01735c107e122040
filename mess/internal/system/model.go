// Package system holds a differential Riccati equation in the one form that the
// solvers know,
//
//	−M Ẋ Mᵀ = C Q Cᵀ + F X Mᵀ + M X Fᵀ − (M X B + N) R⁻¹ (M X B + N)ᵀ,
//
// and freezes it into algebraic equations. For type T, F = (A+Ė)ᵀ, M = Eᵀ and
// C is the transpose of the user's.
package system

import (
	"fmt"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// Model gives the coefficients of an equation at any time. It is all that the
// solvers know of it.
type Model interface {
	// Size returns the order n of X.
	Size() int
	// At returns the coefficients at time t. What does not vary should be the
	// same value at every call, so that solvers can keep what they made of it.
	At(t float64) (Instant, error)
	// Check returns the error that bad data would cause at time t, without the
	// work of At. A run calls it for all its times before the first step.
	Check(t float64) error
	// Varies reports whether the pencil depends on time.
	Varies() bool
}

// DataError reports a matrix that cannot be used, at some time or at all.
type DataError struct {
	Field string // the user's name for the matrix
	Cause string
}

func (e *DataError) Error() string { return e.Field + ": " + e.Cause }

// DataErrorf returns a *DataError with a formatted cause.
func DataErrorf(field, format string, args ...any) error {
	return &DataError{field, fmt.Sprintf(format, args...)}
}

// Instant holds the coefficients at one time.
type Instant struct {
	Op pencil.Pencil
	// F and M, if set, are the matrices of Op as sums. A solver may use them to
	// go faster: what it derives from a part holds for as long as that returns.
	F, M Parts
	// Stencil, if Op has no parts, may hold matrices of equal order that show
	// how the unknowns are coupled in F and M. If those are evidently in like
	// units, the search for better ones is saved.
	Stencil [2]linop.Matrix
	U, V    dense.Mat // F has the further term U Vᵀ, which Op and the parts lack

	B, C  Parts     // n×p and n×q; without parts they have no columns
	Cross dense.Mat // N, n×p; the zero Mat for none
	Q, R  linop.Matrix
	RInv  linop.Matrix // zero for a singular R, which only discrete time allows
	// Load has no part in X, and the solvers pass it by.
	Load[Parts]
	// Interior, if there is a Border, holds the coefficients without it.
	Interior *Instant
}

// SamePorts reports whether all but the pencil is evidently as in b.
func (c Instant) SamePorts(b Instant) bool {
	same := func(x, y dense.Mat) bool { return slices.Equal(x.Data, y.Data) }
	return slices.Equal(c.B, b.B) && slices.Equal(c.C, b.C) && c.Q == b.Q && c.RInv == b.RInv &&
		same(c.Cross, b.Cross) && same(c.U, b.U) && same(c.V, b.V) &&
		(c.Op == b.Op || c.Op.Dim() == c.Op.Size()) // under constraints the ports are projected
}

// Algebraic returns the equation of the steady state. A cross weight goes into
// its F and W, and so its feedback lacks Offset.
func (c Instant) Algebraic() algebraic.Problem { return c.frozen(c.Op, 1) }

// frozen returns the algebraic equation with every term times h, but for op.
func (c Instant) frozen(op pencil.Pencil, h float64) algebraic.Problem {
	u, v := c.Update()
	u.Scale(h)
	return algebraic.Problem{
		Op:   pencil.Updated(op, u, v),
		B:    c.B.Matrix(op.Size()),
		RInv: linop.Combine([]float64{h}, []linop.Matrix{c.RInv}),
		W:    c.Source().Scale(h),
	}
}

// Update returns the low-rank term u vᵀ of F − N R⁻¹ Bᵀ, with u in new memory.
func (c Instant) Update() (u, v dense.Mat) {
	n := c.Op.Size()
	u, v = dense.New(n, 0), dense.New(n, 0)
	if c.U.Cols > 0 {
		u, v = c.U, c.V
	}
	if c.Cross.Cols > 0 {
		gain := c.Offset().T()
		gain.Scale(-1)
		u, v = dense.HCat(u, gain), dense.HCat(v, c.B.Matrix(n).Dense())
	}
	return c.Op.Project(u.Clone()), v
}

// Source returns the constant term C Q Cᵀ − N R⁻¹ Nᵀ.
func (c Instant) Source() lowrank.LDL {
	w := lowrank.LDL{L: c.Op.Project(c.C.Matrix(c.Op.Size()).Dense()), D: c.Q.Dense()}
	if c.Cross.Cols == 0 {
		return w
	}
	// The difference is mostly semidefinite, and must show it.
	cross := lowrank.LDL{L: c.Op.Project(c.Cross), D: c.RInv.Dense()}
	return lowrank.Sum(w, cross.Scale(-1)).CompressAbs(16 * dense.Eps * cross.Norm(false))
}

// Offset returns R⁻¹Nᵀ, the part of the feedback that does not depend on X. It
// is the zero Mat without a cross weight.
func (c Instant) Offset() dense.Mat {
	if c.Cross.Cols == 0 {
		return dense.Mat{}
	}
	return linop.Apply(c.RInv, c.Cross.T())
}

// Feedback returns K = R⁻¹ (M X B + N)ᵀ.
func (c Instant) Feedback(x lowrank.LDL) dense.Mat {
	k := algebraic.Problem{Op: c.Op, B: c.B.Matrix(c.Op.Size()), RInv: c.RInv}.Feedback(x)
	if c.Cross.Cols > 0 {
		k.AddScaled(1, c.Offset())
	}
	return k
}

// Implicit returns the equation for the X of a linear multistep formula
//
//	X + Σ alpha[j]·past[j] = −h Ẋ.
//
// Its constant term is not compressed, and its feedback is h times the
// model's, less the offset.
func (c Instant) Implicit(h float64, alpha []float64, past []lowrank.LDL) algebraic.Problem {
	p := c.frozen(pencil.Affine(c.Op, h, -0.5), h)
	terms := []lowrank.LDL{p.W}
	for j, a := range alpha {
		terms = append(terms, lowrank.LDL{L: c.Op.MulM(past[j].L), D: past[j].D}.Scale(-a))
	}
	p.W = lowrank.Sum(terms...)
	return p
}

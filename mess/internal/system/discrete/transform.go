package discrete

import (
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/system"
)

const (
	// resonant is the amplification of an input that alternates in sign, beyond which −1 counts
	// as an eigenvalue. The transform loses about as many digits.
	resonant = 1e3
	// detuning is the distance from −1 at which the response shows the modes that are there.
	detuning = 1.0471975e-6
	// freeOfCost is the ratio of R to its transform at which the cost is blind to an alternating motion.
	freeOfCost = 1e20
)

// ErrAlternating reports an eigenvalue −1 that no feedback moves.
var ErrAlternating = errors.New("has the eigenvalue −1, and no input moves it")

// Transform is the continuous equation that has the solution of a discrete one.
type Transform struct {
	// Continuous holds its coefficients. Its cross weight is part of U Vᵀ and of C Q Cᵀ.
	Continuous system.Instant

	b, preliminary dense.Mat // b and K₀ of the package's doc
	offset         dense.Mat // the part of K̃ that comes from the cross weight
}

// Of returns the transform of the equation with the coefficients c. Where those show
// their matrices it forms the new ones, for pencils to factor. They are then as
// fast as any, and a short step's A − E does not cancel anew in every product.
func Of(c system.Instant, pencils *system.Pencils) (Transform, error) {
	e := EquationOf(c)
	if c.F == nil || e.Op != c.Op {
		return e.Transform()
	}
	both := []linop.Matrix{c.F.Matrix(0), c.M.Matrix(0)}
	difference, mean := linop.Combine([]float64{1, -1}, both), linop.Combine([]float64{0.5, 0.5}, both)
	return e.transform(system.Instant{Op: pencils.Of(system.Whole(difference), system.Whole(mean))})
}

// Transform returns the transform of e.
func (e Equation) Transform() (Transform, error) {
	return e.transform(system.Instant{Op: pencil.Cayley(e.Op)})
}

// transform completes c, which has the Cayley transform of the pencil of e.
func (e Equation) transform(c system.Instant) (t Transform, err error) {
	inputs := e.B.Dense()
	t.preliminary = dense.New(inputs.Cols, inputs.Rows)
	if inputs.Cols == 0 {
		c.C, c.Q, c.RInv = system.Whole(linop.FromDense(e.W.L)), linop.FromDense(e.W.D), e.R
		t.Continuous = c
		return t, e.refuseAlternating(c.Op)
	}
	t.b, err = e.alternatingResponse(c.Op, inputs)
	if errors.Is(err, ErrAlternating) || err == nil && e.resonates(t.b) {
		if t.preliminary, err = e.detuningFeedback(inputs); err != nil {
			return t, err
		}
		c = system.Instant{Op: pencil.Cayley(e.withFeedback(t.preliminary))}
		t.b, err = e.alternatingResponse(c.Op, inputs)
	}
	if err != nil {
		return t, err
	}
	c.V = e.Op.T().MulM(t.b)
	c.V.Scale(2)
	c.B = system.Whole(linop.FromDense(c.V))
	t.Continuous = c
	return t, t.setWeights(e)
}

// refuseAlternating looks for an eigenvalue that rounding cannot tell from −1, by inverse iteration.
// The transformed pencil op has it at infinity, where the solvers would take it for a very fast mode.
func (e Equation) refuseAlternating(op pencil.Pencil) error {
	v, growth := e.Op.Project(dense.Gaussian(op.Size(), 1)), 0.0
	for range 3 {
		before := v.Norm()
		next, err := op.SolveM(v)
		if errors.Is(err, pencil.ErrSingular) {
			return ErrAlternating
		} else if err != nil {
			return err
		}
		v = e.Op.MulM(next)
		growth = v.Norm() / before
	}
	if !(growth*algebraic.RoundingLevel < 1) {
		return ErrAlternating
	}
	return nil
}

// alternatingResponse returns (A + E)⁻¹B, given the transformed pencil.
func (e Equation) alternatingResponse(op pencil.Pencil, inputs dense.Mat) (dense.Mat, error) {
	if err := e.refuseAlternating(op); err != nil {
		return dense.Mat{}, err
	}
	b, err := op.T().SolveM(inputs)
	b.Scale(0.5)
	return b, err
}

// resonates reports whether the response b is large beside the inputs, and also in the cost.
// The first alone is common where a stiff system was sampled by the trapezoidal rule, and harmless.
func (e Equation) resonates(b dense.Mat) bool {
	if e.Op.T().MulM(b).Norm() <= resonant*e.B.Norm() {
		return false
	}
	return !(dense.MulTN(b, e.W.Apply(b)).Norm() <= resonant*e.R.Norm())
}

// detuningFeedback returns K₀ = −Uᵀ/size, for the polar factor U of the response b. That
// turns b into b (I − K₀ b)⁻¹, whose singular values are below the size that inputs usually cause.
func (e Equation) detuningFeedback(inputs dense.Mat) (dense.Mat, error) {
	plant := e.Op.T()
	b, err := plant.Solve(1+detuning, inputs)
	if err != nil {
		return b, err
	}
	size := inputs.Norm() * dense.Relative(b.Norm(), plant.MulM(b).Norm())
	squares, vectors, err := dense.SymEig(dense.MulTN(b, b))
	if err != nil || size == 0 {
		return b, ErrAlternating
	}
	weighted := vectors.Clone()
	for j, square := range squares {
		squares[j] = -1 / (size * math.Sqrt(math.Abs(square)+size*size))
	}
	weighted.ScaleCols(squares)
	return e.Op.Project(dense.Mul(b, dense.MulNT(weighted, vectors))).T(), nil
}

// setWeights completes the continuous equation. The cost is zᵀΩ z with Ω = diag(D, R) for
// W = L D Lᵀ, and z = [Lᵀx; u] = Γᵀξ + J v, where Γ = [L −K₀ᵀ] and J = [0; I] − Γᵀb.
func (t *Transform) setWeights(e Equation) error {
	w, inputs := e.W.Signed(), t.b.Cols
	// Ω is split into signs and a root, which goes into Γ and J.
	root := lowrank.LDL{L: dense.Eye(inputs), D: e.R.Dense()}.Signed()
	onInputs := dense.MulTN(t.preliminary, root.Z)
	onInputs.Scale(-1)
	// A zero entry of z keeps the constant term from having no columns.
	gamma := dense.HCat(w.Z, onInputs, dense.New(w.Z.Rows, 1))
	signs := dense.BlockDiag(dense.Diag(w.Sign), dense.Diag(root.Sign), dense.Eye(1))
	if gamma.Cols <= inputs {
		return ErrSingularWeight
	}
	j := dense.New(gamma.Cols, inputs)
	j.RowRange(w.Z.Cols, j.Rows-1).CopyFrom(root.Z.T())
	dense.Gemm(true, false, -1, gamma, t.b, 1, j)

	// The best v leaves the part of z that J does not reach. Its basis gives the
	// constant term without the cancellation of W − N R⁻¹Nᵀ.
	q, triangle := dense.QR(dense.HCat(j, dense.New(j.Rows, j.Rows-inputs)))
	reached, rest := q.ColRange(0, inputs), q.ColRange(inputs, q.Cols)
	centre, err := dense.Inverse(dense.MulTN(rest, dense.Mul(signs, rest)))
	if err != nil {
		return ErrSingularWeight
	}
	// (JᵀΩ J)⁻¹JᵀΩ is the least squares inverse of J.
	left := dense.MulTN(reached, signs)
	normal, err := dense.FactorLU(dense.Mul(dense.Mul(left, reached), triangle.Slice(0, inputs, 0, inputs)))
	if err != nil {
		return ErrSingularWeight
	}
	normal.Solve(left)
	rInv := dense.MulNT(dense.Mul(left, signs), left)
	if !(linop.Apply(e.R, rInv).Norm() < freeOfCost) {
		return ErrSingularWeight
	}
	rInv.Symmetrize()
	centre.Symmetrize()

	c := &t.Continuous
	t.offset = dense.MulNT(left, gamma)
	if k := rest.Cols - 1; k > 0 { // the last column is that of the zero entry
		rest, centre = rest.ColRange(0, k), centre.Slice(0, k, 0, k).Clone()
	}
	c.C, c.Q, c.RInv = system.Whole(linop.FromDense(dense.Mul(gamma, rest))), linop.FromDense(centre), linop.FromDense(rInv)
	c.U = t.offset.T()
	c.U.Scale(-1)
	return nil
}

// DiscreteFeedback returns K₀ + (I + K̃ b)⁻¹K̃, given a feedback k of the continuous equation.
func (t Transform) DiscreteFeedback(k dense.Mat) dense.Mat {
	k = k.Clone()
	k.AddScaled(1, t.offset)
	k = closeAround(k, t.b, 1)
	k.AddScaled(1, t.preliminary)
	return k
}

// ContinuousFeedback undoes DiscreteFeedback.
func (t Transform) ContinuousFeedback(k dense.Mat) dense.Mat {
	k = k.Clone()
	k.AddScaled(-1, t.preliminary)
	k = closeAround(k, t.b, -1)
	k.AddScaled(-1, t.offset)
	return k
}

// closeAround overwrites k with (I + sign·k b)⁻¹k. Where that is singular the loop has
// the eigenvalue −1, and k is left as it is: it was not stabilizing to begin with.
func closeAround(k, b dense.Mat, sign float64) dense.Mat {
	loop := dense.Mul(k, b)
	loop.Scale(sign)
	loop.AddDiag(1)
	if lu, err := dense.FactorLU(loop); err == nil {
		lu.Solve(k)
	}
	return k
}

// DiscreteResidual returns the discrete residual, to first order, given the continuous
// one and the discrete feedback. The two are one quadratic form, in x and in ξ = x − b (K − K₀) x.
func (t Transform) DiscreteResidual(residual lowrank.LDL, k dense.Mat) lowrank.LDL {
	k, l := k.Clone(), residual.L.Clone()
	k.AddScaled(-1, t.preliminary)
	dense.Gemm(true, false, -1, k, dense.MulTN(t.b, residual.L), 1, l)
	return lowrank.LDL{L: l, D: residual.D}
}

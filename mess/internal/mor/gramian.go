package mor

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

const (
	// doubtful is the multiple of the residual up to which a column of a factor counts among the last.
	doubtful = 100
	// So many random vectors estimate a norm, as a rule to within the factor estimateError.
	probes, estimateError = 8, 2
	// errorMargin multiplies the error of an ill-conditioned equation, which is known only by a sample.
	errorMargin = 4
	// roughSolve is the tolerance of a solve that serves an estimate.
	roughSolve = 1e-2
)

// Gramian is a factor of the solution of a Lyapunov or Riccati equation.
type Gramian struct {
	z        dense.Mat
	residual float64
	accuracy float64 // estimates the relative error
	// perturbed is the relative error that rounding causes in an ill-conditioned equation. It
	// scales the directions that the factor has, where the other error adds new ones.
	perturbed float64
	last      []int // the columns that do not stand well above the error
}

// NewGramian takes over the X of a result of p, which has a diagonal D. Its rows are
// multiplied by units. Columns whose weight is not positive are part of the error.
func NewGramian(p algebraic.Problem, r algebraic.Result, units dense.Scale) Gramian {
	x := r.X
	g := Gramian{z: x.L, residual: max(r.Residual(), dense.Eps)}
	if r.Converged && r.Reason == algebraic.ReasonAttainable { // the residual is rounding, and says little
		g.residual = max(r.Backward, dense.Eps)
		g.accuracy, g.perturbed = g.residual, errorMargin*r.Error
	} else {
		g.accuracy = max(g.residual, slowError(p, r))
	}
	roots := x.D.Diagonal()
	for j, d := range roots {
		roots[j] = math.Sqrt(max(d, 0))
	}
	g.z.ScaleCols(roots)
	lengths := g.z.ColumnNorms()
	level := math.Sqrt(doubtful*g.residual) * floats.Norm(lengths, math.Inf(1))
	for j, length := range lengths {
		if length <= level {
			g.last = append(g.last, j)
		}
	}
	units.InPlace(g.z)
	return g
}

// slowError estimates the relative error that the residual W Wᵀ leaves in the slow modes, which may
// far exceed its relative size. For one mode of rate ρ, v = F⁻¹W has ‖Mv‖ = ‖W‖/ρ, and the error is ρ v vᵀ/2.
func slowError(p algebraic.Problem, r algebraic.Result) float64 {
	if r.Remainder.Rank() == 0 || r.X.Rank() == 0 {
		return 0
	}
	w := r.Remainder.Signed().Z
	if w.Cols > probes {
		w = dense.Mul(w, dense.Gaussian(w.Cols, probes))
		w.Scale(1 / math.Sqrt(probes))
	}
	v, err := p.ClosedLoop(r.X).Within(roughSolve).Solve(0, w)
	if err != nil {
		return 0 // the solver has warned of a marginal loop
	}
	lengths := r.X.L.ColumnNorms()
	floats.Mul(lengths, lengths)
	rate := dense.Relative(w.Norm(), p.Op.MulM(v).Norm())
	return dense.Relative(rate*v.Norm()*v.Norm()/2, math.Abs(floats.Dot(lengths, r.X.D.Diagonal())))
}

// Solves reports whether random vectors bear out that r meets tol in the Lyapunov equation p.
func Solves(p algebraic.Problem, r algebraic.Result, tol float64) bool {
	// The transposes spare two products with the whole factor.
	z, op := dense.Gaussian(p.Op.Size(), probes), p.Op.T()
	images := r.X.Apply(dense.HCat(op.MulM(z), op.MulF(z)))
	residual := p.W.Apply(z)
	residual.AddScaled(1, p.Op.MulF(images.ColRange(0, probes)))
	residual.AddScaled(1, p.Op.MulM(images.ColRange(probes, 2*probes)))
	tol *= estimateError
	return residual.Norm() <= tol*r.Res0*math.Sqrt(probes) || p.Estimate(r.X, r.Res0).Meets(tol)
}

// share returns, for each unit combination of the columns, the part that falls on the last ones.
func (g Gramian) share(combinations dense.Mat) []float64 {
	shares := combinations.SelectRows(g.last).ColumnNorms()
	floats.Mul(shares, shares)
	return shares
}

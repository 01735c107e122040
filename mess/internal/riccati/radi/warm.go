package radi

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

const (
	// trivialWork is the n·rank² up to which a guess costs too little to be weighed.
	trivialWork = 1e6
	// A projection takes less than a run from zero if n is so many times the rank.
	tallness = 50
	// The residual of a guess is sampled in blocks of sampleWidth columns, up to maxSamples.
	sampleWidth, maxSamples = 16, 64
	// So many roundings of X explain a part of that residual which no step could remove.
	roundings = 2
)

// Cheapest returns the start from which the tolerance takes least work: this one, a better one, or zero.
//
// A step costs in proportion to the columns of the residual, and a guess has up to twice its rank
// more than W. It saves only the steps for the digits that it has right, and a change of the
// weights by a tenth leaves one. But the range of X is a rational Krylov space of F and W, which
// does not depend on the weights. So the Galerkin solution on the range of the guess has
// nearly all digits, and a residual of a few columns. A guess that has fewer than
// half of them even so, as after a change of F, costs more than it saves.
func (start Start) Cheapest(p algebraic.Problem, limits algebraic.Limits) Start {
	n, rank, res0 := p.Op.Size(), start.X.Rank(), p.W.Norm(limits.Spectral)
	given := start.Residual != nil || start.K.Rows > 0
	if given || res0 == 0 || rank <= p.W.Rank()+p.Inputs() || float64(n)*float64(rank*rank) <= trivialWork {
		return start
	}
	tol := max(limits.ResTol, algebraic.Finest)
	cold := start
	cold.X = lowrank.LDL{}
	// Without X, no safeguard could check a residual that was only sampled.
	if n < tallness*rank || start.FeedbackOnly {
		if p.EstimateResidual(start.X) <= math.Sqrt(tol)*res0 {
			return start
		}
		return cold
	}
	u, err := basisOf(p.Op, start.X.L)
	if err != nil {
		return cold
	}
	x, err := p.Galerkin(u)
	if err != nil {
		return cold
	}
	q := p.Estimate(x, res0)
	if !(q.Residual <= math.Sqrt(tol)) {
		return cold
	}
	residual, ok := sampledResidual(p, x, max(tol*res0/4, roundings*dense.Eps*q.Terms))
	if !ok {
		return cold
	}
	spectral := lowrank.LDL{L: dense.Eye(x.Rank()), D: x.D}.Compress(0)
	start.X = lowrank.LDL{L: dense.Mul(x.L, spectral.L), D: spectral.D}
	start.Residual, start.Res0 = &residual, res0
	return start
}

// basisOf returns an orthonormal basis of the range of l. The columns of a solver's result are orthogonal already.
func basisOf(op pencil.Pencil, l dense.Mat) (dense.Mat, error) {
	const skew = 1e-3 // that a projection does not mind
	u := l.Clone()
	u.ScaleCols(dense.Scale(l.ColumnNorms()).Inverse())
	gram := lowrank.Signed{Z: u}.Gram()
	if gram.AddDiag(-1); gram.Norm() <= skew {
		return u, nil
	}
	u, _ = dense.QR(l)
	return pencil.Confine(op, u)
}

// sampledResidual returns the residual of x but for a part of about the norm tol,
// if a few products with it reveal that much of its range.
func sampledResidual(p algebraic.Problem, x lowrank.LDL, tol float64) (residual lowrank.LDL, ok bool) {
	for width := sampleWidth; width <= maxSamples; width *= 2 {
		q, _ := dense.QR(p.MulResidual(x, dense.Gaussian(p.Op.Size(), width)))
		core := dense.MulTN(q, p.MulResidual(x, q))
		core.Symmetrize()
		kept := lowrank.LDL{L: dense.Eye(width), D: core}.CompressAbs(tol)
		if 4*kept.Rank() <= 3*width {
			return lowrank.LDL{L: dense.Mul(q, kept.L), D: kept.D}, true
		}
	}
	return residual, false
}

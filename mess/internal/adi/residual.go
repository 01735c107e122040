package adi

import (
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/lowrank"
)

// Rotating the residual factor costs little beside a solve up to narrow columns.
// A wider one is rotated only every rotationPeriod steps.
const (
	narrow         = 32
	rotationPeriod = 5
)

// residual is the relative ADI residual W J Wᵀ, J = diag(signs), plus the columns
// that have become too small to solve for. Every step costs in proportion to the
// columns of W, and their sizes usually span many decades.
type residual struct {
	w     dense.Mat
	signs []float64
	gram  dense.Mat // WᵀW

	parked     []lowrank.LDL
	parkedNorm float64 // an upper bound
	budget     float64 // for parkedNorm
	steps      int
}

// newResidual returns x/scale, for x with a diagonal centre.
func newResidual(x lowrank.LDL, scale, budget float64) residual {
	r := residual{w: x.L.Clone(), signs: x.D.Diagonal(), budget: budget}
	roots := make([]float64, len(r.signs))
	for j, d := range r.signs {
		roots[j], r.signs[j] = math.Sqrt(math.Abs(d)/scale), math.Copysign(1, d)
	}
	r.w.ScaleCols(roots)
	r.gram = gram(r.w)
	r.park()
	return r
}

func (r *residual) active() lowrank.LDL { return lowrank.LDL{L: r.w, D: dense.Diag(r.signs)} }

func (r *residual) whole() lowrank.LDL {
	return lowrank.Sum(append([]lowrank.LDL{r.active()}, r.parked...)...)
}

// norm returns the norm of the residual, too large by at most parkedNorm.
func (r *residual) norm(spectral bool) float64 {
	if spectral {
		return r.active().Norm(true) + r.parkedNorm
	}
	sum := 0.0 // trace of (J WᵀW)²
	for i, sign := range r.signs {
		for j, g := range r.gram.Row(i) {
			sum += sign * r.signs[j] * g * g
		}
	}
	return math.Sqrt(math.Abs(sum)) + r.parkedNorm
}

// shed follows a change of W, and parks the columns that have decayed.
func (r *residual) shed() {
	r.steps++
	r.gram = gram(r.w)
	if r.w.Cols > 1 && (r.w.Cols <= narrow || r.steps%rotationPeriod == 0) {
		r.rotate()
	}
	r.park()
}

// rotate makes the columns of each sign orthogonal, which moves what they have
// in common into a few of them. The rotation commutes with J, so the residual
// stays the same however inaccurate the small eigenvalues of WᵀW are.
func (r *residual) rotate() {
	q := dense.Eye(r.w.Cols)
	for _, sign := range []float64{1, -1} {
		var group []int
		for j, s := range r.signs {
			if s == sign {
				group = append(group, j)
			}
		}
		_, vectors, err := dense.SymEig(principal(r.gram, group))
		if err != nil {
			return
		}
		for a, i := range group {
			for b, j := range group {
				q.Set(i, j, vectors.At(a, b))
			}
		}
	}
	r.w = dense.Mul(r.w, q)
	r.gram = gram(r.w)
}

// park sets aside each column that is within its share of half the budget left.
// The other half makes sure that the iteration ends below the budget.
func (r *residual) park() {
	share := (r.budget - r.parkedNorm) / float64(2*r.w.Cols)
	var kept, small []int
	for j, size := range r.gram.Diagonal() {
		if size <= share {
			small = append(small, j)
			r.parkedNorm += size
		} else {
			kept = append(kept, j)
		}
	}
	if len(small) == 0 {
		return
	}
	j := dense.Diag(r.signs)
	r.parked = append(r.parked, lowrank.LDL{L: r.w.SelectCols(small), D: principal(j, small)})
	r.w, r.signs, r.gram = r.w.SelectCols(kept), principal(j, kept).Diagonal(), principal(r.gram, kept)
}

func gram(w dense.Mat) dense.Mat {
	g := dense.New(w.Cols, w.Cols)
	dense.GemmSym(true, false, 1, w, w, 0, g)
	return g
}

// principal returns the given rows and columns of the symmetric a.
func principal(a dense.Mat, indices []int) dense.Mat {
	return a.SelectCols(indices).T().SelectCols(indices)
}

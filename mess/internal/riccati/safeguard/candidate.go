package safeguard

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// candidate is a compressed iterate and its quality, computed from scratch.
type candidate struct {
	x lowrank.LDL
	algebraic.Quality
}

// assess compresses x and measures it. An x that has overflowed counts as zero.
func (s *run) assess(x lowrank.LDL) candidate {
	if x.Rank() == 0 || !x.L.Finite() || !x.D.Finite() {
		return s.measure(s.zero())
	}
	x = s.problem.Truncate(x, algebraic.Finest)
	if s.definite {
		x = positivePart(x)
	}
	return s.measure(s.shorten(x))
}

func (s *run) measure(x lowrank.LDL) candidate { return candidate{x, s.problem.Measure(x, s.Spectral)} }

// Definite reports whether G and W are positive semidefinite. Then so is the
// stabilizing solution.
func Definite(p algebraic.Problem) bool {
	if c, ok := linop.Scalar(p.RInv); ok {
		return c > 0 && Semidefinite(p.W.D)
	}
	return Semidefinite(p.RInv.Dense()) && Semidefinite(p.W.D)
}

// Semidefinite reports whether d ⪰ 0, to rounding relative to its diagonal.
func Semidefinite(d dense.Mat) bool {
	if d.IsDiagonal() {
		return !slices.ContainsFunc(d.Diagonal(), func(v float64) bool { return !(v >= 0) })
	}
	d = d.Clone()
	for i, v := range d.Diagonal() {
		d.Set(i, i, v*(1+64*dense.Eps))
		if d.RowRange(i, i+1).Norm() == 0 {
			d.Set(i, i, 1)
		}
	}
	_, ok := dense.Cholesky(d)
	return ok
}

// positivePart drops the negative eigenvalues of a compressed x.
func positivePart(x lowrank.LDL) lowrank.LDL {
	var keep []int
	var values []float64
	for j, d := range x.D.Diagonal() {
		if d > 0 {
			keep, values = append(keep, j), append(values, d)
		}
	}
	if len(keep) == x.Rank() {
		return x
	}
	return lowrank.LDL{L: x.L.SelectCols(keep), D: dense.Diag(values)}
}

// shorten drops the eigenvalues of x below n·eps times the largest, as far as
// the tolerance can afford: on a stiff model they weigh far more in the
// residual than in x.
func (s *run) shorten(x lowrank.LDL) lowrank.LDL {
	d := x.D.Diagonal()
	first := len(d)
	for first > 0 && math.Abs(d[first-1]) <= float64(x.L.Rows)*dense.Eps*math.Abs(d[0]) {
		first--
	}
	tail := x.L.ColRange(first, len(d))
	fl, ml := s.problem.Op.MulF(tail).ColumnNorms(), s.problem.Op.MulM(tail).ColumnNorms()
	slack := s.Units.Tolerance(s.ResTol, s.problem.W)
	if reached := s.result.Residual(); reached < slack {
		slack -= reached
	}
	k, budget, cost := len(d), slack*s.result.Res0/4, 0.0
	for ; k > first; k-- {
		j := k - 1 - first
		if cost = math.Hypot(cost, 2*d[k-1]*fl[j]*ml[j]); cost > budget {
			break
		}
	}
	return x.Leading(k)
}

package recycle

import (
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
)

var errUnstable = errors.New("the projected operator is not stable")

// smith solves A X + X Aᵀ + W = 0 for a stable A by matrix products alone, as in
// Smith, Matrix equation XA + BX = C, SIAM J. Appl. Math. 16 (1968).
// With N = √(2p)·(pI − A)⁻¹ and the Cayley transform S = √(2p)·N − I,
//
//	X = Σⱼ Sʲ N W Nᵀ Sʲᵀ,
//
// and m terms leave the residual Sᵐ W Sᵐᵀ. Each power S^(2ⁱ) doubles the
// number of terms. The A of a short step is close to −I/2, so one or two terms
// do, at a fraction of the cost of a Schur form.
type smith struct {
	n                 dense.Mat
	powers            []dense.Mat // S, S², S⁴, ...
	probes            dense.Mat   // a few random rows, which measure residuals
	images            []dense.Mat // probes times each power
	original, scratch dense.Mat
	work              *bdf.Work
}

// prepare sets A, which it destroys.
func (s *smith) prepare(a dense.Mat) error {
	k := a.Rows
	p := math.Sqrt(0.5 * max(norm2(a), 0.5))
	a.Scale(-1)
	a.AddDiag(p)
	n, err := dense.Inverse(a)
	if err != nil {
		return errUnstable
	}
	s.work.Add(k, k, 2*k)
	cayley := n.Clone()
	cayley.Scale(2 * p)
	cayley.AddDiag(-1)
	n.Scale(math.Sqrt(2 * p))
	s.n = n
	s.powers = append(s.powers[:0], cayley)
	s.probes = factor.Noise(probes, k)
	s.images = append(s.images[:0], dense.Mul(s.probes, cayley))
	return nil
}

// solve overwrites w with an X whose residual is about reduction·‖W‖ or less.
func (s *smith) solve(w dense.Mat, reduction float64) error {
	k := w.Rows
	original := s.original.Reshape(k, k)
	original.CopyFrom(w)
	start := dense.Mul(s.probes, original).Norm()
	s.addCongruent(s.n, w, 0)
	for i := 0; ; i++ {
		left := s.timesPower(dense.Mul(s.images[i], original), i).Norm()
		if left <= reduction*start {
			return nil
		}
		if i == maxDoublings || !(left*dense.Eps < start) {
			return errUnstable
		}
		if i == len(s.powers) {
			s.powers = append(s.powers, dense.Mul(s.powers[i-1], s.powers[i-1]))
			s.work.Add(k, k, k)
		}
		if i+1 == len(s.images) {
			s.images = append(s.images, dense.Mul(s.images[i], s.powers[i]))
		}
		s.addCongruent(s.powers[i], w, 1)
	}
}

// addCongruent sets x = a x aᵀ + beta·x.
func (s *smith) addCongruent(a, x dense.Mat, beta float64) {
	k := x.Rows
	dense.Gemm(false, false, 1, a, x, 0, s.scratch.Reshape(k, k))
	dense.GemmSym(false, true, 1, s.scratch, a, beta, x)
	s.work.Add(k, k, k+k/2)
}

// timesPower returns x times the transpose of power i, which need not exist yet.
func (s *smith) timesPower(x dense.Mat, i int) dense.Mat {
	if i < len(s.powers) {
		return dense.MulNT(x, s.powers[i])
	}
	return s.timesPower(s.timesPower(x, i-1), i-1)
}

// holds reports whether there is an A, and of order k.
func (s *smith) holds(k int) bool { return len(s.powers) > 0 && s.n.Rows == k }

// forget marks A as outdated.
func (s *smith) forget() { s.powers = nil }

package recycle

import (
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
)

var errUnstable = errors.New("the projected operator is not stable")

// maxDoublings allows 2³⁰ terms, enough for a condition number of 1e14.
const maxDoublings = 30

// smith solves A X + X Aᵀ + W = 0 for a stable A by matrix products alone.
// With N = √(2p)·(pI − A)⁻¹ and the Cayley transform S = √(2p)·N − I,
//
//	X = Σⱼ Sʲ N W Nᵀ Sʲᵀ,
//
// and m terms leave the residual Sᵐ W Sᵐᵀ. Each power S^(2ⁱ) doubles the
// number of terms. The A of a short step is close to −I/2, so one or two terms
// do, at a fraction of the cost of a Schur form.
type smith struct {
	n       dense.Mat
	powers  []dense.Mat // S, S², S⁴, ...
	norms   []float64
	scratch dense.Mat
	work    *float64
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
	*s.work += 3 * flops(k, k, k)
	cayley := n.Clone()
	cayley.Scale(2 * p)
	cayley.AddDiag(-1)
	n.Scale(math.Sqrt(2 * p))
	s.n, s.powers, s.norms = n, append(s.powers[:0], cayley), append(s.norms[:0], norm2(cayley))
	return nil
}

// solve overwrites w with an X whose residual is at most about reduction·‖W‖.
func (s *smith) solve(w dense.Mat, reduction float64) error {
	k := w.Rows
	tmp := reshape(&s.scratch, k, k)
	dense.Gemm(false, false, 1, s.n, w, 0, tmp)
	dense.GemmSym(false, true, 1, tmp, s.n, 0, w)
	*s.work += 1.5 * flops(k, k, k)
	for i := 0; !(s.norms[i]*s.norms[i] <= reduction); i++ {
		if i == maxDoublings || !(s.norms[i] < 1e8) {
			return errUnstable
		}
		power := s.powers[i]
		dense.Gemm(false, false, 1, power, w, 0, tmp)
		dense.GemmSym(false, true, 1, tmp, power, 1, w)
		*s.work += 1.5 * flops(k, k, k)
		if i+1 == len(s.powers) {
			square := dense.Mul(power, power)
			s.powers, s.norms = append(s.powers, square), append(s.norms, norm2(square))
			*s.work += flops(k, k, k)
		}
	}
	return nil
}

// forget marks A as outdated.
func (s *smith) forget() { s.n = dense.Mat{} }

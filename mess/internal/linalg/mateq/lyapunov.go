package mateq

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// ErrSingular reports a Lyapunov equation without a unique solution.
var ErrSingular = errors.New("singular Lyapunov equation: two eigenvalues sum to zero")

// Lyapunov returns the x with f·x + x·fᵀ + w = 0, for symmetric w.
func Lyapunov(f, w dense.Mat) (dense.Mat, error) {
	s, err := NewLyapunovSolver(f)
	if err != nil {
		return dense.Mat{}, err
	}
	x := s.Solve(w)
	if !x.Finite() {
		return dense.Mat{}, fmt.Errorf("solving a Lyapunov equation: %w", dense.ErrNotFinite)
	}
	return x, nil
}

// LyapunovSolver solves Lyapunov equations with one f by the method of Bartels
// and Stewart. It is safe for concurrent use.
type LyapunovSolver struct {
	t, left, right dense.Mat // f = right·t·leftᵀ, and leftᵀ is the inverse of right
	eig            []complex128
}

// NewLyapunovSolver computes the Schur form of the balanced f, which need not be stable.
func NewLyapunovSolver(f dense.Mat) (*LyapunovSolver, error) {
	balanced, d := dense.Balance(f)
	t, right, eig, err := dense.Schur(balanced)
	if err != nil {
		return nil, fmt.Errorf("solving a Lyapunov equation: %w", err)
	}
	for i, a := range eig {
		noise := dense.Eps * cmplx.Abs(a)
		for _, b := range eig[:i+1] {
			if math.Abs(real(a+b)) <= noise && math.Abs(imag(a+b)) <= noise {
				return nil, ErrSingular
			}
		}
	}
	left := right.Clone()
	left.ScaleRows(reciprocals(d))
	right.ScaleRows(d)
	return &LyapunovSolver{t, left, right, eig}, nil
}

// Eigenvalues returns the eigenvalues of f. The caller must not change them.
func (s *LyapunovSolver) Eigenvalues() []complex128 { return s.eig }

// Solve returns the x with f·x + x·fᵀ + w = 0, for symmetric w.
func (s *LyapunovSolver) Solve(w dense.Mat) dense.Mat {
	x, tmp := dense.New(w.Rows, w.Rows), dense.Mul(w, s.left)
	dense.GemmSym(true, false, -1, s.left, tmp, 0, x)
	triangularLyapunov(s.t, x)
	dense.Gemm(false, false, 1, s.right, x, 0, tmp)
	dense.GemmSym(false, true, 1, tmp, s.right, 0, x)
	return x
}

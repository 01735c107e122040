// Package mateq solves small dense Lyapunov and Riccati equations.
package mateq

import (
	"errors"
	"fmt"
	"math/cmplx"

	"github.com/gomess/gomess/mess/internal/dense"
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
	t, z dense.Mat // f = z·t·zᵀ
	eig  []complex128
}

// NewLyapunovSolver computes the Schur form of f, which need not be stable.
func NewLyapunovSolver(f dense.Mat) (*LyapunovSolver, error) {
	t, z, eig, err := dense.Schur(f)
	if err != nil {
		return nil, fmt.Errorf("solving a Lyapunov equation: %w", err)
	}
	for i, a := range eig {
		for _, b := range eig[:i+1] {
			if cmplx.Abs(a+b) <= dense.Eps*cmplx.Abs(a) {
				return nil, ErrSingular
			}
		}
	}
	return &LyapunovSolver{t: t, z: z, eig: eig}, nil
}

// Eigenvalues returns the eigenvalues of f. The caller must not change them.
func (s *LyapunovSolver) Eigenvalues() []complex128 { return s.eig }

// Solve returns the x with f·x + x·fᵀ + w = 0, for symmetric w.
func (s *LyapunovSolver) Solve(w dense.Mat) dense.Mat {
	x, tmp := dense.New(w.Rows, w.Rows), dense.Mul(w, s.z)
	dense.GemmSym(true, false, -1, s.z, tmp, 0, x)
	triangularLyapunov(s.t, x)
	dense.Gemm(false, false, 1, s.z, x, 0, tmp)
	dense.GemmSym(false, true, 1, tmp, s.z, 0, x)
	return x
}

package structured

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// reduced is a system at one time, as it acts on the states.
type reduced struct {
	*partition
	matrices     []system.Parts
	whole, state []system.Parts // of each matrix of the system
	right, lower system.Parts   // of the first
	family       *pencil.Family
	// These two serve for their M alone.
	algebraic, mass pencil.Pencil
}

// mul sets y = alpha·A·x + beta·y for matrix k of the system, with the algebraic unknowns eliminated.
func (s *reduced) mul(y dense.Mat, alpha float64, k int, x dense.Mat, beta float64) {
	accumulate(y, alpha, s.state[k], x, beta)
	if k == 0 && s.nz > s.nx {
		b := product(s.lower, x)
		z, err := s.algebraic.SolveM(b)
		accumulate(y, -alpha, s.right, orNaN(z, err, b), 1)
	}
}

func (s *reduced) product(k int, x dense.Mat) dense.Mat {
	y := dense.Stale(s.nx, x.Cols)
	s.mul(y, 1, k, x, 0)
	return y
}

// solveMass returns the x that meets the constraints and has M·x = b, but for their forces.
func (s *reduced) solveMass(b dense.Mat) (dense.Mat, error) {
	x, err := s.mass.SolveM(padded(b, s.mass.Size()))
	return s.states(x), err
}

// solve is solveMass for the sum of the system's matrices with the given weights.
// The imaginary parts are as in pencil.Family.Solve.
func (s *reduced) solve(weights []complex128, bRe, bIm dense.Mat) (re, im dense.Mat, err error) {
	re, im, err = s.family.Solve(s.coefs(weights), padded(bRe, s.n), padded(bIm, s.n))
	return s.states(re), s.states(im), err
}

func (s *reduced) coefs(weights []complex128) (coefs []complex128) {
	for k, parts := range s.whole {
		for _, part := range parts {
			coefs = append(coefs, weights[k]*complex(part.Coef, 0))
		}
	}
	return coefs
}

// transposed returns the system of the transposes, which solves with the same factorizations.
func (s *reduced) transposed() *reduced {
	t := &reduced{partition: s.partition, right: s.lower.T(), lower: s.right.T(), family: s.family.T(), mass: s.mass.T()}
	for k := range s.whole {
		t.whole, t.state = append(t.whole, s.whole[k].T()), append(t.state, s.state[k].T())
	}
	if s.algebraic != nil {
		t.algebraic = s.algebraic.T()
	}
	return t
}

func (s *reduced) symmetric() bool {
	return !slices.ContainsFunc(slices.Concat(s.whole...), func(p system.Part) bool { return !p.Matrix.Symmetric() })
}

// definite reports whether sign times matrix k of a symmetric system is positive
// definite, even without the constraints.
func (s *reduced) definite(k int, sign float64) bool {
	parts := s.state[k]
	if k == 0 && s.nz > s.nx { // a Schur complement is as definite as its matrix
		parts = system.Whole(linop.Sparse(s.whole[0].Matrix(0)).Block(0, s.nz, 0, s.nz))
	}
	return sign*pencil.Sign(parts.Matrix(0)) > 0
}

func (s *reduced) states(x dense.Mat) dense.Mat {
	if x.Rows == 0 {
		return x
	}
	return x.RowRange(0, s.nx)
}

// padded returns b with zeros below it, up to the given number of rows. It leaves the zero Mat alone.
func padded(b dense.Mat, rows int) dense.Mat {
	if b.Rows == rows || b.Rows == 0 {
		return b
	}
	long := dense.Stale(rows, b.Cols)
	long.RowRange(b.Rows, rows).Zero()
	long.RowRange(0, b.Rows).CopyFrom(b)
	return long
}

// accumulate sets y = alpha·parts·x + beta·y.
func accumulate(y dense.Mat, alpha float64, parts system.Parts, x dense.Mat, beta float64) {
	for _, part := range parts {
		part.Matrix.Mul(y, alpha*part.Coef, x, beta)
		beta = 1
	}
}

func product(parts system.Parts, x dense.Mat) dense.Mat {
	rows, _ := parts[0].Matrix.Dims()
	y := dense.Stale(rows, x.Cols)
	accumulate(y, 1, parts, x, 0)
	return y
}

// orNaN returns the solution x for b, or NaNs if the solve failed. A product has
// no error to return, but every iteration stops at a NaN.
func orNaN(x dense.Mat, err error, b dense.Mat) dense.Mat {
	if err != nil {
		x = dense.New(b.Rows, b.Cols)
		for i := range x.Data {
			x.Data[i] = math.NaN()
		}
	}
	return x
}

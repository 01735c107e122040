package shifts

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
)

const (
	// residualColumns and solutionColumns bound the size of a projection.
	residualColumns = 2
	solutionColumns = 16
)

// mode is a Ritz value, mirrored into the upper left quadrant, with the squared
// norm of the residual factor's part along its vector.
type mode struct {
	value  complex128
	weight float64
}

// project returns the modes of the pencil on the span of the residual and the
// newest columns of the solution.
func project(s State) ([]mode, error) {
	size := squaredNorms(s.Residual.L)
	scale := make([]float64, len(size))
	for j := range size {
		scale[j] = s.Residual.D.RowRange(j, j+1).Norm()
		size[j] *= scale[j]
	}
	chosen := largest(size, residualColumns)
	w := columns(s.Residual.L, chosen, func(j int) float64 { return math.Sqrt(scale[j] / size[chosen[0]]) })
	v, err := s.Op.SolveM(w)
	if err != nil {
		return nil, err
	}
	parts := []dense.Mat{unitColumns(v, residualColumns)}
	blocks := s.Blocks[max(0, len(s.Blocks)-Memory):]
	for i, room := len(blocks)-1, solutionColumns; i >= 0 && room > 0; i-- {
		part := unitColumns(blocks[i], min(room, max(2, solutionColumns/len(blocks))))
		parts = append(parts, part)
		room -= part.Cols
	}
	if len(blocks) == 0 {
		parts = append(parts, krylov(s.Op, parts[0])...)
	}
	modes, err := ritzModes(s.Op, dense.HCat(parts...), w)
	if err != nil || slices.ContainsFunc(modes, func(m mode) bool { return real(m.value) < 0 }) {
		return modes, err
	}
	// The space sees none of the damping, as the positions alone of a
	// second-order system do not. A generic direction does.
	random := rand.New(rand.NewPCG(1, uint64(len(s.Blocks))))
	generic := dense.Normal(random, w.Rows, 1)
	if generic, err = pencil.Confine(s.Op, generic); err != nil {
		return nil, err
	}
	return ritzModes(s.Op, dense.HCat(append(parts, generic)...), w)
}

// krylov returns two more blocks of the Krylov space of M⁻¹F and v, which stand
// in for the solution before the first step.
func krylov(op pencil.Pencil, v dense.Mat) []dense.Mat {
	var blocks []dense.Mat
	for range 2 {
		next, err := op.SolveM(op.MulF(v))
		if err != nil {
			break
		}
		v = unitColumns(next, next.Cols)
		blocks = append(blocks, v)
	}
	return blocks
}

// ritzModes projects the pencil on span and expands w in the vectors M y, for
// the Ritz vectors y.
func ritzModes(op pencil.Pencil, span, w dense.Mat) ([]mode, error) {
	u, err := pencil.Confine(op, dense.Orth(span, 1e-10))
	if err != nil || u.Cols == 0 {
		return nil, ErrNone
	}
	mu := op.MulM(u)
	test := u // keeps the Ritz values of a symmetric pencil real
	mass, err := dense.FactorLU(dense.MulTN(test, mu))
	if err != nil || mass.RCond() < 1e-10 {
		test = mu
		if mass, err = dense.FactorLU(dense.MulTN(test, mu)); err != nil {
			return nil, ErrNone
		}
	}
	h, coefficients := dense.MulTN(test, op.MulF(u)), dense.MulTN(test, w)
	mass.Solve(h)
	mass.Solve(coefficients)
	if !h.Finite() {
		return nil, ErrNone
	}
	values, vectors, im, err := dense.Eig(h)
	if err != nil {
		return nil, ErrNone
	}
	// The real and imaginary parts of one vector span the plane of a pair.
	for j, lambda := range values {
		if imag(lambda) < 0 {
			vectors.ColRange(j, j+1).CopyFrom(im.ColRange(j, j+1))
		}
	}
	if lu, err := dense.FactorLU(vectors.Clone()); err == nil {
		lu.Solve(coefficients)
	}
	lengths := dense.MulTN(vectors, dense.Mul(dense.MulTN(mu, mu), vectors))
	var modes []mode
	for j := 0; j < len(values); j += Steps(values[j]) {
		end := j + Steps(values[j])
		share := coefficients.RowRange(j, end).Norm()
		modes = append(modes, mode{
			value:  complex(-math.Abs(real(values[j])), math.Abs(imag(values[j]))),
			weight: share * share * lengths.Slice(j, end, j, end).Norm(),
		})
	}
	return modes, nil
}

// unitColumns returns the count longest columns of m, normalized.
func unitColumns(m dense.Mat, count int) dense.Mat {
	size := squaredNorms(m)
	return columns(m, largest(size, count), func(j int) float64 { return 1 / math.Sqrt(size[j]) })
}

// columns returns the chosen columns of m, column j times scale(j).
func columns(m dense.Mat, chosen []int, scale func(j int) float64) dense.Mat {
	factors := make([]float64, len(chosen))
	for k, j := range chosen {
		factors[k] = scale(j)
	}
	out := m.SelectCols(chosen)
	out.ScaleCols(factors)
	return out
}

// largest returns the indices of at most count positive sizes, largest first.
func largest(size []float64, count int) []int {
	var order []int
	for j, s := range size {
		if s > 0 {
			order = append(order, j)
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(size[j], size[i]) })
	return order[:min(count, len(order))]
}

func squaredNorms(m dense.Mat) []float64 {
	size := m.ColumnNorms()
	for j, norm := range size {
		size[j] = norm * norm
	}
	return size
}

package lowrank

import (
	"math"
	"math/rand/v2"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// oversampling is how many more random vectors than its rank find a matrix's range.
const oversampling = 8

// Factor returns the symmetric matrix m, which may be indefinite, with as many
// columns as its rank. What is dropped is rounding in the units of each row, so a
// small weight on one state survives beside a large one on another. Where the rank
// is not below half the nonzero rows, L picks those rows, and D is exact.
//
// Before it makes a block of so many columns it asks room, and returns its error.
func Factor(m linop.Matrix, room func(columns int) error) (LDL, error) {
	n, _ := m.Dims()
	size, support := rowUnits(m)
	inverse := make([]float64, n)
	for _, i := range support {
		inverse[i] = 1 / size[i]
	}
	balanced := linop.Scaled(m, inverse, inverse)
	noise := 4 * dense.Eps * math.Sqrt(float64(len(support)))
	rng := rand.New(rand.NewPCG(1, 2))
	for k := leastRank(balanced) + oversampling; 2*k < len(support); k *= 2 {
		if err := room(k); err != nil {
			return LDL{}, err
		}
		probe := dense.New(n, k)
		for i := range probe.Data {
			probe.Data[i] = rng.NormFloat64()
		}
		basis, _ := dense.QR(linop.Apply(balanced, probe))
		core := dense.MulTN(basis, linop.Apply(balanced, basis))
		core.Symmetrize()
		if x := (LDL{basis, core}).Compress(noise); x.Rank() <= k-oversampling {
			x.L.ScaleRows(size)
			return x, nil
		}
	}
	if err := room(len(support)); err != nil {
		return LDL{}, err
	}
	return selection(m, support), nil
}

// rowUnits returns sizes s with |m(i,j)| about s(i)·s(j) at most, and the rows that
// are not zero. If m is semidefinite, they are the roots of its diagonal.
func rowUnits(m linop.Matrix) (size []float64, support []int) {
	n, _ := m.Dims()
	size = make([]float64, n)
	largest, overall := make([]float64, n), 0.0
	linop.Each(m, func(i, j int, v float64) {
		root := math.Sqrt(math.Abs(v))
		if largest[i], overall = max(largest[i], root), max(overall, root); i == j {
			size[i] = root
		}
	})
	for i := range size {
		if largest[i] > 0 {
			// In the far tails of a product c cᵀ the diagonal underflows.
			size[i], support = max(size[i], dense.Eps*dense.Eps*overall), append(support, i)
			largest[i] = max(largest[i], size[i])
		}
	}
	bounded := true
	linop.Each(m, func(i, j int, v float64) { bounded = bounded && math.Abs(v) <= 2*size[i]*size[j] })
	if !bounded {
		return largest, support
	}
	return size, support
}

// leastRank bounds the rank from below: the diagonal sums to at most the nuclear norm.
func leastRank(m linop.Matrix) int {
	n, _ := m.Dims()
	var trace float64
	for i := range n {
		trace += math.Abs(m.At(i, i))
	}
	if trace == 0 {
		return 0
	}
	return int(math.Round(math.Pow(trace/m.Norm(), 2)))
}

// selection returns m by its rows and columns in support.
func selection(m linop.Matrix, support []int) LDL {
	n, _ := m.Dims()
	x := LDL{L: dense.New(n, len(support)), D: dense.New(len(support), len(support))}
	place := make([]int, n)
	for k, i := range support {
		place[i] = k
		x.L.Set(i, k, 1)
	}
	linop.Each(m, func(i, j int, v float64) { x.D.Set(place[i], place[j], v) })
	return x
}

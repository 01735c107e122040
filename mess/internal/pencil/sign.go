package pencil

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// Sign returns 1 if the symmetric m is known to be positive definite, −1 if negative definite, and else 0.
func Sign(m linop.Matrix) float64 {
	n, _ := m.Dims()
	sign := math.Copysign(1, m.At(0, 0))
	// A dominant diagonal shows it without a factorization.
	excess := make([]float64, n)
	linop.Each(m, func(i, j int, v float64) {
		if i == j {
			excess[i] += sign * v * (1 - 1e-12)
		} else {
			excess[i] -= math.Abs(v)
		}
	})
	if slices.Min(excess) > 0 {
		return sign
	}
	return NewFamily([]linop.Matrix{m}).sign(combination{{0, 1}})
}

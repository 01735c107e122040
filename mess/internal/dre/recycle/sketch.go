package recycle

import (
	"math"
	"math/rand/v2"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/sketch"
)

// A sketch of a block of vectors has these rows: Γᵀx, Ψᵀx and Ωᵀx.
const (
	searchRows = 128
	checkRows  = 48 // of Ψ, and of Ω
	sketchRows = searchRows + 2*checkRows
)

// margin turns ‖ΨᵀRΩ‖ into a bound on ‖R‖. The square of their ratio is worst
// for an R of rank one, where it is a product of two means of 48 squared normal
// numbers. By Markov's inequality for its −16th power, that is below 1/margin²
// with a probability of less than 4e-9.
const margin = 3

// sketches holds three seeded random matrices with n rows. The Gaussian Ψ and Ω
// measure residuals. The sparse Γ finds the part of one that the basis grows for,
// so that the basis owes nothing to Ψ and Ω.
type sketches struct {
	gaussian []int16 // the rows of [Ψ Ω] in fixed point, which saves three quarters of their memory
	sparse   sketch.Embedding
	noise    dense.Mat // a few random vectors
}

// unit stands for 1 among the Gaussian numbers.
const unit = 1 << 12

func newSketches(n int) sketches {
	random := rand.New(rand.NewPCG(5, 6))
	s := sketches{make([]int16, n*2*checkRows), sketch.NewEmbedding(n, searchRows, 0), dense.Normal(random, n, 2)}
	for i := range s.gaussian {
		s.gaussian[i] = int16(math.Round(unit * random.NormFloat64()))
	}
	return s
}

// apply sets dst to the sketch of x. Ψ and Ω are scaled to keep norms on average.
func (s sketches) apply(dst, x dense.Mat) {
	if x.Cols == 0 {
		return
	}
	searched(dst).CopyFrom(s.sparse.Apply(x))
	checked(dst).CopyFrom(dense.SumOfBands(x.Rows, 2*checkRows, x.Cols, func(b dense.Band) {
		band := b.Buffer(2 * checkRows)
		for i, v := range s.gaussian[b.First*band.Cols:][:len(band.Data)] {
			band.Data[i] = float64(v)
		}
		dense.Gemm(true, false, 1/(unit*math.Sqrt(checkRows)), band, b.Of(x), 1, b.Sum)
	}))
}

// searched, checked and tested return the parts of what basis.measure gives.
func searched(m dense.Mat) dense.Mat { return m.RowRange(0, searchRows) }
func checked(m dense.Mat) dense.Mat  { return m.RowRange(searchRows, sketchRows) }
func tested(m dense.Mat) dense.Mat   { return m.RowRange(sketchRows, m.Rows) }

// twoSided adds alpha·Ψᵀa bᵀΩ to dst, given the checked parts of a and b.
func twoSided(dst dense.Mat, alpha float64, a, b dense.Mat) {
	dense.Gemm(false, true, alpha, a.RowRange(0, checkRows), b.RowRange(checkRows, 2*checkRows), 1, dst)
}

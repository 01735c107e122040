package recycle

import (
	"math"
	"math/rand/v2"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/sketch"
)

// The reduction of a block x has the rows Γᵀx, Ψᵀx, Ωᵀx and Tᵀx. All but the last are its sketch.
const sketchRows = rangeRows + 2*normRows

func rangePart(m dense.Mat) dense.Mat { return m.RowRange(0, rangeRows) }
func normPart(m dense.Mat) dense.Mat  { return m.RowRange(rangeRows, sketchRows) }
func testPart(m dense.Mat) dense.Mat  { return m.RowRange(sketchRows, m.Rows) }

// sketches holds three seeded random matrices with n rows. The Gaussian Ψ and Ω
// measure residuals. The sparse Γ finds the range of one, for an expansion.
type sketches struct {
	gaussian []int16 // the rows of [Ψ Ω], in fixed point
	sparse   sketch.Embedding
	rough    dense.Mat // two more random vectors, which show the size of a matrix
}

func newSketches(n int) sketches {
	random := rand.New(rand.NewPCG(2, 0))
	s := sketches{make([]int16, n*2*normRows), sketch.NewEmbedding(n, rangeRows, 0), dense.Normal(random, n, 2)}
	for i := range s.gaussian {
		s.gaussian[i] = int16(math.Round(fixedPoint * random.NormFloat64()))
	}
	return s
}

// apply sets the leading rows of dst to the sketch of x. Ψ and Ω are scaled to keep norms on average.
func (s sketches) apply(dst, x dense.Mat) {
	if x.Cols == 0 {
		return
	}
	rangePart(dst).CopyFrom(s.sparse.Apply(x))
	normPart(dst).CopyFrom(dense.SumOfBands(x.Rows, 2*normRows, x.Cols, func(b dense.Band) {
		band := b.Buffer(2 * normRows)
		from := s.gaussian[b.First*band.Cols:]
		for i := 0; i < len(band.Data); i += 4 {
			to, v := (*[4]float64)(band.Data[i:]), (*[4]int16)(from[i:])
			to[0], to[1], to[2], to[3] = float64(v[0]), float64(v[1]), float64(v[2]), float64(v[3])
		}
		dense.Gemm(true, false, 1/(fixedPoint*math.Sqrt(normRows)), band, b.Of(x), 1, b.Sum)
	}))
}

// twoSided adds alpha·Ψᵀa bᵀΩ to dst, given the norm parts of a and b.
func twoSided(dst dense.Mat, alpha float64, a, b dense.Mat) {
	dense.Gemm(false, true, alpha, a.RowRange(0, normRows), b.RowRange(normRows, 2*normRows), 1, dst)
}

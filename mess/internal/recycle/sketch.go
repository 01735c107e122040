package recycle

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/par"
	"github.com/gomess/gomess/mess/internal/riccati"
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

// sketch holds three seeded random matrices with n rows. The Gaussian Ψ and Ω
// measure residuals. The sparse Γ finds the directions that the basis grows by,
// so that these owe nothing to Ψ and Ω.
type sketch struct {
	gaussian dense.Mat // [Ψ Ω], scaled to keep norms on average
	buckets  [][2]int8 // each row of Γ has two entries ±1/√2; ^j is a negative one in column j
}

func newSketch(n int) sketch {
	random := rand.New(rand.NewPCG(5, 6))
	s := sketch{gaussian: riccati.Normal(random, n, 2*checkRows), buckets: make([][2]int8, n)}
	s.gaussian.Scale(1 / math.Sqrt(checkRows))
	for i := range s.buckets {
		for half := range 2 {
			s.buckets[i][half] = int8(half*searchRows/2+random.IntN(searchRows/2)) ^ -int8(random.IntN(2))
		}
	}
	return s
}

// noise returns a few random vectors.
func (s sketch) noise() dense.Mat { return s.gaussian.ColRange(0, 2) }

// apply sets dst to the sketch of x.
func (s sketch) apply(dst, x dense.Mat) {
	s.search(dst.RowRange(0, searchRows), x)
	dense.Gemm(true, false, 1, s.gaussian, x, 0, dst.RowRange(searchRows, sketchRows))
}

// search sets dst to Γᵀx. If dst has fewer rows, those beyond are folded onto them.
func (s sketch) search(dst, x dense.Mat) {
	const leastRows = 1024 // worth a thread
	sums := make([]dense.Mat, min(par.Threads(), 1+x.Rows/leastRows))
	par.For(len(sums), func(part int) {
		sums[part] = dense.New(dst.Rows, dst.Cols)
		var rows [searchRows][]float64
		for j := range rows {
			rows[j] = sums[part].Row(j % dst.Rows)
		}
		lo, hi := par.Split(x.Rows, len(sums), part)
		for i := lo; i < hi; i++ {
			for _, j := range s.buckets[i] {
				sign := j >> 7
				dense.Axpy(float64(1|sign), x.Row(i), rows[j^sign])
			}
		}
	})
	dense.Combine(dst, slices.Repeat([]float64{1 / math.Sqrt2}, len(sums)), sums)
}

// searched, checked and tested return the parts of what basis.measure gives.
func searched(m dense.Mat) dense.Mat { return m.RowRange(0, searchRows) }
func checked(m dense.Mat) dense.Mat  { return m.RowRange(searchRows, sketchRows) }
func tested(m dense.Mat) dense.Mat   { return m.RowRange(sketchRows, m.Rows) }

// twoSided adds alpha·Ψᵀa bᵀΩ to dst, given the checked parts of a and b.
func twoSided(dst dense.Mat, alpha float64, a, b dense.Mat) {
	dense.Gemm(false, true, alpha, a.RowRange(0, checkRows), b.RowRange(checkRows, 2*checkRows), 1, dst)
}

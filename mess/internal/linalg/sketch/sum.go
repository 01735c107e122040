package sketch

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// Sum is X = Σ wⱼ zⱼ zⱼᵀ, of columns that come a block at a time and are not kept.
type Sum struct {
	series Series
	probes dense.Mat
	images dense.Mat   // X·[probes ΨΦ]
	seen   []dense.Mat // Ψᵀz for the columns that have passed
	passed []float64   // their weights

	// Columns wait here, since a product with few of them is bound by memory.
	waiting dense.Mat
	weights []float64
}

// Reset makes the sum zero, in the memory that it has. From then on it takes so
// many samples, and products with the probes. Blocks may have widest columns.
func (s *Sum) Reset(sampler *Sampler, samples int, probes dense.Mat, widest int) {
	n := probes.Rows
	s.series.begin(sampler, samples)
	s.probes = probes
	s.images.Reshape(n, probes.Cols+s.series.phi.Cols)
	s.Scratch(n, max(widest, leastWaiting))
	s.seen, s.passed, s.weights = nil, nil, nil
}

// Space returns the place of so many further columns, for the caller to fill.
func (s *Sum) Space(cols int) dense.Mat {
	// A block is faster to work on if it starts on a cache line. The gap has weight zero.
	gap := (cacheLine - len(s.weights)%cacheLine) % cacheLine
	if len(s.weights)+gap+cols > s.waiting.Cols {
		s.flush()
		gap = 0
	}
	s.weights = append(s.weights, make([]float64, gap)...)
	return s.waiting.ColRange(len(s.weights), len(s.weights)+cols)
}

// Add adds the columns in the latest Space, with these weights.
func (s *Sum) Add(weights []float64) { s.weights = append(s.weights, weights...) }

func (s *Sum) flush() {
	if len(s.weights) == 0 && s.seen != nil {
		return
	}
	z, p := s.waiting.ColRange(0, len(s.weights)), s.probes.Cols
	y, probed := s.series.sampler.psi.applyBeside(z, s.probes)
	coefs := dense.Stale(z.Cols, s.images.Cols)
	coefs.ColRange(0, p).CopyFrom(probed)
	dense.Gemm(true, false, 1, y, s.series.phi, 0, coefs.ColRange(p, coefs.Cols))
	coefs.ScaleRows(s.weights)
	dense.Gemm(false, false, 1, z, coefs, float64(min(len(s.seen), 1)), s.images)
	s.seen, s.passed = append(s.seen, y), append(s.passed, s.weights...)
	s.weights = s.weights[:0]
}

// Probed returns X times the probes, exactly.
func (s *Sum) Probed() dense.Mat {
	s.flush()
	return s.images.ColRange(0, s.probes.Cols).Clone()
}

// Factor returns X but for about tol of its Frobenius norm. L is well conditioned,
// so that the eigenvalues of D are near those of X. It fails if the samples are too few.
func (s *Sum) Factor(tol float64) (x lowrank.LDL, ok bool) {
	s.flush()
	y := dense.HCat(s.seen...)
	weighted := y.Clone()
	weighted.ScaleCols(s.passed)
	seen := dense.New(y.Rows, y.Rows)
	dense.GemmSym(false, true, 1, weighted, y, 0, seen)
	f, ok := s.series.factor(seen, tol*seen.Norm())
	if !ok {
		return x, false
	}
	p := s.probes.Cols
	return lowrank.LDL{L: dense.Mul(s.images.ColRange(p, p+f.mix.Rows), f.mix), D: f.core}, true
}

// Width returns the number of vectors that each column is multiplied with.
func (s *Sum) Width() int { return s.images.Cols + s.probes.Cols }

// Scratch lends the memory of the sum, which needs a Reset afterwards, and must be left finite.
func (s *Sum) Scratch(rows, cols int) dense.Mat {
	room := cap(s.waiting.Data)
	s.waiting.Reshape(rows, cols)
	if cap(s.waiting.Data) != room {
		clear(s.waiting.Data[:cap(s.waiting.Data)])
	}
	return s.waiting
}

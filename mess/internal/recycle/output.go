package recycle

import (
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/lowrank"
)

// Solution implements bdf.Stepper.
func (s *Stepper) Solution(w []float64) lowrank.LDL {
	if s.initial != nil {
		return s.initial[0]
	}
	return s.expand(s.blend(w), s.TruncTol)
}

func (s *Stepper) blend(w []float64) dense.Mat {
	y := dense.New(s.basis.dim(), s.basis.dim())
	dense.Combine(y, w, s.past.ys[:len(w)])
	return y
}

// Norm implements bdf.Stepper.
func (s *Stepper) Norm(w []float64) float64 {
	gy := dense.Mul(s.basis.gram, s.blend(w))
	return math.Sqrt(max(dense.Dot(gy, gy.T()), 0))
}

// Retract implements bdf.Stepper.
func (s *Stepper) Retract() { s.past.ys, s.past.probes = s.past.ys[1:], s.past.probes[1:] }

// Past implements bdf.Stepper. It drops only what rounding has made, so that
// a run that continues from it is as accurate as this one.
func (s *Stepper) Past() []lowrank.LDL {
	if s.initial != nil {
		return s.initial
	}
	past := make([]lowrank.LDL, min(s.keep, len(s.past.ys)))
	for i := range past {
		past[i] = s.expand(s.past.ys[i], min(s.TruncTol, finestTol))
	}
	return past
}

// expand returns V y Vᵀ, compressed.
func (s *Stepper) expand(y dense.Mat, tol float64) lowrank.LDL {
	r, ok := s.basis.triangle()
	if !ok {
		return lowrank.LDL{L: s.basis.v.Mat, D: y}.Compress(tol)
	}
	x := lowrank.LDL{L: dense.Eye(r.Rows), D: congruent(r, y)}.Compress(tol)
	dense.Trsm(true, true, false, false, r, x.L)
	x.L = dense.Mul(s.basis.v.Mat, x.L)
	return x
}

// triangle returns the R of V = Q R, unless V is too badly conditioned to take
// it from the Gram matrix.
func (b *basis) triangle() (dense.Mat, bool) {
	r, ok := dense.Cholesky(b.gram)
	if !ok {
		return r, false
	}
	smallest, largest := math.Inf(1), 0.0
	for _, d := range r.Diagonal() {
		smallest, largest = min(smallest, d), max(largest, d)
	}
	return r, largest <= 200*smallest
}

// Feedback implements bdf.Stepper.
func (s *Stepper) Feedback(c dre.Instant, w []float64) dense.Mat {
	if s.initial != nil {
		return c.Feedback(bdf.Blend(w, s.initial))
	}
	return c.Feedback(lowrank.LDL{L: s.basis.v.Mat, D: s.blend(w)})
}

// rankGauge tells the numerical rank of the newest solution. That takes an
// eigenvalue problem, which costs several steps, so in a long run it is
// measured at ever longer intervals.
type rankGauge struct {
	steps, due, rank int
	negative         float64
}

const maxRankInterval = 50

func (g *rankGauge) measure(s *Stepper) int {
	if g.steps++; g.steps < g.due {
		return g.rank
	}
	g.due = g.steps + min(1+g.steps/16, maxRankInterval)
	r, ok := s.basis.triangle()
	if !ok {
		r = dense.RFactor(s.basis.v.Mat)
	}
	// The step was solved, so the matrix is finite and this cannot fail.
	values, _ := dense.SymEigValues(congruent(r, s.past.ys[0]))
	g.rank, g.negative = 0, bdf.Negativity(values)
	for _, v := range values {
		if math.Abs(v) > s.TruncTol*max(-values[0], values[len(values)-1]) {
			g.rank++
		}
	}
	return g.rank
}

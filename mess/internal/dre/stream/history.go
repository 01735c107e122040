package stream

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/linalg/sketch"
	"github.com/gomess/gomess/mess/internal/system"
)

// point is a past solution.
type point struct {
	x lowrank.LDL
	// seen is ΨᵀXΨ for the Ψ of sampler, if that is set.
	seen    dense.Mat
	sampler *sketch.Sampler
}

// history holds past solutions, and the gains M X B of more of them, newest first.
type history struct {
	points []point
	times  []float64
	gains  []dense.Mat
	values [][]float64 // gᵀ times each gain: enough to judge smoothness
}

func newHistory(past []lowrank.LDL) (h history) {
	for _, x := range past {
		h.points = append(h.points, point{x: x})
	}
	return h
}

// push adds the solution of step.
func (h *history) push(step bdf.Step, x lowrank.LDL, gain, g dense.Mat) {
	past := bdf.Spaced(step, h.points)
	h.points = slices.Concat([]point{{x: x}}, past[:min(len(past), step.Keep-1)])
	held := min(len(h.gains), bdf.MaxExtrapolated)
	h.times = slices.Insert(h.times[:held], 0, step.Time)
	h.gains = slices.Insert(h.gains[:held], 0, gain)
	h.values = slices.Insert(h.values[:held], 0, dense.MulTN(g, gain).Data)
}

// predict returns a gain for the equation e at the given time.
func (h *history) predict(e *equation, time float64) dense.Mat {
	if len(h.gains) == 0 {
		return e.Op.MulM(h.points[0].x.Apply(onB(e.probes)))
	}
	gain := dense.Stale(h.gains[0].Rows, h.gains[0].Cols)
	dense.Combine(gain, bdf.Extrapolation(h.times, h.values, time), h.gains)
	return gain
}

// expectedRank extrapolates the number of columns.
func (h *history) expectedRank() int {
	rank := 0
	for _, p := range h.points {
		rank = max(rank, p.x.Rank())
	}
	return rank + 1 + firstRankGain/(1+len(h.gains)*len(h.gains))
}

// Retract implements bdf.Stepper.
func (s *Stepper) Retract() {
	h := &s.past
	h.points = h.points[1:]
	if len(h.gains) > 0 {
		h.times, h.gains, h.values = h.times[1:], h.gains[1:], h.values[1:]
	}
}

// Past implements bdf.Stepper.
func (s *Stepper) Past() (past []lowrank.LDL) {
	for _, p := range s.past.points {
		past = append(past, p.x)
	}
	return past
}

// Solution implements bdf.Stepper.
func (s *Stepper) Solution(w []float64) lowrank.LDL {
	return bdf.Blend(w, s.Past()).Compress(s.truncTol)
}

// Feedback implements bdf.Stepper.
func (s *Stepper) Feedback(c system.Instant, w []float64) dense.Mat {
	k := c.Feedback(s.past.points[0].x.Scale(w[0]))
	c.Cross = dense.Mat{} // it counts once
	for j := 1; j < len(w); j++ {
		k.AddScaled(w[j], c.Feedback(s.past.points[j].x))
	}
	return k
}

// Norm implements bdf.Stepper. It goes by sketches, and is off by about a tenth.
func (s *Stepper) Norm(w []float64) float64 {
	if s.sampler == nil {
		return bdf.Blend(w, s.Past()).Norm(false)
	}
	sum := dense.New(s.sampler.Rows(), s.sampler.Rows())
	for j, weight := range w {
		p := &s.past.points[j]
		if p.sampler != s.sampler {
			p.seen, p.sampler = s.sampler.Of(p.x).Dense(), s.sampler
		}
		sum.AddScaled(weight, p.seen)
	}
	return sum.Norm()
}

package bdf

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// ports holds the strength of the constant term and of the inputs under some coefficients.
type ports struct {
	under        system.Instant
	inflow, gain float64 // see Size for the gain
}

// measurePorts brings r.ports up to date. In most models they are constant.
func (r *Riccati) measurePorts(c system.Instant) {
	last := r.ports.under
	r.ports.under = c
	if sameMass := c.Op == last.Op || c.M != nil && slices.Equal(c.M, last.M); sameMass && c.SamePorts(last) {
		return
	}
	r.ports.inflow = inflow(c)
	c.Cross = dense.Mat{} // it does not depend on X
	r.ports.gain = r.FeedbackNorm(c.Feedback(r.towardInputs(c)))
}

// towardInputs returns b gᵀ + g bᵀ for unit vectors: b in the range of B, and g spread over all unknowns.
func (r *Riccati) towardInputs(c system.Instant) lowrank.LDL {
	inputs := c.B.Matrix(c.Op.Size())
	_, p := inputs.Dims()
	b, swap := linop.Apply(inputs, dense.Gaussian(p, 1)), dense.New(2, 2)
	if b.Norm() > 0 {
		swap.Data[1], swap.Data[2] = 1/b.Norm(), 1/b.Norm()
	}
	return lowrank.LDL{L: dense.HCat(b, r.rough()), D: swap}
}

// Supply returns the size that X would reach in a span of time if the largest
// constant term at the given times, and nothing else, acted on it.
func Supply(m system.Model, times []float64, span float64) (size float64) {
	for _, t := range times {
		if c, err := m.At(t); err == nil { // otherwise a step will tell
			size = max(size, span*inflow(c))
		}
	}
	return size
}

// inflow estimates the norm of M⁻¹ W M⁻ᵀ for the constant term W, without a solve.
func inflow(c system.Instant) float64 {
	w := c.Source()
	return w.Norm(false) * math.Pow(dense.Relative(w.L.Norm(), c.Op.MulM(w.L).Norm()), 2)
}

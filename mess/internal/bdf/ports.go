package bdf

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// ports holds the strength of the constant term and of the inputs under some coefficients.
type ports struct {
	under        system.Instant
	inflow, gain float64   // see Size for the gain
	spread       dense.Mat // a random unit vector
}

// measurePorts brings r.ports up to date. In most models they are constant.
func (r *Riccati) measurePorts(c system.Instant) {
	last := r.ports.under
	r.ports.under = c
	if c.SameMass(last) && c.SamePorts(last) {
		return
	}
	r.ports.inflow = Inflow(c)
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
	if r.ports.spread.Rows == 0 {
		r.ports.spread = dense.Gaussian(b.Rows, 1)
		r.ports.spread.Scale(1 / r.ports.spread.Norm())
	}
	return lowrank.LDL{L: dense.HCat(b, r.ports.spread), D: swap}
}

// Inflow estimates the norm of M⁻¹ W M⁻ᵀ for the constant term W, without a solve.
func Inflow(c system.Instant) float64 {
	w := c.Source()
	return w.Norm(false) * math.Pow(dense.Relative(w.L.Norm(), c.Op.MulM(w.L).Norm()), 2)
}

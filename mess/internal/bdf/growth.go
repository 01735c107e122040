package bdf

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// Probe measures how fast errors grow. An error v vᵀ in X moves as −M v̇ = F v
// does, if the feedback that damps it is left out, and a random v soon turns to
// where that grows fastest. A Probe holds the past v, newest first.
type Probe [][]float64

// Fits reports whether p is of order n.
func (p Probe) Fits(n int) bool {
	return !slices.ContainsFunc(p, func(v []float64) bool { return len(v) != n })
}

// stir is the part of v that is renewed at each step, for modes that turn unstable late.
const stir = 1e-3

// advance takes v through a step, and returns the factor by which v vᵀ grows.
func (p *Probe) advance(c system.Instant, step Step, seed int) float64 {
	op, n := c.Op, c.Op.Size()
	if u, v := c.Update(); u.Cols > 0 {
		op = pencil.Updated(op, u, v)
	}
	if op.Dissipative() {
		*p = nil
		return 1
	}
	if len(*p) < step.Order {
		step.Order = max(len(*p), 1)
	}
	sum := dense.Normal(rand.New(rand.NewPCG(uint64(seed), 1)), n, 1)
	sum.Scale(stir / sum.Norm())
	for j, alpha := range step.Alpha()[:min(step.Order, len(*p))] {
		dense.Axpy(-alpha, (*p)[j], sum.Data)
	}
	v, err := op.Solve(-1/step.H(), op.MulM(sum))
	v = v.Clone()
	v.Scale(-1 / step.H())
	growth := v.Norm()
	if err != nil || !(growth > 0) || math.IsInf(growth, 0) {
		*p = nil
		return math.Inf(1)
	}
	past := pushed(v.Data, *p, MaxOrder)
	for j, old := range past {
		past[j] = make([]float64, n)
		dense.Axpy(1/growth, old, past[j])
	}
	*p = past
	return growth * growth
}

// growth returns the factor by which errors have grown since it was last asked. Without
// oscillations a few long steps of order 1 show that as well, and save factorizations.
func (r *Riccati) growth(c system.Instant, step Step) float64 {
	if r.ParabolicSpan == 0 {
		return r.Probe.advance(c, step, r.Steps)
	}
	const mostSteps, fewestLooks = 8, 32
	if r.Lag += step.Tau; r.Steps%mostSteps != 0 && r.Lag < r.ParabolicSpan/fewestLooks {
		return 1
	}
	step, r.Lag = Step{Tau: r.Lag, Order: 1}, 0
	return r.Probe.advance(c, step, r.Steps)
}

package shifts

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

const (
	// resonantHorizon is horizon for a large projection, whose modes reach further.
	resonantHorizon = 1e-6
	// A batch has one shift for so many dimensions of the projection, whose cost it has to repay.
	dimensionsPerShift = 5
	// A mode is lightly damped if its imaginary part is so many times its real one.
	resonantSlope = 3
)

// deflating returns a batch for a spectrum with many lightly damped modes.
//
// There a shift on one mode removes that mode and little else, so the norm of the
// residual hardly falls, and any shift that damps all modes by a few percent lowers it more.
// Yet N modes are gone after N shifts of the first kind, and only after many times N of the
// second. So the measure of progress is the sum, over the modes, of the logarithm of
// the factor by which each still has to fall. Every shift lowers that additively.
func (p search) deflating(modes []mode) (batch []complex128) {
	count := max(shortBatch, p.dimension/dimensionsPerShift)
	if p.count > 0 {
		count = min(count, p.count)
	}
	e := newExcess(modes, max(margin*p.goal, resonantHorizon), maxGain)
	var fresh []complex128
	for _, m := range modes {
		fresh = append(fresh, complex(-cmplx.Abs(m.value), 0))
	}
	for len(batch) < count && slices.Max(e.left) > 0 {
		shift := p.mostEfficient(modes, batch, fresh, p.charge, func(shift complex128) float64 { return e.gain(shift, 1) })
		batch = append(batch, shift)
		for j := range modes {
			e.left[j] -= e.removed(shift, 1, j)
		}
	}
	return batch
}

// rings reports whether a mode that counts is lightly damped, so that it needs a shift of its own.
func (p search) rings(modes []mode) bool {
	return slices.ContainsFunc(modes, func(m mode) bool { return m.weight > p.goal && imag(m.value) > -resonantSlope*real(m.value) })
}

// excess holds, for each mode, the logarithm of the factor by which its weight still has to fall.
type excess struct {
	modes []mode
	left  []float64
}

// newExcess returns that of modes whose weights are to sum to goal, up to most for each.
func newExcess(modes []mode, goal, most float64) excess {
	level := min(max(goal, algebraic.Finest), margin) / float64(len(modes))
	e := excess{modes, make([]float64, len(modes))}
	for j, m := range modes {
		e.left[j] = min(max(math.Log(m.weight/level), 0), most)
	}
	return e
}

// removed returns what so many steps with a shift take from the excess of mode j.
func (e excess) removed(shift complex128, times, j int) float64 {
	return min(e.left[j], -float64(times)*math.Log(damping(shift, e.modes[j].value)))
}

// gain returns what they take from all modes, where a complex one counts twice.
func (e excess) gain(shift complex128, times int) (sum float64) {
	for j, m := range e.modes {
		if e.left[j] > 0 {
			sum += float64(Steps(m.value)) * e.removed(shift, times, j)
		}
	}
	return sum
}

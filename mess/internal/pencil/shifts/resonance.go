package shifts

import (
	"math"
	"math/cmplx"
	"slices"
)

const (
	// resonantHorizon is horizon for a large projection, whose modes reach further.
	resonantHorizon = 1e-6
	// A batch has one shift for so many dimensions of the projection, whose cost it has to repay.
	dimensionsPerShift = 5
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
	level := min(max(margin*p.goal, resonantHorizon), margin) / float64(len(modes))
	excess := make([]float64, len(modes))
	for j, m := range modes {
		excess[j] = min(max(math.Log(m.weight/level), 0), maxGain)
	}
	removed := func(shift complex128, j int) float64 {
		return min(excess[j], -math.Log(damping(shift, modes[j].value)))
	}
	gain := func(shift complex128) (sum float64) {
		for j, m := range modes {
			if excess[j] > 0 {
				sum += float64(Steps(m.value)) * removed(shift, j)
			}
		}
		return sum
	}
	var fresh []complex128
	for _, m := range modes {
		fresh = append(fresh, complex(-cmplx.Abs(m.value), 0))
	}
	for len(batch) < count && slices.Max(excess) > 0 {
		shift := p.mostEfficient(modes, batch, fresh, p.charge, gain)
		batch = append(batch, shift)
		for j := range modes {
			excess[j] -= removed(shift, j)
		}
	}
	return batch
}

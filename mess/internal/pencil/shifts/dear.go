package shifts

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

const (
	// dearPrice is the price from which a new shift must serve a run of steps.
	dearPrice = 1
	// keepWork is what it takes to keep a column of X and compress it later, for each row, in the units of pencil.Cost.
	keepWork = 1000
	// planCost is that of estimating the modes, in steps.
	planCost = 1
	// maxRun bounds a run. The shift may get another, once the modes have been estimated again.
	maxRun = 12
	// smearRatio is the largest ratio of the moduli of neighbouring modes after smearing.
	smearRatio = 1.3
)

// fullPrice is s.Price for steps whose columns make up a solution that stands alone.
func fullPrice(s State) float64 {
	if s.Price == 0 {
		return 0
	}
	shift := s.Op.Cost().Shift
	return shift / (shift/s.Price + keepWork*float64(s.Op.Size()*s.Residual.Rank()))
}

// dear returns one shift, as often as it should be used before another is paid for.
//
// There is no coming back to it, so it must finish with the modes near it, even while others
// have all the weight. That is what the excess measures. The run is the one that removes most of
// it for its cost, price included. A factored shift thus goes on until a further step gains less
// than the mean of a new run.
func (p search) dear(modes []mode) []complex128 {
	modes = smeared(modes)
	e := newExcess(modes, margin*p.goal, math.Inf(1))
	var best []complex128
	bestRate := math.Inf(-1)
	consider := func(shift complex128, price float64) {
		steps := float64(Steps(shift))
		for times := 1; times <= maxRun; times++ {
			if rate := e.gain(shift, times) / (steps*(price*steps+float64(times)) + planCost); rate > bestRate {
				best, bestRate = slices.Repeat([]complex128{shift}, times), rate
			}
		}
	}
	for _, shift := range p.factored {
		consider(shift, 0)
	}
	for _, m := range modes {
		consider(complex(-cmplx.Abs(m.value), 0), p.fullPrice)
		if imag(m.value) > -nearlyReal*real(m.value) {
			consider(m.value, p.fullPrice)
		}
	}
	return best
}

// smeared spreads the weight of each estimate over the way to its neighbours. A few estimates
// stand for a whole range of modes, and no shift removes all of one's weight by meeting it.
func smeared(modes []mode) (fine []mode) {
	modes = slices.SortedFunc(slices.Values(modes), func(a, b mode) int { return cmp.Compare(cmplx.Abs(a.value), cmplx.Abs(b.value)) })
	for i, m := range modes[1:] {
		from := modes[i]
		ratio := cmplx.Abs(m.value) / cmplx.Abs(from.value)
		count := max(math.Ceil(math.Log(ratio)/math.Log(smearRatio)), 1)
		turn := cmplx.Log(m.value / from.value)
		for k := range int(count) {
			t := float64(k) / count
			value := from.value * cmplx.Exp(complex(t, 0)*turn)
			fine = append(fine, mode{value, from.weight * math.Pow(m.weight/from.weight, t) / count})
		}
	}
	return append(fine, modes[len(modes)-1])
}

package shifts

import (
	"math"
	"math/cmplx"
	"slices"
)

// search chooses a batch of shifts for given modes. Its costs are in steps with a known real shift.
type search struct {
	goal      float64      // the factor by which the residual has to fall
	count     int          // the most shifts in a batch, or 0 for no wish
	factored  []complex128 // the shifts that cost nothing more
	price     float64      // the cost of a new real shift
	charge    float64      // the part of that which its first step has to repay
	fullPrice float64      // the price, if a shift may take as many steps as that calls for; else 0
	dimension int          // of the projection that gave the modes
}

const (
	// A batch that is to finish the run has at most longBatch shifts, and aims
	// at margin times the goal.
	longBatch, margin = 9, 0.5
	// Any other has at most shortBatch, and ends where the predicted residual has
	// fallen by the factor horizon.
	shortBatch, horizon = 6, 1e-4
	// narrow is the spread of the modes up to which they describe the whole run.
	narrow = 1e3
	// maxGain is the logarithm of the largest reduction that an estimated mode can promise.
	maxGain = 12
	// A mode whose imaginary part is below this share of the real one needs no complex shift.
	nearlyReal = 0.1
	// A new complex shift is charged complexCharge times as much as a real one for each of
	// its two steps, plus complexOverhead.
	complexCharge, complexOverhead = 1.5, 0.1
	// A search for a real shift starts with steps of the factor firstRatio, and takes
	// roughScales or fineScales roots of that. Tuning a batch takes so many sweeps.
	firstRatio, roughScales, fineScales, sweeps = 1.5, 2, 8, 6
)

// plan returns the next batch. If a few shifts are predicted to reach the goal,
// they are tuned together. If not, the modes are too rough to look that far,
// and a short batch is chosen greedily.
func (p search) plan(modes []mode) []complex128 {
	if len(modes) == 0 {
		return nil
	}
	limit, short := longBatch, shortBatch
	if n := p.count; n > 0 {
		limit, short = n, min(n, short)
	}
	if p.fullPrice > dearPrice && !p.rings(modes) {
		return p.dear(modes)
	}
	goal := margin * p.goal
	if spread(modes) < narrow {
		thrifty, free := p.finishing(modes, goal, p.charge, limit), p.finishing(modes, goal, 0, limit)
		if thrifty != nil && (free == nil || p.cost(thrifty) <= p.cost(free)) {
			return thrifty
		}
		if free != nil && p.price < 1 {
			return free
		}
	}
	if p.dimension > defaultHistory {
		return p.deflating(modes)
	}
	var batch []complex128
	for len(batch) < short && (batch == nil || remaining(modes, batch) > max(goal, horizon)) {
		batch = append(batch, p.best(modes, batch, p.charge))
	}
	return batch
}

// finishing returns at most limit shifts that reach the goal together, or nil.
func (p search) finishing(modes []mode, goal, price float64, limit int) []complex128 {
	var batch []complex128
	for len(batch) < limit {
		batch = append(batch, p.best(modes, batch, price))
		p.tune(modes, batch)
		if remaining(modes, batch) <= goal {
			return strongestFirst(modes, batch)
		}
	}
	return nil
}

// cost returns the work of batch in iterations.
func (p search) cost(batch []complex128) float64 {
	total := 0.0
	for i, shift := range batch {
		steps := float64(Steps(shift))
		if total += steps; slices.Index(batch, shift) == i && !slices.Contains(p.factored, shift) {
			total += steps * steps * p.price
		}
	}
	return total
}

// best returns the shift that does most for its cost after those of batch,
// where a new one costs price iterations.
func (p search) best(modes []mode, batch []complex128, price float64) complex128 {
	modes = damped(modes, batch)
	before := remaining(modes, nil)
	fresh := make([]complex128, len(modes))
	for j, m := range modes {
		fresh[j] = complex(minimize(modes, -cmplx.Abs(m.value), 1, roughScales), 0)
	}
	return p.mostEfficient(modes, batch, fresh, price, func(shift complex128) float64 {
		return min(math.Log(before/remaining(modes, []complex128{shift})), maxGain)
	})
}

// mostEfficient returns the shift with the highest gain for its cost. The candidates are
// those that are factored or in batch, the modes, and for each mode the real shift in fresh.
func (p search) mostEfficient(modes []mode, batch, fresh []complex128, price float64, gain func(complex128) float64) (best complex128) {
	bestRate := math.Inf(-1)
	consider := func(shift complex128, factorization float64) {
		if rate := gain(shift) / (float64(Steps(shift)) * (1 + factorization)); rate > bestRate || best == 0 {
			best, bestRate = shift, rate
		}
	}
	for _, shift := range slices.Concat(batch, p.factored) {
		consider(shift, 0)
	}
	for j, m := range modes {
		consider(fresh[j], price)
		if imag(m.value) > -nearlyReal*real(m.value) {
			consider(m.value, complexCharge*price+complexOverhead)
		}
	}
	return best
}

// tune improves the new real shifts of batch by coordinate descent.
func (p search) tune(modes []mode, batch []complex128) {
	for range sweeps {
		for i, shift := range batch {
			if imag(shift) != 0 || slices.Index(batch, shift) < i || slices.Contains(p.factored, shift) {
				continue
			}
			others := slices.DeleteFunc(slices.Clone(batch), func(q complex128) bool { return q == shift })
			better := minimize(damped(modes, others), real(shift), len(batch)-len(others), fineScales)
			for j := range batch {
				if batch[j] == shift {
					batch[j] = complex(better, 0)
				}
			}
		}
	}
}

// minimize returns a real shift near start that leaves less of the modes when
// used so many times. It searches at the given number of ever finer scales.
func minimize(modes []mode, start float64, times, scales int) float64 {
	trial := make([]complex128, times)
	left := func(shift float64) float64 {
		for i := range trial {
			trial[i] = complex(shift, 0)
		}
		return remaining(modes, trial)
	}
	best, least := start, left(start)
	for ratio := firstRatio; scales > 0; ratio, scales = math.Sqrt(ratio), scales-1 {
		for _, shift := range [2]float64{best * ratio, best / ratio} {
			if l := left(shift); l < least {
				best, least = shift, l
			}
		}
	}
	return best
}

// strongestFirst orders batch so that the residual, and with it the number of
// its columns, falls as early as it can.
func strongestFirst(modes []mode, batch []complex128) []complex128 {
	for i := range batch {
		left := damped(modes, batch[:i])
		for j := i + 1; j < len(batch); j++ {
			if remaining(left, batch[j:j+1]) < remaining(left, batch[i:i+1]) {
				batch[i], batch[j] = batch[j], batch[i]
			}
		}
	}
	return batch
}

// after returns the weight that the shifts leave on m.
func (m mode) after(batch []complex128) float64 {
	weight := m.weight
	for _, shift := range batch {
		weight *= damping(shift, m.value)
	}
	return weight
}

func damped(modes []mode, batch []complex128) []mode {
	out := make([]mode, len(modes))
	for i, m := range modes {
		out[i] = mode{m.value, m.after(batch)}
	}
	return out
}

func remaining(modes []mode, batch []complex128) float64 {
	sum := 0.0
	for _, m := range modes {
		sum += m.after(batch)
	}
	return sum
}

// spread returns the largest modulus over the least distance from the imaginary axis.
func spread(modes []mode) float64 {
	far, near := 0.0, math.Inf(1)
	for _, m := range modes {
		far, near = max(far, cmplx.Abs(m.value)), min(near, -real(m.value))
	}
	return far / near
}

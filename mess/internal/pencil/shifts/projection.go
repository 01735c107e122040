package shifts

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"
)

const (
	// defaultBatch is the number of steps planned from one projection.
	defaultBatch = 8
	// trust is the decrease of the residual beyond which a projection predicts nothing.
	trust = 1e-6
	// pairCost is the work of a complex pair of shifts, in real steps.
	pairCost = 2.5
	// reuseRadius is the pseudo-hyperbolic distance within which an earlier
	// shift replaces a new one. It damps nearly as well, and is already factored.
	reuseRadius = 0.25
	// remembered bounds the number of earlier shifts on offer.
	remembered = 64
)

// projection plans each batch on a small model of the iteration: the Ritz values
// on the newest columns of the solution, weighted by their share of the residual.
type projection struct {
	count    int
	truncate float64
	frugal   bool         // see Alone
	first    []complex128 // given shifts to begin with
	used     []complex128
}

func (p *projection) Shifts(_ context.Context, s State) ([]complex128, error) {
	if batch := p.first; len(batch) > 0 {
		p.first = nil
		return batch, nil
	}
	modes, err := project(s)
	if err != nil {
		return nil, err
	}
	modes = slices.DeleteFunc(modes, func(m mode) bool { return !admissible(m.value, p.truncate) })
	if len(modes) == 0 {
		return nil, ErrNone
	}
	var batch []complex128
	left, factored := 1.0, slices.Clone(p.used)
	for steps := cmp.Or(p.count, defaultBatch); steps > 0 && left > trust; {
		shift, decrease := p.best(modes)
		for i := range modes {
			modes[i].weight *= damping(shift, modes[i].value)
		}
		p.remember(shift)
		batch = append(batch, shift)
		steps -= Steps(shift)
		left *= decrease
	}
	if p.frugal {
		batch = together(batch, factored)
		p.used = []complex128{batch[len(batch)-1]}
	}
	return batch, nil
}

// best returns the shift that lowers the residual of the model most for its
// cost, and the factor by which it does.
func (p *projection) best(modes []mode) (shift complex128, decrease float64) {
	total := 0.0
	for _, m := range modes {
		total += m.weight
	}
	shift, bestRate := modes[0].value, math.Inf(1)
	try := func(candidate complex128) {
		candidate = p.familiar(candidate)
		left := 0.0
		for _, m := range modes {
			left += m.weight / total * damping(candidate, m.value)
		}
		rate := math.Log(max(left, trust*trust))
		if imag(candidate) != 0 {
			rate /= pairCost
		}
		if rate < bestRate {
			shift, decrease, bestRate = candidate, left, rate
		}
	}
	for _, m := range modes {
		try(complex(-cmplx.Abs(m.value), 0))
		if imag(m.value) != 0 {
			try(m.value)
		}
	}
	return shift, decrease
}

// familiar returns the earlier shift nearest to candidate, if one is within
// reuseRadius, and else candidate.
func (p *projection) familiar(candidate complex128) complex128 {
	nearest, least := candidate, reuseRadius*reuseRadius
	for _, old := range p.used {
		if d := distance2(old, candidate); d < least && Steps(old) <= Steps(candidate) {
			nearest, least = old, d
		}
	}
	return nearest
}

func (p *projection) remember(shift complex128) {
	p.used = append(slices.DeleteFunc(p.used, func(old complex128) bool { return old == shift }), shift)
	p.used = p.used[max(0, len(p.used)-remembered):]
}

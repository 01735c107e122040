package shifts

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"
)

const (
	// seriesCharge is maxCharge for a Series, whose later steps are narrower and so cheaper.
	seriesCharge = 1.25
	// ladderCharge is the charge for a shift that is no rung of the ladder.
	ladderCharge = 3
	// leastRatio is that of two rungs where factorizations are free. More save hardly any steps.
	leastRatio = 5
	// The first rung is inset times the slowest rate, and the last is overhang gaps
	// short of the fastest: the slow end has most of the weight.
	inset, overhang = 1.5, 0.6
)

// Series is the Planner for wide equations on a pencil that changes from each to the
// next, so that each pays again for its factorizations. A wide real spectrum gets a
// geometric ladder of shifts, since as many that are chosen one by one leave gaps.
type Series struct {
	Planner
	slowest float64
	rungs   []complex128 // of the planned shifts, if they have a ladder
	price   float64      // when they were planned
}

// NewSeries returns a Series for equations whose modes reach down to about the rate slowest.
func NewSeries(slowest float64) *Series { return &Series{slowest: slowest} }

// Shifts implements Strategy.
func (p *Series) Shifts(ctx context.Context, s State) ([]complex128, error) {
	if p.pending != nil && s.Price < p.price/2 { // the equations have grown wider
		p.forget()
	}
	return p.next(ctx, s, func(modes []mode) float64 {
		if p.planned == nil {
			p.rungs = p.ladder(modes, s)
			p.price = s.Price
		}
		if p.rungs == nil {
			return min(s.Price/reuses, seriesCharge)
		}
		p.note(p.rungs)
		return ladderCharge
	})
}

// ladder returns shifts at even ratios across the modes that count. It returns
// nil for modes that oscillate or are close together.
func (p *Series) ladder(modes []mode, s State) (rungs []complex128) {
	first := inset * p.slowest
	fastest := first
	for _, m := range modes {
		if m.weight > s.Goal {
			if imag(m.value) > -real(m.value)/2 {
				return nil
			}
			fastest = max(fastest, cmplx.Abs(m.value))
		}
	}
	span := math.Log(fastest / first)
	gaps := math.Round(span/math.Log(leastRatio+s.Price) - overhang)
	for i := 0.0; gaps > 0 && i <= gaps; i++ {
		rungs = append(rungs, complex(-first*math.Exp(span*i/(gaps+overhang)), 0))
	}
	return rungs
}

// Took tells p that an equation has used so many of the planned shifts. If they are
// real, the next one gets the slow ones first: most of the rank of a residual is in
// its slow modes, and so it narrows sooner.
func (p *Series) Took(count int) {
	taken := p.planned[:min(count, len(p.planned))]
	if !slices.ContainsFunc(taken, func(shift complex128) bool { return imag(shift) != 0 }) {
		slices.SortFunc(taken, func(a, b complex128) int { return cmp.Compare(real(b), real(a)) })
	}
}

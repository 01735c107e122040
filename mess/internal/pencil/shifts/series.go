package shifts

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// NewSeriesPlanner returns a Planner for a series of wide equations, each of which
// pays again for its factorizations, and for every column of every iteration.
// Their modes reach down to about the rate slowest.
func NewSeriesPlanner(slowest float64) *Planner { return &Planner{slowest: slowest} }

// maxPrice returns the most iterations that a new shift is charged, since they are limited too.
func (p *Planner) maxPrice() float64 {
	if p.slowest > 0 {
		return 1.25 // later iterations are narrower
	}
	return 0.5
}

// ladderPrice is what a shift beside a ladder is charged, in iterations.
const ladderPrice = 3

// ladder returns shifts at even ratios across the modes that count: as many that are
// chosen one by one leave gaps. It returns nil outside a series, and for modes that
// oscillate or are close together.
func (p *Planner) ladder(modes []mode) (rungs []complex128) {
	// The slow end has most of the weight, and so a rung closer to it than the fast end has.
	const inset, overhang = 1.5, 0.6
	first, fastest := inset*p.slowest, 0.0
	for _, m := range modes {
		if m.weight > p.Goal {
			if imag(m.value) > -real(m.value)/2 {
				return nil
			}
			fastest = max(fastest, cmplx.Abs(m.value))
		}
	}
	if first == 0 || fastest <= first {
		return nil
	}
	// Below a ratio of 5, more rungs save hardly any iterations.
	span := math.Log(fastest / first)
	gaps := math.Round(span/math.Log(5+p.FactorCost) - overhang)
	for i := 0.0; gaps > 0 && i <= gaps; i++ {
		rungs = append(rungs, complex(-first*math.Exp(span*i/(gaps+overhang)), 0))
	}
	return rungs
}

// Took tells p that an equation has used so many shifts of the course. If they are
// real, the next one gets the slow ones first: most of the rank of a residual is in
// its slow modes, and so it narrows sooner.
func (p *Planner) Took(count int) {
	taken := p.course[:min(count, len(p.course))]
	if !slices.ContainsFunc(taken, func(shift complex128) bool { return imag(shift) != 0 }) {
		slices.SortFunc(taken, func(a, b complex128) int { return cmp.Compare(real(b), real(a)) })
	}
}

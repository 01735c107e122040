package shifts

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// Planner is the adaptive Strategy of RADI. It estimates the modes of the
// residual, from the projected Hamiltonian matrix or, for the method
// "projection", from the projected closed loop, and chooses the shifts that
// damp them at the least cost. The residual's D must be a signature matrix,
// and each block the Sketch of one.
//
// One Planner serves a series of similar equations, for which it repeats a plan
// as long as that suffices.
type Planner struct {
	// Goal is the factor by which the residual still has to fall.
	Goal float64
	// FactorCost is the cost of a new real shift in units of one iteration.
	FactorCost float64

	options Options
	problem algebraic.Problem
	used    []complex128 // the distinct shifts for this equation
	course  []complex128 // all shifts planned since the last fresh start, in order
	fresh   int          // how many of them the first equation needed
	age     int          // equations that have followed the course since
	replay  bool         // the course is yet to be handed out for this equation
	frugal  bool         // see Alone

	slowest     float64      // see NewSeriesPlanner
	rungs       []complex128 // the ladder that the course began with, if any
	plannedCost float64      // FactorCost at that time
}

// maxAge is how many equations may follow one course.
const maxAge = 16

// NewPlanner returns a Planner that follows o.
func NewPlanner(o Options) *Planner { return &Planner{options: o} }

// Begin announces the next equation, and the shifts that are factored already.
func (p *Planner) Begin(problem algebraic.Problem, factored []complex128) {
	if p.age == 0 {
		p.fresh = len(p.course)
	}
	// A course that had to be extended by much no longer fits.
	if p.age++; p.fresh == 0 || p.age > maxAge || len(p.course) > p.fresh+p.fresh/6 {
		p.course, p.age = nil, 0
	}
	p.problem, p.used, p.replay = problem, nil, p.course != nil
	p.note(onePerPair(factored))
}

// Shifts implements Strategy.
func (p *Planner) Shifts(ctx context.Context, s State) ([]complex128, error) {
	if p.replay && p.slowest > 0 && p.FactorCost < p.plannedCost/2 { // the equations have grown wider
		p.course, p.age, p.replay = nil, 0, false
	}
	if p.replay {
		p.replay = false
		p.note(p.course)
		return p.course, nil
	}
	modes, err := p.modes(ctx, s)
	if err != nil {
		return nil, err
	}
	if p.course == nil {
		p.rungs, p.plannedCost = p.ladder(modes), p.FactorCost
	}
	p.note(p.rungs)
	batch := p.plan(modes)
	if p.frugal {
		batch = together(batch, p.used)
	}
	p.course = append(p.course, batch...)
	p.note(batch)
	return batch, nil
}

func (p *Planner) note(batch []complex128) {
	if p.frugal && len(batch) > 0 {
		p.used, batch = nil, batch[len(batch)-1:]
	}
	for _, shift := range batch {
		if !slices.Contains(p.used, shift) {
			p.used = append(p.used, shift)
		}
	}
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
	// A new shift is expected to serve so many times.
	reuses = 4
)

// plan returns the next batch. If a few shifts are predicted to reach the goal,
// they are tuned together. If not, the modes are too rough to look that far,
// and a short batch is chosen greedily.
func (p *Planner) plan(modes []mode) []complex128 {
	if len(modes) == 0 {
		return nil
	}
	limit, short := longBatch, shortBatch
	if n := p.options.NumDesired; n > 0 {
		limit, short = n, min(n, short)
	}
	goal := margin * p.Goal
	price := min(p.FactorCost/reuses, p.maxPrice())
	if p.rungs != nil {
		price = ladderPrice
	}
	if spread(modes) < narrow {
		thrifty, free := p.finishing(modes, goal, price, limit), p.finishing(modes, goal, 0, limit)
		if thrifty != nil && (free == nil || p.cost(thrifty) <= p.cost(free)) {
			return thrifty
		}
		if free != nil && p.FactorCost < 1 {
			return free
		}
	}
	var batch []complex128
	for len(batch) < short && (batch == nil || remaining(modes, batch) > max(goal, horizon)) {
		batch = append(batch, p.best(modes, batch, price))
	}
	return batch
}

// finishing returns at most limit shifts that reach the goal together, or nil.
func (p *Planner) finishing(modes []mode, goal, price float64, limit int) []complex128 {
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
func (p *Planner) cost(batch []complex128) float64 {
	total := 0.0
	for i, shift := range batch {
		steps := float64(Steps(shift))
		if total += steps; slices.Index(batch, shift) == i && !slices.Contains(p.used, shift) {
			total += steps * steps * p.FactorCost
		}
	}
	return total
}

// best returns the shift that does most for its cost after those of batch,
// where a new one costs price iterations.
func (p *Planner) best(modes []mode, batch []complex128, price float64) complex128 {
	modes = damped(modes, batch)
	before := remaining(modes, nil)
	var best complex128
	bestRate := math.Inf(-1)
	consider := func(shift complex128, factorization float64) {
		// No estimate is good enough to credit a shift with more than this.
		gain := min(math.Log(before/remaining(modes, []complex128{shift})), 12)
		steps := float64(Steps(shift))
		if rate := gain / (steps * (1 + factorization)); rate > bestRate || best == 0 {
			best, bestRate = shift, rate
		}
	}
	for _, shift := range slices.Concat(batch, p.used) {
		consider(shift, 0)
	}
	for _, m := range modes {
		consider(complex(minimize(modes, -cmplx.Abs(m.value), 1, 2), 0), price)
		if imag(m.value) > -0.1*real(m.value) {
			consider(m.value, 1.5*price+0.1) // complex arithmetic is dearer
		}
	}
	return best
}

// tune improves the new real shifts of batch by coordinate descent.
func (p *Planner) tune(modes []mode, batch []complex128) {
	for range 6 {
		for i, shift := range batch {
			if imag(shift) != 0 || slices.Index(batch, shift) < i || slices.Contains(p.used, shift) {
				continue
			}
			others := slices.DeleteFunc(slices.Clone(batch), func(q complex128) bool { return q == shift })
			better := minimize(damped(modes, others), real(shift), len(batch)-len(others), 8)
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
	for ratio := 1.5; scales > 0; ratio, scales = math.Sqrt(ratio), scales-1 {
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

package shifts

import (
	"context"
	"slices"

	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

const (
	// reuses is how many steps a new shift is expected to serve, which share its price.
	reuses = 4
	// maxCharge bounds the share of one of them, since the number of steps is limited too.
	maxCharge = 0.5
	// remembered is the number of earlier shifts that count as factored.
	remembered = 64
	// maxRepeats is how many equations may repeat the shifts of an earlier one,
	// and maxExtension the share by which they may add to them.
	maxRepeats, maxExtension = 16, 1. / 6
)

// Planner is the adaptive Strategy. It estimates the modes of the residual from
// the projected Hamiltonian matrix or, for the method "projection", from the
// projected pencil. Weighted by their share of the residual, they predict what any
// shift achieves, and it chooses those that achieve most for their cost.
//
// Where the spectrum is narrow, as in a BDF step, those are the fewest that reach the
// goal, tuned together. Where it is wide they are chosen greedily. A shift that is
// factored already is preferred unless a new one repays its factorization.
//
// One Planner serves a series of similar equations, for which it repeats its
// shifts as long as they suffice.
type Planner struct {
	options  Options
	problem  algebraic.Problem
	factored []complex128 // distinct, and oldest first
	latest   int          // the length of the last batch that was planned
	alone    bool         // no equation follows, so only what the pencil holds now is factored

	planned []complex128 // all shifts since the last fresh start, in order
	needed  int          // how many of them the first equation needed
	repeats int          // equations that have repeated them since
	pending []complex128 // the next batch, if that is settled
}

// NewPlanner returns a Planner that follows o.
func NewPlanner(o Options) *Planner { return &Planner{options: o} }

// Alone tells s that it serves a single equation, and returns s. A Planner then asks the
// pencil which shifts are still factored, and puts the uses of each in a row. So it gets
// by with one factorization, which for a large model takes the memory of fifty vectors or more.
func Alone(s Strategy) Strategy {
	if p, ok := s.(*Planner); ok {
		p.alone = true
	}
	return s
}

// Begin announces the next equation, and the shifts that are factored already.
func (p *Planner) Begin(problem algebraic.Problem, factored []complex128) {
	if p.repeats == 0 {
		p.needed = len(p.planned)
	}
	p.repeats++
	if p.needed == 0 || p.repeats > maxRepeats || float64(len(p.planned)-p.needed) > maxExtension*float64(p.needed) {
		p.forget()
	}
	p.problem = problem
	p.pending = p.planned
	p.factored = nil
	p.note(onePerPair(factored))
}

// Lead makes the shifts of a run with the same spectrum the first batch.
func (p *Planner) Lead(shifts []complex128) { p.pending = onePerPair(shifts) }

func (p *Planner) forget() { p.planned, p.pending, p.repeats = nil, nil, 0 }

// Shifts implements Strategy.
func (p *Planner) Shifts(ctx context.Context, s State) ([]complex128, error) {
	return p.next(ctx, s, func([]mode) float64 { return min(s.Price/reuses, maxCharge) })
}

// next returns the next batch, where charge gives search.charge for the modes.
func (p *Planner) next(ctx context.Context, s State, charge func([]mode) float64) ([]complex128, error) {
	if batch := p.pending; len(batch) > 0 {
		p.pending = nil
		p.note(batch)
		return batch, nil
	}
	modes, err := p.modes(ctx, s)
	if err != nil {
		return nil, err
	}
	if p.alone {
		p.factored = slices.DeleteFunc(p.factored, func(shift complex128) bool { return !s.Op.Factored(shift) })
	}
	choice := search{goal: s.Goal, count: p.options.NumDesired, price: s.Price, charge: charge(modes)}
	choice.factored, choice.dimension = p.factored, p.dimension(s)
	if p.alone && s.Patient {
		choice.fullPrice = fullPrice(s)
	}
	batch := choice.plan(modes)
	if p.alone {
		// Equal shifts follow each other, the factored one first. The order does not change their effect.
		order := slices.Concat(p.factored, batch)
		slices.SortStableFunc(batch, func(a, b complex128) int { return slices.Index(order, a) - slices.Index(order, b) })
	}
	p.planned = append(p.planned, batch...)
	p.latest = len(batch)
	p.note(batch)
	return batch, nil
}

// note counts the shifts as factored.
func (p *Planner) note(batch []complex128) {
	for _, shift := range batch {
		p.factored = slices.DeleteFunc(p.factored, func(old complex128) bool { return old == shift })
		p.factored = append(p.factored, shift)
	}
	p.factored = p.factored[max(len(p.factored)-remembered, 0):]
}

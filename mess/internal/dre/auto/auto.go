// Package auto gives each step of a BDF method to the solver that is cheapest
// for it. It decides by counting operations, not time, so that a run repeats
// bit for bit.
//
// Recycling is fastest wherever one subspace serves many steps, and slowest where
// it does not. So it goes on trial, with a budget of what solving the steps afresh
// would have cost. Streaming does that, or RADI where streaming cannot.
package auto

import (
	"context"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre/fullsize"
	"github.com/gomess/gomess/mess/internal/dre/recycle"
	"github.com/gomess/gomess/mess/internal/dre/stream"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

const (
	// freeWork is too little to be worth saving: hundredths of a second.
	freeWork = 2e9
	// headStart is how many fresh steps recycling may cost before it has paid for
	// any, as a basis must be built first.
	headStart = 6
	// credit adds to that a share of the remaining steps, since a long run has much to gain.
	credit = 0.05

	// A trial is likely to fail unless the pencil is constant, or the model is so
	// small that a basis is soon complete, or X can be extrapolated to within a few
	// digits of the tolerance. Only a long run can afford one all the same.
	smallOrder, fewDigits, longRun = 200, 1e3, 500
)

// Stepper implements bdf.Stepper.
type Stepper struct {
	bdf.Stepper // the one that solved the last step

	config             recycle.Config
	model              system.Model
	fullSize           *fullsize.Stepper
	recycling, streams pause
	price              price
	earned             bdf.Work // what fresh steps would have cost since recycling began
}

// New returns a Stepper that continues from past. fullSize is its last resort.
func New(c recycle.Config, fullSize *fullsize.Stepper, past []lowrank.LDL) *Stepper {
	return &Stepper{Stepper: fullSize.Start(past), config: c, model: fullSize.Model, fullSize: fullSize, price: price{rank: past[0].Rank()}}
}

// Advance implements bdf.Stepper.
func (s *Stepper) Advance(ctx context.Context, step bdf.Step) (out bdf.Outcome, err error) {
	defer func() {
		if err == nil {
			s.price.rank = out.Rank
		}
	}()
	if s.price.stiffness == 0 {
		if err := s.price.learn(s.model, step.Time); err != nil {
			return out, err
		}
	}
	if s.recycling.over() && s.worthRecycling(step) {
		if out, err = s.recycle(ctx, step); err == nil || ctx.Err() != nil || s.config.Always {
			return out, err
		}
		s.recycling.begin()
	}
	if s.streams.over() && s.price.streamed {
		if out, err = s.stream(ctx, step); err == nil || ctx.Err() != nil {
			return out, err
		}
		s.streams.begin()
	}
	if s.Stepper != s.fullSize {
		s.Stepper = s.fullSize.Start(s.handOver())
	}
	return s.fullSize.Advance(ctx, step)
}

func (s *Stepper) worthRecycling(step bdf.Step) bool {
	if s.config.Always || !s.price.streamed || !s.model.Varies() || s.model.Size() <= max(smallOrder, 2*s.price.rank) {
		return true
	}
	switch current := s.Stepper.(type) {
	case *stream.Stepper:
		return current.Surprise() <= fewDigits*s.config.Of(step) || s.remaining(step) > longRun
	case *fullsize.Stepper:
		return s.streams.left > 0 // and otherwise the run has just begun
	}
	return true
}

// remaining returns how many more steps of this length there would be.
func (s *Stepper) remaining(step bdf.Step) float64 {
	return (step.Time - s.config.Nearest(math.Inf(-1))) / step.Tau
}

func (s *Stepper) recycle(ctx context.Context, step bdf.Step) (bdf.Outcome, error) {
	r, ok := s.Stepper.(*recycle.Stepper)
	if !ok {
		var err error
		if r, err = recycle.New(s.model, s.config, step.Time, s.Past()); err != nil {
			return bdf.Outcome{}, err
		}
		s.Stepper, s.earned = r, 0
		s.fullSize.Start(nil)
	}
	if !s.config.Always {
		cost := s.price.of(step, s.config.Tolerances)
		if !s.price.streamed || s.streams.left > 0 {
			cost *= 3 // RADI orthogonalizes what streaming samples
		}
		s.earned += cost
		r.Budget = freeWork + s.earned + bdf.Work(headStart+credit*s.remaining(step))*cost
	}
	return r.Advance(ctx, step)
}

func (s *Stepper) stream(ctx context.Context, step bdf.Step) (bdf.Outcome, error) {
	fresh, ok := s.Stepper.(*stream.Stepper)
	if !ok {
		fresh = stream.New(s.model, s.config.Tolerances, s.handOver())
		s.Stepper = fresh
		s.fullSize.Start(nil)
	}
	before := fresh.Work()
	out, err := fresh.Advance(ctx, step)
	if err == nil {
		s.price.calibrate(fresh.Work()-before, out.Rank, step, s.config.Tolerances)
	}
	return out, err
}

// handOver returns the past solutions, each with no more columns than it needs.
func (s *Stepper) handOver() []lowrank.LDL {
	past := slices.Clone(s.Past())
	for i, x := range past {
		past[i] = x.Compress(min(s.config.TruncTol, 64*dense.Eps))
	}
	return past
}

// pause counts the steps that a solver sits out after a failure. Each is four times
// the last, so that trying again wastes a vanishing share of a run.
type pause struct{ left, length int }

const firstPause = 32

func (p *pause) begin() {
	p.length = max(4*p.length, firstPause)
	p.left = p.length - 1
}

// over counts a step, and reports whether the solver may take it.
func (p *pause) over() bool {
	p.left--
	return p.left < 0
}

// Package auto gives each step of a BDF method to the solver that is cheapest
// for it. It decides by counting operations, not time, so that a run repeats
// bit for bit.
//
// Recycling is fastest wherever one subspace serves many steps, and slowest where
// it does not. So it goes on trial, with a budget of what solving the steps afresh
// would have cost. Streaming does that, or RADI where streaming cannot.
//
// A run starts with recycling if the pencil is constant, the model is small, or it cannot
// be streamed. Otherwise it streams until the feedback can be extrapolated to within
// a few digits of the tolerance, or so many steps remain that a trial costs little.
package auto

import (
	"context"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre/fullsize"
	"github.com/gomess/gomess/mess/internal/dre/recycle"
	"github.com/gomess/gomess/mess/internal/dre/stream"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/system"
)

// Stepper implements bdf.Stepper.
type Stepper struct {
	bdf.Stepper // the one that solved the last step

	config               recycle.Config
	model                system.Model
	fullSize             *fullsize.Stepper
	recycling, streaming pause
	cost                 cost
	earned               bdf.Work // what fresh steps would have cost since recycling began
}

// New returns a Stepper that continues from past. fullSize is its last resort.
func New(c recycle.Config, fullSize *fullsize.Stepper, past []lowrank.LDL) *Stepper {
	return &Stepper{Stepper: fullSize.Start(past), config: c, model: fullSize.Model, fullSize: fullSize, cost: cost{rank: past[0].Rank()}}
}

// Advance implements bdf.Stepper.
func (s *Stepper) Advance(ctx context.Context, step bdf.Step) (bdf.Outcome, error) {
	if s.cost.n == 0 {
		if err := s.cost.learn(s.model, step.Time); err != nil {
			return bdf.Outcome{}, err
		}
	}
	s.recycling.count()
	s.streaming.count()
	out, err := s.solve(ctx, step)
	if err == nil {
		s.cost.rank = out.Rank
	}
	return out, err
}

// FeedbackSize implements bdf.Sketcher.
func (s *Stepper) FeedbackSize(w []float64) (float64, bool) {
	if r, ok := s.Stepper.(*recycle.Stepper); ok {
		return r.FeedbackSize(w)
	}
	return 0, false
}

// solve offers the step to each solver in turn.
func (s *Stepper) solve(ctx context.Context, step bdf.Step) (bdf.Outcome, error) {
	if s.recycling.over() && s.worthRecycling(step) {
		out, err := s.recycle(ctx, step)
		if err == nil || ctx.Err() != nil || s.config.Always {
			return out, err
		}
		s.recycling.begin()
	}
	if s.streaming.over() && s.cost.streamable {
		out, err := s.stream(ctx, step)
		if err == nil || ctx.Err() != nil {
			return out, err
		}
		s.streaming.begin()
	}
	if s.Stepper != s.fullSize {
		s.Stepper = s.fullSize.Start(s.handOver())
	}
	out, err := s.fullSize.Advance(ctx, step)
	// Rounding errors above the tolerance would fill the residual of a warm start with columns.
	if out.Reason == algebraic.ReasonAttainable {
		s.fullSize.Warm = false
	}
	return out, err
}

// worthRecycling reports whether recycling is likely to pay, or a trial can be afforded.
func (s *Stepper) worthRecycling(step bdf.Step) bool {
	if s.config.Always || !s.cost.streamable || !s.model.Varies() || s.model.Size() <= max(smallOrder, 2*s.cost.rank) {
		return true
	}
	switch current := s.Stepper.(type) {
	case *stream.Stepper:
		return current.PredictionError() <= fewDigits*s.config.Of(step) || s.remaining(step) > longRun
	case *fullsize.Stepper:
		return !s.streaming.over() // and otherwise the run has just begun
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
		cost := s.cost.of(step, s.config.Tolerances)
		if !s.cost.streamable || !s.streaming.over() {
			cost *= radiCost
		}
		s.earned += cost
		r.Budget = freeWork + s.earned + bdf.Work(headStart+runShare*s.remaining(step))*cost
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
		s.cost.calibrate(fresh.Work()-before, out.Rank, step, s.config.Tolerances)
	}
	return out, err
}

// handOver returns the past solutions, each with no more columns than it needs.
func (s *Stepper) handOver() []lowrank.LDL {
	past := slices.Clone(s.Past())
	for i, x := range past {
		past[i] = x.Compress(min(s.config.TruncTol, handOverTol))
	}
	return past
}

// pause counts the steps that a solver sits out after a failure.
type pause struct{ left, length int }

// begin starts a pause with the step under way.
func (p *pause) begin() {
	p.length = max(backoff*p.length, firstPause)
	p.left = p.length
}

func (p *pause) count()     { p.left = max(p.left-1, 0) }
func (p *pause) over() bool { return p.left == 0 }

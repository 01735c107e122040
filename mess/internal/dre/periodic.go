package dre

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// periodic is the control that repeats each pass of another until it ends as it began.
//
// With Φ the map of a period, plain repetition X ← Φ(X) converges no faster than the closed loop
// decays. A coarse model Ψ takes its place in the slow modes, by defect correction: the next X solves
// X = Ψ(X) + Φ(X₀) − Ψ(X₀), which doubling does at no cost however many periods it stands for. The
// coarse model also gives the first X, and lasts through all passes. It bears only on how fast they converge.
type periodic struct {
	control
	*run
	coarse *coarsePeriod // nil once none helps
	level  int           // of the next one
	rounds int
	// step is how far the latest round moved the start, and change how far that was from the periodic one.
	step, change float64
	least        float64 // change so far, in the round leastAt
	leastAt      int
	known        bool // the run has the start of its round, which a checkpoint does not hold
}

const (
	// leastProgress is the factor by which a round must lower the change.
	leastProgress = 0.7
	// coarseLevels is the number of coarse models that are tried, and mostRounds that of all rounds.
	coarseLevels, mostRounds = 3, 500
	// patience is how many rounds without one may pass without progress.
	patience = 30
	// periodicShare is the part of bdf.rel_tol that the start may be off by.
	periodicShare = 0.5
	// periodicSlack is how much more than the tolerance of its steps that is on a fixed grid.
	periodicSlack = 1e3
)

func newPeriodic(ctx context.Context, r *run, inner control) (*periodic, error) {
	p := &periodic{control: inner, run: r, step: math.Inf(1), change: math.Inf(1), least: math.Inf(1), known: r.hooks.Resume == nil}
	if r.Final.Norm(false) > 0 {
		r.hooks.Warnf("the final value has no effect, since the periodic solution does not depend on it")
	}
	for p.level < coarseLevels {
		if err := p.refine(ctx); err != nil || p.coarse == nil {
			return p, err
		}
		x, err := p.coarse.guess()
		if err == nil {
			r.Final, r.amplification = x, p.coarse.amplification(x)
			return p, nil
		}
	}
	// A projection that fails proves nothing of the model.
	if c, err := r.Model.At(r.Grid.Start()); err != nil || p.coarse.space.Order() < c.Op.Dim() {
		p.coarse = nil
		return p, err
	}
	return nil, system.DataErrorf("bdf.periodic", "there is no stabilizing periodic solution: %v, so the feedback cannot stabilize the model", errNoPeriodic)
}

// refine takes the next coarse model. A model too large for any is left without.
func (p *periodic) refine(ctx context.Context) error {
	if p.coarse = nil; p.level == coarseLevels {
		return nil
	}
	coarse, err := p.newCoarsePeriod(ctx, p.level)
	if _, bad := errors.AsType[*system.DataError](err); bad || ctx.Err() != nil {
		return cmp.Or(ctx.Err(), err)
	}
	if p.level++; err == nil {
		p.coarse = coarse
	}
	return nil
}

func (p *periodic) begin() (integrator, error) { return p.control.begin() }

func (p *periodic) opening() (solution, error) { return p.control.opening() }

func (p *periodic) next(ctx context.Context, failure error) (*pass, error) {
	if failure != nil {
		return p.control.next(ctx, failure)
	}
	before := p.change
	if err := p.moveStart(); err != nil {
		return nil, err
	}
	if p.Info {
		p.hooks.Infof("the start of the period moves by %.1e\n", p.change)
	}
	tol := max(periodicShare*p.RelTol, periodicSlack*finestAim)
	if p.RelTol == 0 {
		tol = periodicSlack * max(p.ResTol, p.TruncTol, finestAim/10)
	}
	if p.change <= tol && p.Discrete && before > tol { // its last feedback comes from the round before
		return p.repeatedPass(), nil
	}
	if p.change <= tol {
		p.change = math.Inf(1) // a finer pass has another periodic solution
		return p.control.next(ctx, nil)
	}
	if p.rounds++; p.change < p.least || p.coarse != nil {
		p.least, p.leastAt = p.change, p.rounds
	}
	if p.rounds > min(mostRounds, p.leastAt+patience) {
		return nil, failuref("the solution is not periodic after %d periods, but still moves by %.1e; the model may not be stabilizable", p.rounds, p.change)
	}
	again := p.repeatedPass()
	if p.change > leastProgress*before {
		// The coarse model is too poor, or the errors of the pass differ too much from round to round.
		if p.coarse != nil {
			if again.refinable() {
				again.Aim /= refinement
			}
			p.change = math.Inf(1)
			return again, p.refine(ctx)
		}
	}
	return again, nil
}

// moveStart sets the start of the next round from the end of this one, and measures the change.
func (p *periodic) moveStart() error {
	start, ends := p.Final, p.integrator.past()[:1]
	if p.keepsCost() {
		var err error
		if ends, err = p.carry(ends, p.endTime(), p.Grid.Start()); err != nil {
			return err
		}
	}
	c, err := p.Model.At(p.Grid.Start())
	if err != nil {
		return err
	}
	next, defect := ends[0], p.withoutDrift(lowrank.Sum(ends[0], start.Scale(-1)))
	unseen := lowrank.Zero(c.Op.Size())
	if p.coarse != nil && p.known {
		unseen = p.coarse.outside(defect)
		if correction, err := p.coarse.correction(start, defect); err == nil {
			next, defect = lowrank.Sum(next, correction), p.withoutDrift(lowrank.Sum(defect, correction))
		} else {
			unseen = defect
		}
	}
	p.Final = next.CompressJointly(dense.Eps, c.Op.MulM(next.L))
	step := p.relativeChange(c, defect)
	if p.coarse == nil { // the steps to come are a geometric series
		p.change = step / max(1-dense.Relative(step, p.step), 1./mostRounds)
	} else { // what the coarse model does not see may be as slow as what it does
		p.change = max(step, p.amplification*p.relativeChange(c, unseen))
	}
	p.step = step
	if !p.known || math.IsNaN(p.change) {
		p.change, p.known = math.Inf(1), true
	}
	return nil
}

// endTime returns the time whose M the integrator's last solution has.
func (p *periodic) endTime() float64 {
	if p.RelTol > 0 {
		return p.Grid.Times[0] + p.Grid.Margin()
	}
	return p.Grid.Times[0]
}

// withoutDrift returns a change of X less that of the border's own entry, the cost so far, which never repeats.
func (eq Equation) withoutDrift(x lowrank.LDL) lowrank.LDL {
	if !eq.Border.Present() {
		return x
	}
	last := dense.New(x.L.Rows, 1)
	last.Set(x.L.Rows-1, 0, 1)
	return lowrank.Sum(x, lowrank.LDL{L: last, D: dense.MulTN(last, x.Apply(last))}.Scale(-1))
}

// relativeChange returns the size of a change of the start in X, K and the feedforward, whichever is most.
func (p *periodic) relativeChange(c system.Instant, change lowrank.LDL) float64 {
	whole := p.outlineOf(p.FeedbackOut(c.Feedback(p.Final)))
	c.Cross = dense.Mat{} // it has no part in a difference
	part := p.outlineOf(p.FeedbackOut(c.Feedback(change)))
	size := max(whole.norm, bdf.FeedbackFloor*p.state.Pass.Account.PeakK)
	return max(
		dense.Relative(change.Norm(false), p.withoutDrift(p.Final).Norm(false)),
		dense.Relative(part.norm, size),
		dense.Relative(part.feedforward.Norm(), max(whole.feedforward.Norm(), bdf.FeedbackFloor*size)),
	)
}

// repeatedPass returns a pass like the one that has ended, to take its place.
func (r *run) repeatedPass() *pass {
	p := r.state.Pass
	p.Position, p.Account, p.Taken, p.Marks = bdf.Position{}, bdf.Sizes{}, nil, nil
	if p.Checked == nil {
		p.Seconds += seconds(r.state.Steps)
		r.hooks.StartOver()
	}
	return &p
}

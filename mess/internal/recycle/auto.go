package recycle

import (
	"context"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/lowrank"
)

const (
	// firstPause is how many full-size steps follow the first failure of
	// recycling. The pause quadruples with each failure, so that trying again
	// wastes a vanishing share of a run.
	firstPause = 32
	// freeWork is too little to be worth saving: hundredths of a second.
	freeWork = 2e9
	// headStart is how many full-size steps recycling may cost before it has
	// paid for any, as a basis must be built first.
	headStart = 2
	// stake adds to that a share of the remaining steps, since the first steps
	// are the hardest to recycle and a long run has much to gain.
	stake = 0.1
)

// Auto is a bdf.Stepper that recycles while that works and pays, and takes
// full-size steps otherwise. It decides by counting operations, not time, so
// that a run repeats bit for bit.
type Auto struct {
	bdf.Stepper // the one that solved the last step

	system    dre.Model
	config    Config
	fullSize  *bdf.FullSize
	recycling *Stepper // nil during a pause
	pause     int      // steps left of it
	nextPause int
	earned    float64 // what full-size steps would have cost since recycling began
	rank      int
	remaining int // grid steps
}

// NewAuto returns an Auto that continues from past. Where recycling will not
// do, fullSize takes the step.
func NewAuto(s dre.Model, c Config, past []lowrank.LDL, fullSize *bdf.FullSize) *Auto {
	return &Auto{
		Stepper: fullSize.Start(past), system: s, config: c, fullSize: fullSize,
		nextPause: firstPause, rank: past[0].Rank(),
	}
}

// Advance implements bdf.Stepper.
func (a *Auto) Advance(ctx context.Context, step bdf.Step) (bdf.Outcome, error) {
	if step.Index != bdf.OffGrid {
		a.remaining = step.Index
	}
	if a.recycling == nil && a.pause <= 0 {
		a.recycling, a.earned = New(a.system, a.config, a.Past()), 0
		a.recycling.Strict = true
	}
	if a.recycling != nil {
		out, err := a.recycle(ctx, step)
		if err == nil || ctx.Err() != nil {
			return out, err
		}
		a.recycling, a.pause, a.nextPause = nil, a.nextPause, 4*a.nextPause
	}
	a.pause--
	return a.stepFullSize(ctx, step)
}

func (a *Auto) recycle(ctx context.Context, step bdf.Step) (bdf.Outcome, error) {
	cost := a.fullSizeWork(step)
	a.earned += cost
	a.recycling.Budget = freeWork + a.earned + (headStart+stake*float64(a.remaining))*cost
	out, err := a.recycling.Advance(ctx, step)
	if err == nil {
		a.Stepper, a.rank = a.recycling, out.Rank
	}
	return out, err
}

// fullSizeWork estimates a RADI step in the units of Stepper.Work. Its
// orthogonalizations dominate, on a few times as many columns as X has.
func (a *Auto) fullSizeWork(step bdf.Step) float64 {
	q := 0
	if c, err := a.system.At(step.Time); err == nil {
		q, _ = c.Q.Dims()
	}

	width := float64(max(a.rank, 10*q) + q + 20)
	return 150 * float64(a.system.Size()) * width * width
}

func (a *Auto) stepFullSize(ctx context.Context, step bdf.Step) (bdf.Outcome, error) {
	out, err := a.fullSize.Start(a.Past()).Advance(ctx, step)
	if err == nil {
		a.Stepper, a.rank = a.fullSize, out.Rank
	}
	return out, err
}

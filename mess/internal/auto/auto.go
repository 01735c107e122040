package recycle

import (
	"context"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dense"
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
	// credit adds to that a share of the remaining steps, since the first steps
	// are the hardest to recycle and a long run has much to gain.
	credit = 0.1
)

// Auto is a bdf.Stepper that recycles while that works and pays, and takes
// full-size steps otherwise. It decides by counting operations, not time, so
// that a run repeats bit for bit.
type Auto struct {
	bdf.Stepper // the one that solved the last step

	config    Config
	fullSize  *bdf.FullSize
	recycling *stepper // nil during a pause
	pause     int      // steps left of it
	nextPause int
	earned    effort // what full-size steps would have cost since recycling began
	rank      int
}

// New returns an Auto that continues from past. Where recycling will not do,
// fullSize takes the step.
func New(c Config, fullSize *bdf.FullSize, past []lowrank.LDL) *Auto {
	return &Auto{Stepper: fullSize.Start(past), config: c, fullSize: fullSize, nextPause: firstPause, rank: past[0].Rank()}
}

// Advance implements bdf.Stepper.
func (a *Auto) Advance(ctx context.Context, step bdf.Step) (bdf.Outcome, error) {
	if a.pause <= 0 {
		out, err := a.recycle(ctx, step)
		if err == nil || ctx.Err() != nil || a.config.Always {
			return out, err
		}
		past := slices.Clone(a.Past())
		for i, x := range past {
			past[i] = x.Compress(min(a.config.TruncTol, 64*dense.Eps))
		}
		a.Stepper, a.recycling = a.fullSize.Start(past), nil
		a.pause, a.nextPause = a.nextPause, 4*a.nextPause
	}
	a.pause--
	out, err := a.fullSize.Advance(ctx, step)
	a.rank = max(out.Rank, a.rank)
	return out, err
}

func (a *Auto) recycle(ctx context.Context, step bdf.Step) (bdf.Outcome, error) {
	if a.recycling == nil {
		c, err := a.fullSize.Model.At(step.Time)
		if err != nil {
			return bdf.Outcome{}, err
		}
		s := newStepper(a.fullSize.Model, a.config)
		if err := s.adopt(c.Op, a.Past()); err != nil {
			return bdf.Outcome{}, err
		}
		s.equation.instant = c
		a.Stepper, a.recycling, a.earned = s, s, 0
		a.fullSize.Start(nil)
	}
	if !a.config.Always {
		cost := fullSizeWork(a.recycling.equation.instant, a.rank)
		a.earned += cost
		remaining := (step.Time - a.config.Nearest(math.Inf(-1))) / step.Tau
		a.recycling.budget = freeWork + a.earned + effort(headStart+credit*remaining)*cost
	}
	out, err := a.recycling.Advance(ctx, step)
	if err == nil {
		a.rank = out.Rank
	}
	return out, err
}

// fullSizeWork estimates a RADI step for a solution of the given rank. It takes
// about a dozen shifts, each with a factorization and a solve for as many columns
// as X has, and orthogonalizes a few times that many.
func fullSizeWork(c dre.Instant, rank int) (work effort) {
	const shifts = 12
	q, _ := c.Q.Dims()
	n, width := c.Op.Size(), min(max(rank, 10*q)+q+20, c.Op.Size())
	work.add(n, 75*width, width)
	work.add(n, shifts*(width+int(c.Op.FactorCost())), solveWidth)
	return work
}

package dre

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre/flow"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/linalg/mateq"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// coarsePeriod is a cheap model of a whole period: a few flows in a small space.
type coarsePeriod struct {
	space    *flow.Space
	flows    []*mateq.Flow
	drifting bool // the cost of a border grows with every period
}

// These describe the first coarse model. Each further one has four times the steps and a hundredth of the accuracy.
const (
	coarseSteps, coarseAccuracy = 12, 1e-4
	// coarseMemory is how many periods the slowest modes of its space take to decay.
	coarseMemory = 1000
)

func (r *run) newCoarsePeriod(ctx context.Context, level int) (*coarsePeriod, error) {
	course := bdf.NewCourse(r.Grid, r.Coefficients, r.searchForJumps()...)
	space, err := r.coarseSpace(ctx, course, level)
	if err != nil {
		return nil, err
	}
	c := &coarsePeriod{space: space, drifting: r.Border.Present()}
	latest := r.Grid.Start()
	// cross adds the flow that keeps the cost where M changes on the way to the time t.
	cross := func(t float64, changes bool) error {
		if changes {
			carry, err := space.Carry(r.Model, latest, t)
			if err != nil {
				return err
			}
			c.flows = append(c.flows, carry)
		}
		latest = t
		return ctx.Err()
	}
	if r.Discrete {
		for index := r.Grid.Last(); index > 0 && err == nil; index-- {
			t := r.Grid.Times[index-1]
			if r.Grid.Forward {
				t = r.Grid.Times[index]
			}
			if err = cross(t, r.MassVaries && !r.Grid.Forward); err == nil {
				err = c.addStep(r.Model, t)
			}
		}
	} else {
		for _, piece := range course.Pieces {
			steps := int(math.Ceil(float64(int(coarseSteps)<<(2*level)) * piece.Length() / r.Grid.Span()))
			if course.Constant(piece) {
				steps = 1
			}
			if err := cross(piece.Time(0), r.jumpsBetween(latest, piece.Time(0))); err != nil {
				return nil, err
			}
			if err := c.addPiece(r.Model, piece, steps); err != nil {
				return nil, err
			}
			latest = piece.Time(piece.Length())
		}
	}
	if err != nil {
		return nil, err
	}
	return c, cross(r.Grid.Start(), r.keepsCost())
}

// keepsCost reports whether M X Mᵀ, not X, comes round again.
func (eq Equation) keepsCost() bool { return eq.MassVaries && !eq.Grid.Forward }

// coarseSpace returns a space with the slow modes, and with the unstable ones that the outputs do not see.
func (r *run) coarseSpace(ctx context.Context, course *bdf.Course, level int) (space *flow.Space, err error) {
	const faint = 1e-3 // of the other columns; such a mode grows by itself
	c, err := r.Model.At(r.Grid.Start())
	if err != nil {
		return nil, err
	}
	random, err := pencil.Confine(c.Op, dense.Gaussian(c.Op.Size(), 1))
	if err != nil {
		return nil, err
	}
	s := flow.Stretch{
		Model: r.Model, Discrete: r.Discrete, Unprojected: smallOrder,
		Pencils: course.Samples(course.Pieces, 3+2*level), Sources: course.Samples(course.Pieces, 16<<level),
	}
	if !r.Model.Varies() {
		s.Pencils = s.Pencils[:1]
	}
	period := r.Grid.Span()
	if r.Discrete {
		period = float64(r.Grid.Last())
	}
	// A frozen model may not be stabilizable, and a shorter span makes up for more of that.
	for _, s.Span = range []float64{coarseMemory * period, period} {
		size := faint * faint * s.Span * c.Source().Norm(false)
		if size == 0 {
			size = 1
		}
		s.Final = lowrank.LDL{L: random, D: dense.Eye(1)}.Scale(size / math.Pow(c.Op.MulM(random).Norm(), 2))
		if space, err = new(flow.Projector).Space(ctx, s, coarseAccuracy*math.Pow(100, -float64(level)), 1); err == nil {
			break
		}
	}
	return space, err
}

func (c *coarsePeriod) addStep(m system.Model, t float64) error {
	coefs, err := m.At(t)
	if err != nil {
		return err
	}
	step, err := c.space.Discrete(coefs)
	c.flows = append(c.flows, step)
	return err
}

func (c *coarsePeriod) addPiece(m system.Model, piece bdf.Piece, steps int) error {
	at := func(distance float64) (system.Instant, error) { return m.At(piece.Time(distance)) }
	length := piece.Length() / float64(steps)
	for i := range steps {
		flows, err := c.space.MagnusFlows(at, float64(i)*length, length)
		if err != nil {
			return err
		}
		c.flows = slices.Concat(c.flows, flows)
	}
	return nil
}

// errNoPeriodic is the failure of a coarse model without a periodic solution.
var errNoPeriodic = errors.New("X grows from period to period")

// guess returns the stabilizing periodic solution of the coarse model.
func (c *coarsePeriod) guess() (lowrank.LDL, error) {
	k := c.space.Order()
	fromZero, err := mateq.NewPeriod(c.flows, dense.New(k, k))
	if err != nil {
		return lowrank.LDL{}, errNoPeriodic
	}
	// From a definite start the limit is the stabilizing solution, even if the outputs miss an unstable mode.
	y := dense.New(k, k)
	y.AddDiag(fromZero.NaturalSize())
	period, err := mateq.NewPeriod(c.flows, y)
	if err != nil {
		return lowrank.LDL{}, errNoPeriodic
	}
	period.End.AddScaled(-1, y)
	d, err := period.Limit(period.End, c.drifting)
	if err != nil {
		return lowrank.LDL{}, errNoPeriodic
	}
	y.AddScaled(1, d)
	return c.space.Solution(mateq.Whole(y), dense.Eps), nil
}

// correction returns what to add to the end of a period from start, given end − start, for the periodic solution.
func (c *coarsePeriod) correction(start, defect lowrank.LDL) (lowrank.LDL, error) {
	period, err := mateq.NewPeriod(c.flows, c.space.Reduce(start).Dense())
	if err != nil {
		return defect, err
	}
	small := c.space.Reduce(defect).Dense()
	d, err := period.Limit(small, c.drifting)
	if err != nil {
		return defect, err
	}
	d.AddScaled(-1, small)
	return c.space.Solution(mateq.Whole(d), dense.Eps), nil
}

package dre

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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
	*run
	space  *flow.Space
	flows  []*mateq.Flow
	latest float64 // the time that they have reached
}

// These describe the first coarse model. Each further one has four times the steps, and a space a hundred times as accurate.
const (
	coarseSteps, coarseAccuracy = 12, 1e-6
	// closingSteps more, each a third of the one before, end the period.
	closingSteps = 5
)

// PeriodicMemory is the number of periods that stands for all, where a span is needed to size a solution.
const PeriodicMemory = 1000

func (r *run) newCoarsePeriod(ctx context.Context, level int) (*coarsePeriod, error) {
	course := bdf.NewCourse(r.Grid, r.Coefficients, r.searchForJumps()...)
	space, err := r.coarseSpace(ctx, course, level)
	if err != nil {
		return nil, err
	}
	c := &coarsePeriod{run: r, space: space, latest: r.Grid.Start()}
	if r.Discrete {
		err = c.addRecursion(ctx)
	} else {
		err = c.addPieces(ctx, course, coarseSteps<<(2*level))
	}
	if err != nil {
		return nil, err
	}
	return c, c.cross(r.Grid.Start(), r.keepsCost())
}

// cross moves on to the time t, and keeps the cost if M changes on the way.
func (c *coarsePeriod) cross(t float64, changes bool) error {
	from := c.latest
	if c.latest = t; !changes {
		return nil
	}
	carry, err := c.space.Carry(c.Model, from, t)
	c.flows = append(c.flows, carry)
	return err
}

func (c *coarsePeriod) addRecursion(ctx context.Context) error {
	times := c.Grid.Times[:c.Grid.Last()]
	if c.Grid.Forward {
		times = c.Grid.Times[1:]
	}
	for _, t := range slices.Backward(times) {
		if err := cmp.Or(ctx.Err(), c.cross(t, c.keepsCost())); err != nil {
			return err
		}
		coefs, err := c.Model.At(t)
		if err != nil {
			return err
		}
		step, err := c.space.Discrete(coefs)
		if err != nil {
			return err
		}
		c.flows = append(c.flows, step)
	}
	return nil
}

func (c *coarsePeriod) addPieces(ctx context.Context, course *bdf.Course, steps int) error {
	for i, piece := range course.Pieces {
		if err := c.cross(piece.Time(0), c.jumpsBetween(c.latest, piece.Time(0))); err != nil {
			return err
		}
		ends := []float64{0, piece.Length()}
		if !course.Constant(piece) {
			ends = floats.Span(make([]float64, 2+int(float64(steps)*piece.Length()/c.Grid.Span())), 0, piece.Length())
		}
		// Stiff modes end where the coefficients of the last step put them, so that must be short.
		for k := 0; k < closingSteps && i == len(course.Pieces)-1 && !course.Constant(piece); k++ {
			last := len(ends) - 1
			ends = slices.Insert(ends, last, ends[last]-(ends[last]-ends[last-1])/3)
		}
		at := func(distance float64) (system.Instant, error) { return c.Model.At(piece.Time(distance)) }
		for k, from := range ends[:len(ends)-1] {
			flows, err := c.space.MagnusFlows(at, from, ends[k+1]-from)
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			c.flows = append(c.flows, flows...)
		}
		c.latest = piece.Time(piece.Length())
	}
	return nil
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
	finer, period := math.Pow(100, float64(level)), r.Grid.Span()
	if r.Discrete {
		period = float64(r.Grid.Last())
	}
	// A frozen model may not be stabilizable, and a shorter span makes up for more of that.
	for _, s.Span = range []float64{PeriodicMemory * finer * period, period} {
		size := faint * faint * s.Span * c.Source().Norm(false)
		if size == 0 {
			size = 1
		}
		s.Final = lowrank.LDL{L: random, D: dense.Eye(1)}.Scale(size / math.Pow(c.Op.MulM(random).Norm(), 2))
		if space, err = new(flow.Projector).Space(ctx, s, coarseAccuracy/finer, 1); err == nil {
			break
		}
	}
	return space, err
}

// errNoPeriodic is the failure of a coarse model without a periodic solution.
var errNoPeriodic = errors.New("the solution grows from period to period")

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
	d, err := period.Limit(period.End, c.Border.Present())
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
	d, err := period.Limit(small, c.Border.Present())
	if err != nil {
		return defect, err
	}
	d.AddScaled(-1, small)
	return c.space.Solution(mateq.Whole(d), dense.Eps), nil
}

// outside returns the part of x that the space does not hold.
func (c *coarsePeriod) outside(x lowrank.LDL) lowrank.LDL {
	return lowrank.Sum(x, c.space.Solution(c.space.Reduce(x), 0).Scale(-1))
}

// amplification returns by how much the errors of a period from x add up over all periods.
func (c *coarsePeriod) amplification(x lowrank.LDL) float64 {
	const small = 1e-8
	defect := c.withoutDrift(x).Scale(small)
	correction, err := c.correction(x, defect)
	if err != nil {
		return 1
	}
	return 1 + dense.Relative(c.withoutDrift(correction).Norm(false), defect.Norm(false))
}

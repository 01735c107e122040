package dre

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre/flow"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/linalg/mateq"
	"github.com/gomess/gomess/mess/internal/system"
)

// exponential is the integrator that projects the equation, and follows its flow from
// one saved time to the next. A pencil that varies is projected anew for each piece.
type exponential struct {
	*errorControl
	position *bdf.Position
	start    lowrank.LDL // X, until there is a space
	space    *flow.Space
	y        lowrank.LDL

	// These belong to the space, and are made when first needed.
	patterns *patterns
	driven   *flow.Driven

	orbit     *mateq.Orbit // of y, under the latest step in a constant piece
	orbitSpan float64
	constant  bool // the piece is
	rank      int  // of y, when rankedAt steps had been taken
	rankedAt  int
}

const (
	// The accuracy of the first space over the aim of its pass. A diffusion's feedback is ten times
	// as accurate as its space, and that of a stiff structure may be 10⁴ times less.
	diffusionAccuracy, generalAccuracy = 0.5, 1e-4
	// finestOpening leaves room for a finer space above the level of rounding.
	finestOpening = 1e-11
	// truncation is what factors may drop, over the aim. K is often far smaller than X suggests.
	truncation = 1e-4
)

func (c *errorControl) beginFlow() (integrator, error) {
	c.state.Pass.Position = c.course.Start(c.state.Pass.Aim)
	c.state.Pass.Position.Length = c.Grid.Span() / 16
	x, err := c.across(c.Final, c.Grid.Start(), c.course.Pieces[0].Time(0))
	return c.newExponential(x), err
}

func (c *errorControl) newExponential(x lowrank.LDL) *exponential {
	return &exponential{errorControl: c, position: &c.state.Pass.Position, start: x}
}

func (e *exponential) piece() bdf.Piece { return e.course.Pieces[e.position.Piece] }

func (e *exponential) distance() float64 { return e.position.Nodes[0] }

func (e *exponential) atBreak() bool { return e.distance() == e.piece().Length() }

func (e *exponential) done() bool { return e.position.Piece == len(e.course.Pieces)-1 && e.atBreak() }

func (e *exponential) past() []lowrank.LDL {
	if e.space == nil {
		return []lowrank.LDL{e.start}
	}
	return []lowrank.LDL{e.space.Solution(e.y, dense.Eps)}
}

// feedback and factors make the newest value a solution.
func (e *exponential) feedback(c system.Instant) dense.Mat { return e.space.Feedback(c, e.y) }

// pattern implements patterned, once the saved points have begun to repay the work for it.
func (e *exponential) pattern(c system.Instant) (dense.Mat, *patterns) {
	gain, ok := e.space.Gain(c, e.y)
	if !ok || gain.Rows*len(e.state.Pass.Marks) < gain.Cols {
		return gain, nil
	}
	if e.patterns == nil {
		e.patterns = e.newPatterns(e.space.Patterns())
	}
	return gain, e.patterns
}

// negligible returns the relative size of the eigenvalues that do not count.
func (e *exponential) negligible() float64 { return max(truncation*e.state.Pass.Aim, dense.Eps) }

func (e *exponential) factors() lowrank.LDL {
	tol := e.negligible()
	if e.TruncTol > 0 {
		tol = min(tol, e.TruncTol)
	}
	return e.space.Solution(e.y, tol)
}

func (e *exponential) advance(ctx context.Context) error {
	began := time.Now()
	step, err := e.step(ctx)
	if _, bad := errors.AsType[*system.DataError](err); bad {
		return err
	} else if err != nil {
		return failuref("the flow cannot be followed beyond t = %.15g: %w", e.Grid.User(e.piece().From-e.distance()), err)
	}
	t := e.piece().From - e.distance()
	step.Time = e.Grid.User(t)
	e.state.Pass.Taken = append(e.state.Pass.Taken, step)
	outcome := bdf.Outcome{Solver: "magnus", Converged: true, Rank: e.measureRank()}
	if e.constant || e.OnlyLoadVaries {
		outcome.Solver = "flow"
	}
	e.count(outcome)
	e.record(bdf.Step{Time: t}, outcome)
	e.state.Pending.Seconds += time.Since(began).Seconds()
	for e.due() >= 0 && e.piece().From-e.Grid.Times[e.due()] <= e.distance() {
		if err := e.arriveFrom(e.piece(), e); err != nil {
			return err
		}
	}
	e.progress(t, outcome)
	return nil
}

// measureRank returns the rank of the solution, which is measured at growing intervals.
func (e *exponential) measureRank() int {
	if taken := len(e.state.Pass.Taken); 2*taken >= 3*e.rankedAt {
		if values, err := dense.SymEigValues(e.y.Dense()); err == nil {
			_, sizes := dense.ByMagnitude(values)
			e.rank, e.rankedAt = lowrank.NumericalRank(sizes, e.negligible()), taken
		}
	}
	return e.rank
}

func (e *exponential) step(ctx context.Context) (ChosenStep, error) {
	if e.atBreak() {
		if err := e.enterNextPiece(); err != nil {
			return ChosenStep{}, err
		}
	}
	if e.space == nil {
		if err := e.project(ctx); err != nil {
			return ChosenStep{}, err
		}
	}
	from, to := e.interval()
	if e.constant {
		return e.exactStep(to)
	}
	if e.OnlyLoadVaries {
		return e.drivenStep(ctx, from, to)
	}
	return e.magnusStep(ctx, from, to)
}

func (e *exponential) enterNextPiece() error {
	if e.Model.Varies() {
		ended, next := e.piece(), e.course.Pieces[e.position.Piece+1]
		x, err := e.across(e.past()[0], ended.Time(ended.Length()), next.Time(0))
		if err != nil {
			return err
		}
		e.start, e.space = x, nil
	}
	e.position.Piece, e.position.Nodes = e.position.Piece+1, []float64{0}
	e.orbit, e.constant = nil, e.course.Constant(e.piece())
	return nil
}

func (e *exponential) project(ctx context.Context) error {
	p, pieces := &e.state.Pass, e.course.Pieces[e.position.Piece:]
	if e.Model.Varies() {
		pieces = pieces[:1]
	}
	s, before := e.stretch(pieces, e.start), e.projector.Solves
	s.Repeated = e.position.Piece == 0 && e.distance() == 0 && !e.Grid.Periodic
	space, err := e.projector.Space(ctx, s, e.spaceAccuracy(), 1+math.Mod(float64(p.Number+1)*math.Phi, 1))
	if err != nil {
		return err
	}
	e.space, e.y, e.start = space, space.Reduce(e.start), lowrank.LDL{}
	e.patterns, e.driven = nil, nil
	e.state.Pending.LinSolves += e.projector.Solves - before
	e.constant = e.course.Constant(e.piece())
	if e.Info {
		e.hooks.Infof("projection on %d vectors, from %d solves\n", space.Order(), e.projector.Solves-before)
	}
	return nil
}

func (e *exponential) spaceAccuracy() float64 {
	opening := e.openingAim()
	refined := e.state.Pass.Aim / opening
	if e.survey.parabolic {
		return diffusionAccuracy * e.state.Pass.Aim
	}
	// The error falls more slowly than the accuracy, and must still fall tenfold with each pass.
	return max(generalAccuracy*opening, finestOpening) * refined * refined
}

// interval returns the distances of the saved times, or ends of the piece, around the newest solution.
func (e *exponential) interval() (from, to float64) {
	piece, due := e.piece(), e.due()
	next := due
	for next > 0 && !e.Saved[next] {
		next--
	}
	to = min(piece.From-e.Grid.Times[max(next, 0)], piece.Length())
	if i := slices.Index(e.Saved[due+1:], true); i >= 0 {
		from = max(piece.From-e.Grid.Times[due+1+i], 0)
	}
	return from, to
}

func (e *exponential) exactStep(to float64) (ChosenStep, error) {
	span := to - e.distance()
	// The steps of an even grid differ by the rounding of its times.
	if e.orbit == nil || math.Abs(span-e.orbitSpan) > min(e.Grid.Margin()/8, e.state.Pass.Aim*span/100) {
		c, err := e.Model.At(e.piece().Time(0))
		if err != nil {
			return ChosenStep{}, err
		}
		exact, err := e.space.Exact(c, span)
		if err != nil {
			return ChosenStep{}, err
		}
		e.orbit, e.orbitSpan = exact.Orbit(e.y, e.negligible()), span
	}
	y, err := e.orbit.Next()
	if err == nil {
		e.y, e.position.Nodes = y, []float64{to}
	}
	return ChosenStep{Length: span}, err
}

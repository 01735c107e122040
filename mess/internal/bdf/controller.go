package bdf

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

const (
	// MaxOrder is the highest order that a Controller chooses.
	MaxOrder = 5
	// MaxHeld is the most solutions that it needs.
	MaxHeld = MaxOrder + 2

	// A step's share of the error is its share of the span. Short steps, as in a
	// layer, get one over usualSteps plus their number, which sums up slowly.
	usualSteps = 300
	// leastShare keeps the steps of a very long run clear of rounding errors.
	leastShare = 1e-4
	// fewestSteps limits the length of a step, at a tolerance of 1.
	fewestSteps = 12
	// target is the part of its share that a step aims at, so that few are rejected.
	target = 0.4
	// worthChanging is the least gain for which a new length, and so new factorizations, pay.
	worthChanging = 1.15
	// patience is the number of rejections in a row that discredit the past solutions.
	patience = 3
	// maxFailures is how many ever shorter steps may be unsolvable in a row.
	maxFailures = 24
	// A course is given up if, after enough steps for any layer, it would take mostSteps at the pace so far.
	layerSteps, mostSteps = 20000, 1e7

	// noiseCaution is how far steps that do not grow may tighten the inner tolerance.
	noiseCaution = 1. / 64

	// floorShare is how far below its natural size a quantity is still followed in relative terms.
	floorShare = 1e-6
	// roundingShare is the relative error that rounding leaves in a difference of solutions.
	roundingShare = 32 * dense.Eps
)

var (
	// ErrStalled reports that no step of any use meets the tolerance.
	ErrStalled = errors.New("the steps have become too short to get on")
	// ErrTooManySteps is the ErrStalled that a finer tolerance would only make worse.
	ErrTooManySteps = fmt.Errorf("%w: there would be millions", ErrStalled)
)

// Unsolved is the error of a step that may be solved if it is shorter.
type Unsolved struct{ Cause error }

func (e Unsolved) Error() string { return e.Cause.Error() }

// Subject is a differential equation with its past solutions, newest first.
type Subject interface {
	// Try solves a step, closely enough for the given share of the whole error.
	// After an error the past is what it was.
	Try(ctx context.Context, step Step, share float64) error
	// Retract forgets the newest solution.
	Retract()
	// Norm returns the size of a blend.
	Norm(w []float64) float64
	// Excess returns the size of a blend over that of the given share of the whole error.
	Excess(w []float64, share float64) float64
}

// Position is the state of a Controller. Checkpoints store it by its field names.
type Position struct {
	Piece int
	// Nodes are the distances into the piece of the past solutions, newest first.
	// Unlike times, they resolve a layer at its start however thin that is.
	Nodes   []float64
	Lengths []float64 // of the latest steps, newest first
	Taken   int       // steps so far
	Degree  int       // of the interpolant over the latest step

	Order, Held int     // of the next step, and how many steps have had that order
	Length      float64 // of the next step
	Opening     float64 // the length that the latest piece started with
	// Caution tightens the inner tolerance as fast as steps are cut, so that the
	// noise of inexact solves, which looks like error, cannot cut them for ever.
	Caution float64
}

// Controller chooses the lengths and orders of steps.
type Controller struct {
	*Course
	*Position
	// Tol is the relative error that the whole course aims at.
	Tol float64
	// LeastShare, if set, is the share that every step gets, in an equation that forgets its errors.
	LeastShare float64
	// Limit, if set, returns the longest step that may start at a time.
	Limit func(t float64) float64
}

// Start returns the position at the start of a course.
func (c *Course) Start(tol float64) Position {
	length := c.span * math.Sqrt(tol) / 1e3
	return Position{Nodes: []float64{0}, Order: 1, Length: length, Opening: length, Caution: 1}
}

// Holds reports whether p is a position on the course that needs no more than held solutions.
func (c *Course) Holds(p Position, held int) bool {
	return p.Piece >= 0 && p.Piece < len(c.Pieces) && len(p.Nodes) >= 1 && len(p.Nodes) <= held &&
		p.Order >= 1 && p.Order <= min(MaxOrder, max(len(p.Nodes)-1, 1)) && p.Length > 0 && p.Caution > 0
}

func (c Controller) piece() Piece { return c.Pieces[c.Piece] }

// Time returns the time of the newest solution.
func (c Controller) Time() float64 { return c.piece().From - c.Nodes[0] }

// Reached reports whether the newest solution is at or beyond the time t.
func (c Controller) Reached(t float64) bool { return c.piece().From-t <= c.Nodes[0] }

// AtBreak reports whether the newest solution ends a piece.
func (c Controller) AtBreak() bool { return c.Nodes[0] == c.piece().Length() }

// Done reports whether the course is finished.
func (c Controller) Done() bool { return c.Piece == len(c.Pieces)-1 && c.AtBreak() }

// At returns the blend that is the solution at a time within the latest steps.
func (c Controller) At(t float64) []float64 {
	return Interpolant(c.Nodes[:c.Degree+1], c.piece().From-t)
}

// Next takes a step that meets the tolerance, and tells how many it rejected
// first. Without past solutions it takes two, whose difference shows their error.
func (c Controller) Next(ctx context.Context, s Subject) (steps []Step, rejected int, err error) {
	if c.AtBreak() {
		c.Piece, c.Nodes, c.Length = c.Piece+1, []float64{0}, c.Opening
		c.restart()
	}
	covered := (c.Pieces[0].From - c.piece().From + c.Nodes[0]) / c.span
	if float64(c.Taken) > float64(layerSteps*(c.Piece+1))+mostSteps*covered {
		return nil, 0, ErrTooManySteps
	}
	for failures := 0; ; rejected++ {
		if rejected == patience {
			c.restart()
		}
		steps, nodes := c.plan()
		h := steps[0].Tau
		if !(h > 4*dense.Eps*c.Nodes[0] && h > 1e-100*c.span) {
			return nil, rejected, ErrStalled
		}
		err := c.try(ctx, s, steps)
		if unsolved := new(Unsolved); errors.As(err, unsolved) {
			if failures++; failures == maxFailures {
				return nil, rejected, fmt.Errorf("not even a step of %.2g can be solved: %w", h, err)
			}
			c.Length = h / 8
			continue
		} else if err != nil {
			return nil, rejected, err
		}
		excess := s.Excess(defect(nodes[:c.Order+2]), c.share(h))
		if excess <= 1 {
			c.accept(s, steps, nodes, excess)
			return steps, rejected, nil
		}
		for range steps {
			s.Retract()
		}
		c.Nodes = nodes[len(steps):]
		least := 0.1
		if len(steps) > 1 { // the length was a guess
			least = 1e-4
		}
		if factor := lengthFactor(excess, c.Order); factor > least {
			least = factor
		}
		c.resize(h, h*least)
	}
}

// restart forgets all but the newest solution.
func (c Controller) restart() { c.Nodes, c.Lengths, c.Order, c.Held = c.Nodes[:1], nil, 1, 0 }

func (c Controller) share(h float64) float64 { return max(c.evenShare(h), c.LeastShare) }

// evenShare returns the share of a step if no error is forgotten.
func (c Controller) evenShare(h float64) float64 {
	return max(h/c.span, 1/float64(usualSteps+c.Taken), leastShare)
}

// plan returns the steps to try, and the nodes after them.
func (c Controller) plan() (steps []Step, nodes []float64) {
	count, end := 1, c.piece().Length()
	if len(c.Nodes) == 1 {
		count = 2
	}
	// Even steps that show no error are shorter for a finer tolerance, so that two integrations differ.
	h := min(c.Length, c.span/fewestSteps*math.Pow(c.Tol, 1./8))
	if c.Limit != nil {
		h = min(h, c.Limit(c.Time())/float64(count))
	}
	for ; ; h /= 2 {
		// The last steps of a piece are made equal, lest a sliver remain.
		left, lands := end-c.Nodes[0], false
		if parts := max(math.Ceil(left/h-0.01), float64(count)); parts <= 3 {
			h, lands = left/parts, int(parts) == count
		}
		steps, nodes = nil, c.Nodes
		clear := true
		for i := range count {
			next := nodes[0] + h
			if lands && i == count-1 {
				next = end
			} else if h > 64*c.spacing { // far from zero, a rounded time would look like an error
				next = math.Round(next/c.spacing) * c.spacing
			}
			nodes = pushed(next, nodes, MaxHeld)
			steps = append(steps, c.stepTo(nodes))
			clear = clear && !c.HidesPulse(c.piece(), nodes[1], nodes[0], nodes[:min(len(nodes), c.Order+2)], c.Tol/16)
		}
		if clear {
			return steps, nodes
		}
	}
}

// stepTo returns the step to the first of the nodes.
func (c Controller) stepTo(nodes []float64) Step {
	s := Step{Time: c.piece().Time(nodes[0]), Index: OffGrid, Tau: nodes[0] - nodes[1], Order: c.Order, Keep: len(nodes), Spare: max(len(nodes)-MaxOrder, 0)}
	for _, node := range nodes[1:] {
		s.Ages = append(s.Ages, nodes[0]-node)
	}
	return s
}

// try solves all of the steps, or none.
func (c Controller) try(ctx context.Context, s Subject, steps []Step) error {
	for i, step := range steps {
		if err := s.Try(ctx, step, c.share(step.Tau)); err != nil {
			for range i {
				s.Retract()
			}
			return err
		}
	}
	return nil
}

// accept moves on, and chooses the order that allows the longest next step.
func (c Controller) accept(s Subject, steps []Step, nodes []float64, excess float64) {
	for _, step := range steps {
		c.Lengths = pushed(step.Tau, c.Lengths, doublingSteps[MaxOrder])
	}
	h, order := c.Lengths[0], c.Order
	c.Nodes, c.Degree, c.Taken, c.Held = nodes[:min(len(nodes), MaxHeld-1)], order, c.Taken+len(steps), c.Held+len(steps)
	longest := func(order int, excess float64) float64 {
		return min(h*lengthFactor(excess, order), longestStable(order, c.Lengths), 8*h)
	}
	best := longest(order, excess)
	if len(steps) > 1 {
		c.Degree, c.Opening = 2, max(best, c.Opening/4)
	}
	if c.Held > order && excess > 0 {
		perNorm := excess / s.Norm(defect(nodes[:order+2]))
		for _, other := range []int{order - 1, order + 1} {
			if other < 1 || other > MaxOrder || other+2 > len(nodes) {
				continue
			}
			if length := longest(other, perNorm*s.Norm(defect(nodes[:other+2]))); length > best {
				best, c.Order = length, other
			}
		}
		c.Held = order - 1 // comparing is not free, and can wait a step
		if c.Order != order {
			c.Held = 0
		}
	}
	if best < h*worthChanging && excess < (1+target)/2 {
		best = h
	}
	// Noise does not grow with the length, and may hold tiny steps where they are for ever.
	if best <= h && h*layerSteps < c.span && c.Caution > noiseCaution && slices.Min(c.Lengths) > h/worthChanging {
		c.Caution /= 2
	}
	c.resize(h, best)
}

func (c Controller) resize(from, to float64) {
	// A cut costs more caution than a growth gives back. Otherwise steps could grow until
	// noise rejects them, and be cut until it is gone, in turn and without end.
	const deepest, fastest, recovery = 0.25, 2, 1.03
	change := min(max(to/from, deepest), fastest)
	c.Length, c.Caution = to, min(max(c.Caution*change*recovery, dense.Eps), 1)
}

// lengthFactor returns by how much to stretch a step whose error is excess times
// its share. As the share may grow with the length, it takes the safer power.
func lengthFactor(excess float64, order int) float64 {
	if excess < target {
		order++
	}
	return math.Pow(target/excess, 1/float64(order))
}

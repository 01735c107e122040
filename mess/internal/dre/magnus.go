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
	"github.com/gomess/gomess/mess/internal/system"
)

// These steer Magnus steps. Each is taken whole and in two halves, and the halves are kept.
const (
	// magnusShare is the part of the aim by which the two may differ.
	magnusShare = 0.5
	// A step is at most shrinkage times as short as the last, and growth times as long.
	shrinkage, growth = 5, 3
	// mostMagnusSteps, in a pass and beyond those that the saved times force, are still worth their time.
	mostMagnusSteps = 20000
	// sizeFloor is how far below its largest size Y is still followed in relative terms.
	sizeFloor = 1e-6
)

// magnusStep takes a step within the interval between two distances.
func (e *exponential) magnusStep(ctx context.Context, from, to float64) (ChosenStep, error) {
	p, at := &e.state.Pass, e.distance()
	if len(p.Taken) > mostMagnusSteps+(p.Number+2)*len(e.Saved) {
		return ChosenStep{}, bdf.ErrStalled
	}
	// Steps that only the saved times limit must still be shorter in each pass, or two would err alike.
	longest := (to - from) / float64(p.Number+1)
	for rejected := 0; ; rejected++ {
		if err := ctx.Err(); err != nil {
			return ChosenStep{}, err
		}
		parts := math.Ceil((to-at)/min(e.position.Length, longest) - 0.01)
		length := (to - at) / max(parts, 1)
		if rejected > 0 && length < e.Grid.Margin()/8 {
			return ChosenStep{}, bdf.ErrStalled
		}
		y, size, excess, err := e.tryMagnus(length)
		if err != nil {
			return ChosenStep{}, err
		}
		if !(excess <= 1) {
			// Modes that a step does not resolve lower its order.
			e.position.Length = length * max(0.8/math.Cbrt(excess), 1./shrinkage)
			continue
		}
		next := length * min(0.8*math.Pow(excess, -1./(flow.Order+1)), growth)
		if next < length || next > e.position.Length { // a step that was cut short says nothing against a longer one
			e.position.Length = next
		}
		e.y, e.position.Nodes = y, []float64{at + length}
		if parts <= 1 {
			e.position.Nodes[0] = to
		}
		p.Account.PeakX, p.Account.Size.K = max(p.Account.PeakX, size.Y), max(p.Account.Size.K, size.K)
		return ChosenStep{Length: length, Order: flow.Order, Rejected: rejected}, nil
	}
}

// tryMagnus returns where a step leads, and its estimated error over the error allowed.
func (e *exponential) tryMagnus(length float64) (y lowrank.LDL, size flow.Size, excess float64, err error) {
	p, piece, at := &e.state.Pass, e.piece(), e.distance()
	nodes := slices.Concat(flow.Nodes(at, length/2), flow.Nodes(at+length/2, length/2))
	if e.course.HidesPulse(piece, at, at+length, nodes, p.Aim/16) {
		return y, size, math.Inf(1), nil
	}
	coefs := func(distance float64) (system.Instant, error) { return e.Model.At(piece.Time(distance)) }
	whole, err := e.space.Magnus(coefs, at, length, e.y)
	y = e.y
	for half := 0.0; half < 2 && err == nil; half++ {
		y, err = e.space.Magnus(coefs, at+half*length/2, length/2, y)
	}
	if errors.Is(err, mateq.ErrOverflow) {
		return y, size, math.Inf(1), nil
	} else if err != nil {
		return y, size, 0, err
	}
	c, err := coefs(at + length)
	if err != nil {
		return y, size, 0, err
	}
	whole.D.AddScaled(-1, y.D)
	size, gap := e.space.Size(c, y), e.space.Size(c, whole)
	worst := max(dense.Relative(gap.Y, max(size.Y, sizeFloor*p.Account.PeakX)), dense.Relative(gap.K, max(size.K, bdf.FeedbackFloor*p.Account.Size.K)))
	return y, size, worst / (magnusShare * p.Aim), nil
}

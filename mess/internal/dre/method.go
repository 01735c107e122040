package dre

import (
	"context"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre/flow"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// These choose between BDF and the flow.
const (
	// fewProjections is how many of them cost what BDF steps through a diffusion do.
	fewProjections = 3
	// ringingPhase is the angle that a lightly damped mode must turn through, for the
	// BDF steps that resolve it to cost more than the Magnus steps that need not.
	ringingPhase = 50
	// ringingAccuracy is that of the space in which such modes are looked for.
	ringingAccuracy = 1e-3
	// Up to smallOrder a few flows of the whole model cost less than a projection, and up to tinyOrder many do.
	smallOrder, tinyOrder = 200, 48
	// After projectedPasses a model is taken whole if it can be, and after flowPasses BDF is tried.
	projectedPasses, flowPasses = 4, 6
)

// suitsFlow reports whether the flow is likely to be faster than BDF.
func (c *errorControl) suitsFlow(ctx context.Context) bool {
	// An indefinite equation may have a pole, which a flow would pass without notice.
	if c.OnlyBDF || !c.Definite {
		return false
	}
	pieces := c.course.Pieces
	cheap := !c.Model.Varies() || len(pieces) <= fewProjections || c.Model.Size() <= smallOrder
	return c.suitsDriven() || c.constantIn(pieces) && cheap || !c.survey.parabolic && c.rings(ctx)
}

func (c *errorControl) constantIn(pieces []bdf.Piece) bool {
	return !slices.ContainsFunc(pieces, func(p bdf.Piece) bool { return !c.course.Constant(p) })
}

// rings reports whether lightly damped modes would dictate the steps of BDF. If that
// cannot be told, a BDF step will find the cause.
func (c *errorControl) rings(ctx context.Context) bool {
	s := c.stretch(c.course.Pieces, c.Final)
	s.Pencils = s.Pencils[:1]
	space, err := new(flow.Projector).Space(ctx, s, ringingAccuracy, 1)
	if err != nil {
		return false
	}
	for _, t := range c.course.Samples(c.course.Pieces, 3) {
		coefs, err := c.Model.At(t)
		if err != nil {
			return false
		}
		if frequency, err := space.Frequency(coefs); err == nil && frequency*c.Grid.Span() > ringingPhase {
			return true
		}
	}
	return false
}

// stretch describes some pieces, from x at their start. Each pass takes more samples,
// so that what these miss shows in the distance between two.
func (c *errorControl) stretch(pieces []bdf.Piece, x lowrank.LDL) flow.Stretch {
	const pencils, sources = 3, 16 // in the first pass
	number := c.state.Pass.Number
	s := flow.Stretch{
		Model: c.Model, Span: pieces[0].From - pieces[len(pieces)-1].To, Final: x,
		Pencils: c.course.Samples(pieces, pencils*(number+1)), Sources: c.course.Samples(pieces, sources<<number),
	}
	if !c.Model.Varies() {
		s.Pencils = s.Pencils[:1]
	}
	switch {
	case number >= projectedPasses:
		s.Unprojected = flow.MaxOrder
	case c.suitsDriven() || c.constantIn(pieces):
		s.Unprojected = smallOrder
	default:
		s.Unprojected = tinyOrder
	}
	return s
}

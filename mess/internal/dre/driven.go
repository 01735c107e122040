package dre

import (
	"context"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/system"
)

// These steer the steps of a constant plant under a load that varies.
const (
	// A polynomial goes through fewestPoints in the first pass, and one more in each of the next
	// few, so that two passes do not err alike.
	fewestPoints, mostPoints = 7, 10
	// loadShare is the part of the aim by which it may miss the load, and finestLoad the least that rounding allows.
	loadShare, finestLoad = 0.1, 1e-9
	// mostDrivenSteps, in a pass and beyond those that the saved times force, are still worth their time.
	mostDrivenSteps = 100000
	// Each saved time takes a step, and each knot of a spline stepsPerKnot. As many as
	// fewSteps, and stepsPerPiece more for each piece, cost what BDF does.
	stepsPerKnot, fewSteps, stepsPerPiece = 6, 200, 20
	// loadSamples is how many times show the size of the load beforehand.
	loadSamples = 16
)

// suitsDriven reports whether such steps are likely to be faster than BDF, even for a diffusion.
func (c *errorControl) suitsDriven() bool {
	steps := 0
	for _, saved := range c.Saved {
		if saved {
			steps++
		}
	}
	for _, coef := range c.Coefficients {
		steps += stepsPerKnot * len(coef.Knots)
	}
	return c.OnlyLoadVaries && steps <= fewSteps+stepsPerPiece*len(c.course.Pieces)
}

// drivenStep takes a step within the interval between two distances. It is that interval
// over a power of two, so that few flows serve all steps.
func (e *exponential) drivenStep(ctx context.Context, from, to float64) (_ ChosenStep, err error) {
	p, piece, at := &e.state.Pass, e.piece(), e.distance()
	points := min(fewestPoints+p.Number, mostPoints)
	if e.driven == nil {
		if e.driven, err = e.space.Driven(points, e.Model, e.course.Samples(e.course.Pieces, loadSamples)); err != nil {
			return ChosenStep{}, err
		}
	}
	const slack = 1 + 1e-6
	length, allowed := to-from, max(loadShare*p.Aim, finestLoad)
	for length > slack*min(e.position.Length, to-at) {
		length /= 2
	}
	coefs := func(distance float64) (system.Instant, error) { return e.Model.At(piece.Time(distance)) }
	for rejected := 0; length >= e.Grid.Margin()/8 && len(p.Taken) < mostDrivenSteps+len(e.Saved); rejected++ {
		if err := ctx.Err(); err != nil {
			return ChosenStep{}, err
		}
		fit, err := e.driven.Fit(coefs, at, length)
		if err != nil {
			return ChosenStep{}, err
		}
		if !(fit.Error <= allowed) || e.course.HidesPulse(piece, at, at+length, e.driven.Nodes(at, length), p.Aim/16) {
			length /= 2
			e.position.Length = length
			continue
		}
		if e.y, err = e.driven.Step(fit, min(e.Grid.Margin()/8, p.Aim*length/100), e.y); err != nil {
			return ChosenStep{}, err
		}
		if math.Ldexp(fit.Error, points) <= allowed || fit.Error <= finestLoad/10 {
			e.position.Length = max(e.position.Length, 2*length)
		}
		e.position.Nodes = []float64{at + length}
		if slack*length >= to-at {
			e.position.Nodes[0] = to
		}
		return ChosenStep{Length: length, Order: points, Rejected: rejected}, nil
	}
	return ChosenStep{}, bdf.ErrStalled
}

package dre

import (
	"context"
	"errors"
	"time"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// adaptiveBDF is the integrator that chooses the lengths and orders of BDF steps,
// and interpolates the grid points.
type adaptiveBDF struct {
	*errorControl
	subject *bdf.Riccati
}

// diffusionShare is the share of the error that every step of a diffusion gets,
// since that forgets the errors of all but its latest steps.
const diffusionShare = 1. / 20

func (c *errorControl) beginBDF() (integrator, error) {
	c.state.Pass.Position = c.course.Start(c.state.Pass.Aim)
	a := c.newAdaptiveBDF([]lowrank.LDL{c.Final})
	return a, a.cross(c.Grid.Start(), c.course.Pieces[0].Time(0))
}

func (c *errorControl) newAdaptiveBDF(past []lowrank.LDL) *adaptiveBDF {
	p := &c.state.Pass
	control := bdf.Controller{Course: c.course, Position: &p.Position, Tol: p.Aim}
	if c.survey.parabolic {
		control.LeastShare = diffusionShare
	}
	return &adaptiveBDF{c, &bdf.Riccati{
		Stepper: c.newStepper(past), Sizes: &p.Account, Control: control, Model: c.Model,
		Supply: c.survey.supply, ResTol: c.ResTol, TruncTol: c.TruncTol, FeedbackNorm: c.FeedbackNorm, Observe: c.count,
		OwnUnits: !c.Units.Scaled(),
	}}
}

func (c *errorControl) newStepper(past []lowrank.LDL) bdf.Stepper {
	return c.NewStepper(c.Model, func(t float64) float64 { return max(t, c.Grid.Times[0]) }, past)
}

func (a *adaptiveBDF) done() bool { return a.subject.Control.Done() }

func (a *adaptiveBDF) past() []lowrank.LDL { return a.subject.Past() }

// cross carries the newest solution across a break, if M jumps there.
func (a *adaptiveBDF) cross(from, to float64) error {
	if !a.jumpsBetween(from, to) {
		return nil
	}
	past, err := a.carry(a.past()[:1], from, to)
	if err == nil {
		a.subject.Stepper = a.newStepper(past)
	}
	return err
}

func (a *adaptiveBDF) advance(ctx context.Context) error {
	began, control, p := time.Now(), a.subject.Control, &a.state.Pass
	if control.AtBreak() {
		ended, next := a.course.Pieces[control.Piece], a.course.Pieces[control.Piece+1]
		if err := a.cross(ended.Time(ended.Length()), next.Time(0)); err != nil {
			return err
		}
	}
	steps, rejected, err := control.Next(ctx, a.subject)
	if err != nil {
		return a.explain(control.Time(), err)
	}
	outcomes := a.subject.Accept()
	for i, step := range steps {
		a.record(step, outcomes[i])
		p.Taken = append(p.Taken, ChosenStep{Time: a.Grid.User(step.Time), Length: step.Tau, Order: step.Order, Rejected: rejected})
		rejected = 0
	}
	a.state.Pending.Seconds += time.Since(began).Seconds()
	for a.due() >= 0 && control.Reached(a.Grid.Times[a.due()]) {
		if err := a.arriveFrom(a.course.Pieces[control.Piece], blend{a.subject.Stepper, control.At(a.Grid.Times[a.due()])}); err != nil {
			return err
		}
	}
	a.progress(control.Time(), outcomes[len(outcomes)-1])
	return nil
}

// arriveFrom is arrive for a solution within a piece. A grid point at its very end may have the M of the next.
func (c *errorControl) arriveFrom(piece bdf.Piece, x solution) error {
	t := c.Grid.Times[c.due()]
	if own := piece.Time(piece.From - t); own != piece.From-(piece.From-t) && c.jumpsBetween(own, t) {
		carried, err := c.across(x.factors(), own, t)
		if err != nil {
			return err
		}
		x = factored{carried}
	}
	return c.arrive(x)
}

// explain returns the error that ends a pass that cannot get beyond the time t.
func (a *adaptiveBDF) explain(t float64, err error) error {
	if _, bad := errors.AsType[*system.DataError](err); bad {
		return err
	}
	const unbounded = 1e6 // beyond what the data would make of X
	size, t := a.subject.Size.X, a.Grid.User(t)
	switch {
	case size <= unbounded*max(a.survey.supply, a.Final.Norm(false)):
		return failuref("bdf.rel_tol = %g is out of reach at t = %.15g: %w", a.RelTol, t, err)
	case a.Definite:
		return failuref("bdf.rel_tol = %g is out of reach at t = %.15g, where X has grown to a norm of %.1e: %w", a.RelTol, t, size, err)
	}
	return failuref("the solution escapes to infinity at t = %.9g, where its norm has reached %.1e", t, size)
}

package dre

import (
	"context"
	"errors"
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre/flow"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// errorControl is the control of a run with a tolerance.
//
// No sum of the steps' errors tells the error of K: they grow in unstable modes, and
// what is small beside X may be large beside K. So the error is measured. Each pass
// aims at a fraction of the error of the one before, in its steps, residuals and
// truncation alike. The distance between two passes is then the error of the coarser,
// and once that is within the tolerance at every saved time, the finer one stands.
type errorControl struct {
	*run
	course    *bdf.Course
	survey    survey
	projector flow.Projector
}

const (
	// refinement is the least factor between the aims of two passes, and mostRefinement the largest.
	refinement, mostRefinement = 10, 1e4
	// Beyond coarsestAim the error no longer follows the aim, and beyond finestAim rounding errors prevail.
	coarsestAim, finestAim = 1e-3, 1e-12
	// erratic is the factor by which a gap must undercut the tolerance, unless errors follow the aim.
	erratic = 4
	// firstAim is the aim of the first pass, over the tolerance. Most passes beat their aim by more.
	firstAim = 10
	// diffusionAim is that of BDF on a stable diffusion, which beats it about twentyfold.
	diffusionAim = 16
	// feedforwardExcess is by how much the error of a feedforward tends to exceed that of K, which steers the steps.
	feedforwardExcess = 2
)

func newErrorControl(r *run) *errorControl {
	r.Model = system.Remembering(r.Model) // for the control of a step, and then its solver
	return &errorControl{run: r, course: bdf.NewCourse(r.Grid, r.Coefficients, r.searchForJumps()...), survey: r.survey()}
}

func (c *errorControl) first(ctx context.Context) pass {
	p := pass{Aim: c.openingAim(), Coarse: true, Flow: c.suitsFlow(ctx)}
	if !p.Flow && !c.Border.Present() && c.stableDiffusion() {
		p.Aim = min(p.Aim*diffusionAim/firstAim, coarsestAim)
	}
	return p
}

func (c *errorControl) openingAim() float64 {
	aim := firstAim * c.RelTol / c.amplification
	if c.Border.Present() {
		aim /= feedforwardExcess
	}
	return min(max(aim, refinement*refinement*finestAim), coarsestAim)
}

func (c *errorControl) begin() (integrator, error) {
	if c.state.Pass.Flow {
		return c.beginFlow()
	}
	return c.beginBDF()
}

func (c *errorControl) resume(past []lowrank.LDL) (integrator, bool) {
	switch p := c.state.Pass; {
	case !(p.Aim > 0) || !c.course.Holds(p.Position, len(past)):
		return nil, false
	case p.Flow:
		return c.newExponential(past[0]), true
	}
	return c.newAdaptiveBDF(past), true
}

func (c *errorControl) next(_ context.Context, failure error) (*pass, error) {
	p := &c.state.Pass
	if failure != nil {
		return c.afterFailure(failure)
	}
	gap, at := p.gap()
	if c.Info && p.Number > 0 {
		c.hooks.Infof("passes %d and %d differ by %.1e at t = %g\n", p.Number, p.Number+1, gap, at)
	}
	agreed := gap <= c.RelTol/erratic || gap <= c.RelTol && c.followsAim(gap)
	switch {
	case agreed && p.Checked != nil:
		c.estimate = gap
		return nil, nil
	case agreed && c.EstimateError:
		return c.checkingPass(p.Aim / refinement), nil
	case agreed:
		return nil, nil
	case p.Flow && (!p.refinable() || p.Number+1 >= flowPasses):
		return c.fallBack(), nil
	case p.refinable():
		next := c.replacingPass(c.finerAim(gap))
		next.Gap = gap
		return next, nil
	case gap <= c.RelTol: // no pass could tell more
		return nil, nil
	case p.AfterFailure:
		return nil, failuref("bdf.rel_tol = %g is out of reach: only the finest integration that rounding allows gets to t = %.15g", c.RelTol, at)
	}
	return nil, failuref("bdf.rel_tol = %g is out of reach: the finest integrations that rounding allows differ by %.1e at t = %.15g", c.RelTol, gap, at)
}

// followsAim reports whether errors are known to fall with the aim. Otherwise the coarser
// pass may have been lucky, and the gap be no larger than the error of the finer.
func (c *errorControl) followsAim(gap float64) bool {
	if before := c.state.Pass.Gap; before > 0 && !math.IsInf(before, 0) {
		return gap <= before/erratic
	}
	return c.stableDiffusion()
}

func (c *errorControl) stableDiffusion() bool {
	start, err := c.Model.At(c.Grid.Start())
	if start.Interior != nil {
		start = *start.Interior
	}
	return err == nil && c.survey.parabolic && start.Op.Dissipative()
}

// fallBack returns the first pass of BDF, after the flow has not met the tolerance.
func (c *errorControl) fallBack() *pass {
	next := c.replacingPass(c.openingAim())
	next.Flow, next.Coarse, next.Earlier, c.projector = false, true, nil, flow.Projector{}
	return next
}

func (p *pass) refinable() bool { return p.Aim > 2*finestAim }

// finerAim returns the aim of the next pass, given the distance of this one from the last.
func (c *errorControl) finerAim(gap float64) float64 {
	aim, factor := c.state.Pass.Aim, float64(refinement)
	// If this pass is too far off to agree with any, the next must be fine enough to.
	if ownError := gap / c.state.Pass.Refined; ownError > c.RelTol && !math.IsInf(ownError, 0) {
		factor = max(min(3*ownError/c.RelTol, mostRefinement, aim/(refinement*finestAim)), factor)
	}
	return aim / factor
}

// afterFailure tries again more finely, since a failure may be the work of errors.
func (c *errorControl) afterFailure(failure error) (*pass, error) {
	p := &c.state.Pass
	if p.Flow {
		if c.Info {
			c.hooks.Infof("%v\n", failure)
		}
		return c.fallBack(), nil
	}
	// Only errors can end a definite equation, unless it takes too many steps.
	hopeless := !c.Definite || errors.Is(failure, bdf.ErrTooManySteps)
	if !p.refinable() || p.AfterFailure && hopeless {
		return nil, failure
	}
	next := c.replacingPass(p.Aim / refinement)
	next.AfterFailure = true
	return next, nil
}

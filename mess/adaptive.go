package mess

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/opts"
)

// adaptive is what a run with bdf.rel_tol has in place of a schedule.
type adaptive struct {
	course           *bdf.Course
	supply           float64
	parabolicSpan    float64
	resTol, truncTol float64 // the user's, or zero
}

func (r *run) newAdaptive(o *opts.Options) *adaptive {
	g := r.grid
	r.model = system.Remembering(r.model) // for the control of a step, and then its solver
	a := &adaptive{course: r.eq.course(g), truncTol: o.BDF.TruncTol}
	looks := append(scatteredTimes(g.times[0], g.times[g.last()], matrixLooks), g.times[g.last()])
	a.supply = bdf.Supply(r.model, looks, g.span())
	if !slices.ContainsFunc(looks, func(t float64) bool {
		c, err := r.userModel.At(g.user(t))
		return err != nil || !bdf.Parabolic(c)
	}) {
		a.parabolicSpan = g.span()
	}
	for _, inner := range []struct {
		name string
		tol  float64
		idle string // the solver that does not read it
	}{{"nm", o.NM.ResTol, opts.SolverRADI}, {"radi", o.RADI.ResTol, opts.SolverNM}} {
		if o.Chosen(inner.name+".res_tol") && inner.tol > 0 && o.BDF.Solver != inner.idle && (a.resTol == 0 || inner.tol < a.resTol) {
			a.resTol = inner.tol
		}
	}
	return a
}

// followTolerance integrates with steps that it chooses, and interpolates the grid points.
func (r *run) followTolerance(ctx context.Context) error {
	s, p := &r.state, &r.state.Pass
	control := bdf.Controller{Course: r.adaptive.course, Position: &p.Position, Tol: p.Aim}
	subject := &bdf.Riccati{
		Stepper: r.stepper, Account: &p.Account, Position: &p.Position, Model: r.model, Tol: p.Aim,
		Supply: r.adaptive.supply, ParabolicSpan: r.adaptive.parabolicSpan, ResTol: r.adaptive.resTol, TruncTol: r.adaptive.truncTol,
		Start: r.grid.times[r.grid.last()], FeedbackNorm: r.FeedbackNorm, Observe: r.count,
	}
	for !control.Done() {
		if err := r.pause(ctx); err != nil {
			return err
		}
		began := time.Now()
		steps, rejected, err := control.Next(ctx, subject)
		if err != nil {
			return r.explainStop(ctx, control.Time(), err)
		}
		var newest bdf.Outcome
		for i, outcome := range subject.Book(steps) {
			step := steps[i]
			r.record(step, outcome)
			p.Taken = append(p.Taken, ChosenStep{Time: r.grid.user(step.Time), Length: step.Tau, Order: step.Order, Rejected: rejected})
			newest, rejected = outcome, 0
		}
		s.Pending.Seconds += time.Since(began).Seconds()
		for index := r.grid.last() - 1 - len(s.Steps); index >= 0 && control.Reached(r.grid.times[index]); index-- {
			if err := r.arrive(index, control.At(r.grid.times[index])); err != nil {
				return err
			}
		}
		r.progress(control.Time(), newest)
	}
	return nil
}

// explainStop returns the error that ends a pass that cannot get beyond the time t.
func (r *run) explainStop(ctx context.Context, t float64, err error) error {
	if ctx.Err() != nil {
		return errors.Join(ctx.Err(), r.checkpoint())
	}
	if _, bad := errors.AsType[*system.DataError](err); bad {
		return asInputError(err)
	}
	const unbounded = 1e6 // beyond what the data would make of X
	size, t := r.state.Pass.Account.Size.X, r.grid.user(t)
	if size > unbounded*slices.Max([]float64{r.adaptive.supply, r.final.Norm(false)}) {
		return fmt.Errorf("%w: the solution escapes to infinity at t = %.9g, where its norm has reached %.1e", ErrNotConverged, t, size)
	}
	return fmt.Errorf("%w: bdf.rel_tol = %g is out of reach at t = %.15g: %w", ErrNotConverged, r.opts.BDF.RelTol, t, err)
}

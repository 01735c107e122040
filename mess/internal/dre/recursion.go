package dre

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/mess/internal/system/discrete"
)

// Transition is the step between two neighbouring points of a grid in discrete time. It has
// the coefficients of the user's earlier time, and its feedback belongs to that time.
type Transition struct {
	discrete.Step
	Coefs system.Instant
	time  float64 // of those, the user's
}

// Transition returns the step from x, which is the solution at the given index, to the index before.
func (eq Equation) Transition(index int, x lowrank.LDL) (tr Transition, err error) {
	from, t := eq.Grid.Times[index], eq.Grid.Times[index-1]
	if eq.Grid.Forward {
		t = from
	} else if eq.MassVaries { // the cost to go is M X Mᵀ, whichever M the step has
		carried, err := eq.carry([]lowrank.LDL{x}, from, t)
		if err != nil {
			return tr, err
		}
		x = carried[0]
	}
	tr.time = eq.Grid.User(t)
	if tr.Coefs, err = eq.Model.At(t); err != nil {
		return tr, err
	}
	tr.Step, err = discrete.EquationOf(tr.Coefs).At(x)
	if errors.Is(err, discrete.ErrSingularWeight) {
		return tr, failuref("at t = %.15g %w, so that no input is the best", tr.time, err)
	}
	return tr, err
}

// Gain returns the whole feedback of the step.
func (tr Transition) Gain() dense.Mat {
	k := tr.Feedback()
	if tr.Coefs.Cross.Cols > 0 {
		k.AddScaled(1, tr.Coefs.Offset())
	}
	return k
}

// recursion is the control and the integrator of a run in discrete time. Its steps are explicit.
type recursion struct {
	*run
	x lowrank.LDL
	// ahead is the step from x, once a forward run has needed its feedback.
	ahead *Transition
	// wrapped is the feedback at the first time of a period, and so at its last, from the round before.
	wrapped dense.Mat
}

// stage is a solution whose feedback is not a function of itself.
type stage struct {
	factored
	k dense.Mat // the zero Mat at the last time, at which no input acts
}

func (s stage) feedback(c system.Instant) dense.Mat {
	if s.k.Rows == 0 {
		inputs, _ := c.RInv.Dims()
		return dense.New(inputs, c.Op.Size())
	}
	return s.k
}

func (r *recursion) first(context.Context) pass { return pass{} }

func (r *recursion) begin() (integrator, error) {
	r.x, r.ahead = r.Final, nil
	return r, nil
}

func (r *recursion) resume(past []lowrank.LDL) (integrator, bool) {
	r.x = past[0]
	return r, r.state.Pass.Aim == 0 && r.state.Done == len(r.state.Steps) && r.state.Done <= r.Grid.Last()
}

func (r *recursion) next(_ context.Context, failure error) (*pass, error) { return nil, failure }

func (r *recursion) done() bool { return r.due() < 0 }

func (r *recursion) past() []lowrank.LDL { return []lowrank.LDL{r.x} }

// opening returns the solution that a run starts with.
func (r *recursion) opening() (solution, error) { return r.stageAt(r.Grid.Last(), r.wrapped) }

// stageAt returns r.x as the solution at an index, which a step with the feedback k has led to.
func (r *recursion) stageAt(index int, k dense.Mat) (solution, error) {
	if !r.Grid.Forward {
		if index == 0 && r.Grid.Periodic {
			r.wrapped = k.Clone()
		}
		return stage{factored{r.x}, k}, nil
	}
	if index == 0 && r.Grid.Periodic {
		index = r.Grid.Last()
	}
	if index == 0 {
		return stage{factored: factored{r.x}}, nil
	}
	tr, err := r.Transition(index, r.x)
	if err != nil {
		return nil, err
	}
	r.ahead = &tr
	return stage{factored{r.x}, tr.Gain()}, nil
}

func (r *recursion) advance(context.Context) error {
	began, index := time.Now(), r.due()
	t := r.Grid.Times[index]
	if r.ahead == nil {
		tr, err := r.Transition(index+1, r.x)
		if err != nil {
			return err
		}
		r.ahead = &tr
	}
	tr := *r.ahead
	r.ahead = nil
	x, err := tr.Result(r.TruncTol)
	if err != nil {
		if singular := r.Singular(tr.time); singular != nil {
			return singular
		}
		return failuref("the step to t = %.15g failed: %w", r.Grid.User(t), err)
	}
	q := tr.EstimateResult(x)
	if math.IsInf(q.Residual, 0) {
		return failuref("X overflows at t = %.15g", r.Grid.User(t))
	}
	r.x = x
	outcome := bdf.Outcome{Solver: "recursion", Converged: true, Residual: q.Residual, Backward: q.Backward, Solves: 1, Rank: x.Rank()}
	r.state.Pending.Seconds += time.Since(began).Seconds()
	r.count(outcome)
	r.record(bdf.Step{Time: t}, outcome)
	reached, err := r.stageAt(index, tr.Gain())
	if err != nil {
		return err
	}
	if err := r.arrive(reached); err != nil {
		return err
	}
	r.progress(t, outcome)
	return nil
}

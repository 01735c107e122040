package mess

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/mor"
	"github.com/gomess/gomess/mess/internal/riccati/safeguard"
	"github.com/gomess/gomess/opts"
)

// Truncation says how [Reduce] is to reduce. It needs one of Order and Tol.
type Truncation struct {
	// LQG balances the solutions of LRRADI for the two types, in place of the Gramians.
	// The model may then be unstable, and its weights count.
	LQG bool
	// Order is that of the reduced model, unless the full one has fewer states that matter.
	Order int
	// Tol asks for the least order whose Bound is within it.
	Tol float64
}

// StateSpace is the system x′ = A x + B u, y = C x + D u, or its like in discrete time.
type StateSpace struct{ A, B, C, D *mat.Dense }

// Reduction is what [Reduce] returns.
type Reduction struct {
	StateSpace
	// HSV are all Hankel singular values that were computed, or for LQG the characteristic values.
	HSV []float64
	// Bound bounds the H∞ norm of the error, and allows for the errors of the Gramians.
	// For LQG it is the error of the normalized coprime factors, if the weights are the identity.
	Bound float64
	// TL and TR are the bases, with TLᵀ E TR = I. The full state is about TR times the reduced one.
	TL, TR *mat.Dense

	// Controller, for LQG, has the input y and the output u, sign included.
	Controller *StateSpace
	// Stabilizes says that the full model is stable under it. If not, a warning tells what was found.
	Stabilizes bool

	Converged    bool
	LinearSolver string // that of Solution
}

// Reduce returns a small model for E x′ = A x + B u, y = C x + D u, by balanced truncation.
// The type of eq matters only for its cross weight. A nil o means the defaults.
//
// An unstable model without t.LQG is refused with an *InputError. If an equation is not
// solved, or no order meets t.Tol, the best result comes with an error that wraps [ErrNotConverged].
func Reduce(ctx context.Context, eq *Equation, t Truncation, o *opts.Options, h Hooks) (*Reduction, error) {
	s, err := NewSystem(eq, Resources{})
	if err != nil {
		return nil, err
	}
	return s.Reduce(ctx, t, o, h)
}

// Reduce is [Reduce] for the model of s.
func (s *System) Reduce(ctx context.Context, t Truncation, o *opts.Options, h Hooks) (_ *Reduction, err error) {
	leave, err := s.enter(ctx, &h)
	if err != nil {
		return nil, err
	}
	defer leave(&err)
	if err := t.validate(); err != nil {
		return nil, err
	}
	if o, err = s.with(s.eq.unweighted(TypeN)).prepare(o, h); err != nil {
		return nil, err
	}
	full, err := s.realization()
	if err != nil {
		return nil, err
	}
	small, err := s.balance(ctx, t, full, o, h)
	if err != nil {
		return nil, err
	}
	order, filter, regulator := small.A.Rows, small.filter, small.regulator
	r := &Reduction{
		StateSpace: stateSpace(small.Small), HSV: small.values, Bound: small.Bound, LinearSolver: s.shared.Used(),
		TL: full.ResidualRows.Out(small.Left, full.Order).Gonum(), TR: full.SolutionRows.Out(small.Right, full.Order).Gonum(),
	}
	if t.LQG {
		k := dense.MulTN(full.SolutionRows.In(regulator.gain.T()), small.Right)
		l := dense.MulTN(small.Left, full.ResidualRows.In(filter.gain.T()))
		controller := small.Controller(k, l)
		stability, err := full.InUnits(filter.units.Residual.Inverse(), filter.units.Solution).Examine(ctx, controller, regulator.Shifts)
		if err != nil {
			return nil, err
		}
		r.Controller, r.Stabilizes = new(stateSpace(controller)), stability == safeguard.Stable
		if !r.Stabilizes {
			h.warnf("the controller of order %d %s", order, instabilities[stability])
		}
	}
	switch {
	case !filter.Converged:
		return r, filter.failure()
	case !regulator.Converged:
		return r, regulator.failure()
	case math.IsInf(r.Bound, 1):
		return r, fmt.Errorf("%w: no reduced model of that order or less is stable; choose a higher one", ErrNotConverged)
	case t.Tol > 0 && r.Bound > t.Tol:
		return r, fmt.Errorf("%w: the least bound that the accuracy of the two solutions allows is %.2g, at order %d", ErrNotConverged, r.Bound, order)
	case order < t.Order:
		h.warnf("the order is %d, not %d: further states are lost in the errors of the two solutions, or the model has no more", order, t.Order)
	}
	r.Converged = true
	return r, nil
}

var instabilities = map[safeguard.Stability]string{
	safeguard.Unstable: "does not stabilize the full model; choose a higher order",
	safeguard.Marginal: "leaves the full model with a mode that rounding cannot tell from an undamped one",
	safeguard.Unknown:  "may not stabilize the full model: no unstable mode was found, but stability could not be confirmed",
}

func (t Truncation) validate() error {
	switch {
	case t.Order < 0:
		return inputErrorf("order", "is %d, but must be positive", t.Order)
	case !(t.Tol >= 0):
		return inputErrorf("tol", "is %v, but must be positive", t.Tol)
	case (t.Order > 0) == (t.Tol > 0):
		return inputErrorf("order", "or tol must be given and positive, and not both")
	}
	return nil
}

func stateSpace(s mor.Small) StateSpace {
	return StateSpace{A: s.A.Clone().Gonum(), B: s.B.Clone().Gonum(), C: s.C.Clone().Gonum(), D: s.D.Clone().Gonum()}
}

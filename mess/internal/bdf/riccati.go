package bdf

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/system"
)

// FeedbackFloor is the part of its largest size below which the error of a
// feedback is no longer taken relative to the feedback itself.
const FeedbackFloor = 1e-3

const (
	// formulaPart is the part of a step's share that goes to the formula. Its residual gets a
	// whole share, since less of that reaches the feedback.
	formulaPart = 0.6
	// finestResidual is the least that the inner solvers are asked for.
	finestResidual = 64 * dense.Eps
	// truncationPart is the part of a step's residual that truncation may add.
	truncationPart = 1. / 8
)

// Sizes are those that errors are relative to. Checkpoints store them by their field names.
type Sizes struct {
	Size  Size    // of the newest solution
	PeakK float64 // the largest feedback that was reported, which the caller keeps up
	PeakX float64
	// Lost is the largest part of X that the tolerance of a step so far has let go.
	Lost float64
}

// Size holds the norms of X and of the feedback, and the gain: the norm of the
// feedback of a unit X that is turned toward the inputs.
type Size struct{ X, K, Gain float64 }

// Riccati is the Subject that is a differential Riccati equation. It counts an
// error relative to X and to the feedback, whichever is worse. That steers the steps,
// and promises nothing of the error that they leave together.
type Riccati struct {
	Stepper
	*Sizes
	Control Controller
	Model   system.Model
	// Supply is the size that X would reach from the constant term alone.
	Supply float64
	// ResTol and TruncTol, unless zero, are the user's bounds on those of a step.
	ResTol, TruncTol float64
	// FeedbackNorm measures a feedback, which it may change, in the user's unknowns.
	FeedbackNorm func(k dense.Mat) float64
	// OwnUnits says that FeedbackNorm is the plain norm.
	OwnUnits bool
	// Observe is told of every step that is solved, rejected or not.
	Observe func(Outcome)

	trials []trial // of the solutions that are not yet accepted, oldest first
	size   Size    // of the newest of them
	ports  ports
}

type trial struct {
	coefs   system.Instant
	outcome Outcome
	effect  float64 // the relative error in X that a unit residual leaves
	tol     float64 // of that residual
}

// Try implements Subject.
func (r *Riccati) Try(ctx context.Context, step Step, share float64) error {
	coefs, err := r.Model.At(step.Time)
	if err != nil {
		return err
	}
	r.measurePorts(coefs)
	// A residual is relative to X and the step's supply together, and later steps carry it on τ/H times.
	effect := step.Tau / step.H()
	if r.Size.X > 0 {
		effect *= max(step.H()*r.ports.inflow/r.floored(r.Size).X, 1)
	}
	// What a projection leaves out is rough, and goes soon. What other solvers leave out may add up.
	perShare, users := r.Control.Tol*r.Control.Caution/effect, cmp.Or(r.ResTol, 1)
	needed := max(perShare*share, finestResidual)
	step.Tol = min(needed, users)
	step.StrictTol = min(max(perShare*min(share, r.Control.evenShare(step.Tau)), finestResidual), users)
	step.TruncTol = min(max(step.StrictTol*truncationPart, dense.Eps), cmp.Or(r.TruncTol, 1))
	out, err := r.Advance(ctx, step)
	if _, bad := errors.AsType[*system.DataError](err); bad || err != nil && ctx.Err() != nil {
		return err
	} else if err != nil {
		return Unsolved{err}
	}
	r.Observe(out)
	if !out.Converged && out.Reason != algebraic.ReasonRounding && !(out.Residual <= needed) {
		r.Stepper.Retract()
		return Unsolved{fmt.Errorf("%s (relative residual %.2g)", out.Reason, out.Residual)}
	}
	// Only a tolerance of the user's can be missed. Other residuals show in the error.
	out.Converged = out.Converged || r.ResTol == 0 || out.Residual <= r.ResTol
	r.trials = append(r.trials, trial{coefs, out, effect, step.Tol})
	return nil
}

// Retract implements Subject.
func (r *Riccati) Retract() {
	r.Stepper.Retract()
	r.trials = r.trials[:len(r.trials)-1]
}

// Excess implements Subject.
func (r *Riccati) Excess(w []float64, share float64) float64 {
	t := r.trials[len(r.trials)-1]
	c := t.coefs
	r.size = Size{X: r.Norm(Newest), K: r.feedbackSize(c, Newest), Gain: r.ports.gain}
	c.Cross = dense.Mat{} // it has no part in a difference
	errorX, errorK := r.Norm(w), r.feedbackSize(c, w)
	// Where the solvers can do no better, steps that keep being cut show that their noise has been reached.
	attainable := max(t.outcome.Residual, finestResidual) * t.effect * MaxOrder
	noise, size := min(roundingShare/r.Control.Caution, attainable)*r.size.X, r.floored(r.size)
	allowed := formulaPart * r.Control.Tol * share
	return max(dense.Relative(errorX, allowed*size.X+noise), dense.Relative(errorK, allowed*size.K+noise*size.Gain))
}

// Sketcher is a Stepper that may know the size of a feedback without forming it.
type Sketcher interface {
	// FeedbackSize estimates the norm of that of a blend, less the offset, under the coefficients of the latest step.
	FeedbackSize(w []float64) (size float64, known bool)
}

func (r *Riccati) feedbackSize(c system.Instant, w []float64) float64 {
	if s, ok := r.Stepper.(Sketcher); ok && r.OwnUnits && c.Cross.Cols == 0 {
		if size, known := s.FeedbackSize(w); known {
			return size
		}
	}
	return r.FeedbackNorm(r.Feedback(c, w))
}

// floored returns the sizes that errors are relative to. Without floors, steps
// would follow a solution that starts or ends as zero through every decade.
func (r *Riccati) floored(s Size) Size {
	s.X = max(s.X, floorShare*r.Supply, floorShare*floorShare*r.PeakX)
	s.K = max(s.K, FeedbackFloor*r.PeakK, FeedbackFloor*s.Gain*s.X)
	return s
}

// Accept returns the outcomes of the steps that the Controller has accepted.
func (r *Riccati) Accept() (outcomes []Outcome) {
	for _, t := range r.trials {
		outcomes = append(outcomes, t.outcome)
	}
	r.Lost = max(r.Lost, r.trials[len(r.trials)-1].tol*r.size.X)
	r.trials, r.Size, r.PeakX = nil, r.size, max(r.PeakX, r.size.X)
	return outcomes
}

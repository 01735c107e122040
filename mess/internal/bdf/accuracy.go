package bdf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/system"
)

// FeedbackFloor is the part of its largest size below which the error of a
// feedback is no longer taken relative to the feedback itself.
const FeedbackFloor = 1e-3

const (
	// formulaPart and residualPart divide the error between the formula and the
	// residuals of its steps. The shares sum to about 2, and steps use under half of theirs.
	formulaPart, residualPart = 0.6, 0.3
	// spread is by how much less the residual of a projection shows in the feedback than if it were
	// all turned toward the inputs.
	spread = 10
	// finestResidual is the least that the inner solvers are asked for.
	finestResidual = 64 * dense.Eps
	// truncationPart is the part of a step's residual that truncation may add.
	truncationPart = 1. / 8
)

// Account sums the errors that steps have left. Checkpoints store it by its field names.
type Account struct {
	// X is the plain sum of the errors in X, and Grown that with the growth that Probe has seen.
	X, Grown float64
	// K is the sum of the errors in the feedback, each over the gain at its time.
	K     float64
	Probe Probe
	Steps int
	Lag   float64 // how far Probe is behind
	Size  Size    // of the newest solution
	PeakK float64 // the largest feedback that was reported, which the caller keeps up
	PeakX float64
}

// Size holds the norms of X and of the feedback, and the gain: the norm of the
// feedback of a unit X that is turned toward the inputs.
type Size struct{ X, K, Gain float64 }

// Riccati is the Subject that is a differential Riccati equation. It counts an
// error relative to X and to the feedback, whichever is worse.
type Riccati struct {
	Stepper
	*Account
	// Position is that of the Controller.
	Position *Position
	Model    system.Model
	// Tol is the relative error that the whole course aims at.
	Tol float64
	// Supply is the size that X would reach from the constant term alone.
	Supply float64
	// ParabolicSpan is the span of time if the equation is Parabolic throughout, and else zero.
	ParabolicSpan float64
	// Start is the time at which the span starts.
	Start float64
	// ResTol and TruncTol, unless zero, are the user's bounds on those of a step.
	ResTol, TruncTol float64
	// FeedbackNorm measures a feedback, which it may change, in the user's unknowns.
	FeedbackNorm func(k dense.Mat) float64
	// Observe is told of every step that is solved, rejected or not.
	Observe func(Outcome)

	trials         []trial // of the solutions that are not yet booked, oldest first
	size           Size
	errorX, errorK float64
	signs          dense.Mat
	ports          ports
}

type trial struct {
	coefs   system.Instant
	outcome Outcome
	relief  relief
	effect  float64 // the relative error in X that a unit residual leaves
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
	eased := relief{1, 1}
	if r.ParabolicSpan > 0 {
		rough, err := pencil.Confine(coefs.Op, r.rough())
		if err != nil {
			return Unsolved{err}
		}
		eased = smoothing(coefs, rough, r.ParabolicSpan, r.Start-step.Time, r.Tol, share)
	}
	inX, users := residualPart*r.Tol*share*r.Position.Caution/effect, cmp.Or(r.ResTol, 1)
	strict, needed := inX*r.leeway(1), max(inX*r.leeway(spread)*eased.residual, finestResidual)
	step.Tol, step.StrictTol = min(needed, users), min(max(strict, finestResidual), users)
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
	// Only a tolerance of the user's can be missed. Other residuals are accounted for.
	out.Converged = out.Converged || r.ResTol == 0 || out.Residual <= r.ResTol
	if out.Residual <= step.StrictTol {
		eased.residual = 1
	}
	r.trials = append(r.trials, trial{coefs, out, eased, effect})
	return nil
}

// leeway returns how much less than X the feedback can bear of a residual.
func (r *Riccati) leeway(spread float64) float64 {
	s := r.Size
	if s.X*s.Gain == 0 {
		return 1
	}
	return min(spread*r.floored(s).K/(s.X*s.Gain), 1)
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
	r.size = Size{X: r.Norm(Newest), K: r.FeedbackNorm(r.Feedback(c, Newest)), Gain: r.ports.gain}
	c.Cross = dense.Mat{} // it has no part in a difference
	r.errorX, r.errorK = r.Norm(w), r.FeedbackNorm(r.Feedback(c, w))
	// Where the solvers can do no better, steps that keep being cut show that their noise has been reached.
	attainable := max(t.outcome.Residual, finestResidual) * t.effect * MaxOrder
	noise, size := min(roundingShare/r.Position.Caution, attainable)*r.size.X, r.floored(r.size)
	allowed := formulaPart * r.Tol * share * t.relief.formula
	return max(dense.Relative(r.errorX, allowed*size.X+noise), dense.Relative(r.errorK, allowed*size.K+noise*size.Gain))
}

// rough returns a unit vector of random signs.
func (r *Riccati) rough() dense.Mat {
	if n := r.Model.Size(); r.signs.Rows == 0 {
		r.signs = dense.Gaussian(n, 1)
		for i, v := range r.signs.Data {
			r.signs.Data[i] = math.Copysign(1/math.Sqrt(float64(n)), v)
		}
	}
	return r.signs
}

// floored returns the sizes that errors are relative to. Without floors, steps
// would follow a solution that starts or ends as zero through every decade.
func (r *Riccati) floored(s Size) Size {
	s.X = max(s.X, floorShare*r.Supply, floorShare*floorShare*r.PeakX)
	s.K = max(s.K, FeedbackFloor*r.PeakK, FeedbackFloor*s.Gain*s.X)
	return s
}

// Book adds the steps that the Controller has accepted to the account, and
// returns their outcomes.
func (r *Riccati) Book(steps []Step) (outcomes []Outcome) {
	for i, step := range steps {
		t := r.trials[i]
		if t.relief.formula > 1 { // as X decays so do its errors, but not residuals in modes far smaller than X was
			const mostDecay = 8
			decay := min(dense.Relative(max(r.size.X, r.PeakX/mostDecay), max(r.Size.X, r.PeakX/mostDecay, r.size.X)), 1)
			r.X, r.Grown, r.K = r.X*decay, r.Grown*decay, r.K*decay
		}
		left := r.errorX/t.relief.formula + t.outcome.Residual*t.effect*r.size.X/t.relief.residual
		r.Steps++
		r.Grown = max(r.Grown*r.growth(t.coefs, step), r.X) + left
		r.X += left
		r.K += dense.Relative(r.errorK, r.size.Gain) / t.relief.formula
		outcomes = append(outcomes, t.outcome)
	}
	r.trials, r.Size, r.PeakX = nil, r.size, max(r.PeakX, r.size.X)
	return outcomes
}

// Bound returns the error that the account allows a feedback of the given norm,
// within the latest step.
func (a *Account) Bound(feedback float64) float64 {
	return max(dense.Relative(a.Grown, a.Size.X)*feedback, a.K*a.Size.Gain)
}

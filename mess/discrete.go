package mess

import (
	"context"
	"slices"
	"strings"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/radi"
	"github.com/gomess/gomess/mess/internal/riccati/safeguard"
	"github.com/gomess/gomess/mess/internal/system/discrete"
	"github.com/gomess/gomess/mess/internal/system/plant"
)

// maxCorrections bounds the corrections of a discrete solution. Each gains as many digits as the first solve.
const maxCorrections = 3

// inDiscreteWords rewords what the safeguards say of a transformed pencil.
var inDiscreteWords = strings.NewReplacer("imaginary axis", "unit circle")

const stagnates = "the residual stagnates"

// notStable refuses the Lyapunov equation p.
func notStable(p problem) error {
	if _, transformed := p.Time.(plant.Discrete); transformed {
		return inputErrorf("A", "is not stable: (A, E) has an eigenvalue of modulus 1 or more, and Stein's equation needs them all below 1")
	}
	return inputErrorf("A", "is not stable: (A, E) has an eigenvalue with a real part of zero or more, and the Lyapunov equation needs them all negative")
}

// needsX reports whether the result cannot be had from the feedback of p.Problem alone.
func needsX(p problem) bool {
	_, transformed := p.Time.(plant.Discrete)
	return transformed || p.Given.Loaded()
}

// secureRiccati is secure for an equation that may have been transformed.
func secureRiccati(ctx context.Context, p problem, r algebraic.Result, g safeguard.Guard, h Hooks) (algebraic.Result, error) {
	d, transformed := p.Time.(plant.Discrete)
	if !transformed {
		return secure(ctx, p, r, g, h)
	}
	g.StablePlant = d.Transform.Continuous.Op.Dissipative()
	reworded := h
	reworded.Warn = func(text string) {
		if !strings.HasPrefix(text, stagnates) { // that residual is not the user's
			h.warnf("%s", inDiscreteWords.Replace(text))
		}
	}
	r, err := secure(ctx, p, r, g, reworded)
	if err != nil {
		return r, err
	}
	r, err = judgeDiscrete(ctx, d, r, g)
	if r.Converged && r.Reason == algebraic.ReasonAttainable && algebraic.Noteworthy(r.Residual(), g.ResTol) {
		h.warnf("%s at %.2g, the level of rounding errors for this model; the backward error is %.2g", stagnates, r.Residual(), r.Backward)
	}
	return r, err
}

// judgeDiscrete holds the solution r of a transformed Riccati equation to the user's, whose
// residual may be larger, and corrects it if need be.
func judgeDiscrete(ctx context.Context, d plant.Discrete, r algebraic.Result, g safeguard.Guard) (algebraic.Result, error) {
	step, err := d.Equation.At(r.X)
	if err != nil {
		r.Converged, r.Reason = false, err.Error()
		return r, nil
	}
	if r.Reason == algebraic.ReasonChange { // the user's other test has been met, and asks for no more
		g.ResTol = max(g.ResTol, step.Measure(g.Spectral).Residual)
	}
	if r.Remainder.Rank() > 0 {
		r.Remainder = d.Transform.DiscreteResidual(r.Remainder, step.Feedback())
	}
	// A run that a limit has ended stays as it is. Any other has a stabilizing solution.
	finished := r.Converged || r.Reason == algebraic.ReasonStagnation || r.Reason == algebraic.ReasonRounding
	q := step.Measure(g.Spectral)
	for i := 0; i < maxCorrections && finished && !q.Meets(g.ResTol) && !q.Meets(0); i++ {
		goal := max(g.ResTol*q.Res0, dense.Eps*q.Terms) / 4
		correction, err := solveCorrection(ctx, step.Correction(step.Residual(r.X).CompressAbs(goal)), goal, g.Spectral)
		if err != nil {
			break
		}
		r.Solves += correction.Solves
		x := d.Equation.Truncate(lowrank.Sum(r.X, correction.X), algebraic.Finest)
		next, err := d.Equation.At(x)
		if err != nil {
			break
		}
		better := next.Measure(g.Spectral)
		if !(better.Residual < q.Residual) {
			break
		}
		step, q, r.X, r.Remainder = next, better, x, next.Residual(x).CompressAbs(goal)
	}
	r.Residuals = slices.Clone(r.Residuals)
	r.Residuals[len(r.Residuals)-1], r.Res0, r.Backward = q.Residual, q.Res0, q.Backward
	switch {
	case !finished || r.Reason == algebraic.ReasonChange:
	case q.Residual <= g.ResTol:
		r.Converged, r.Reason = true, algebraic.ReasonResidual
	case q.Meets(g.ResTol):
		r.Converged, r.Reason = true, algebraic.ReasonAttainable
	case q.Meets(0):
		r.Converged, r.Reason = false, algebraic.ReasonRounding
	default:
		r.Converged, r.Reason = false, algebraic.ReasonStagnation
	}
	return r, ctx.Err()
}

// solveCorrection solves e by RADI, until the norm of the residual is about goal.
func solveCorrection(ctx context.Context, e discrete.Equation, goal float64, spectral bool) (algebraic.Result, error) {
	t, err := e.Transform()
	if err != nil {
		return algebraic.Result{}, err
	}
	const margin = 100 // for the difference between the two residuals
	limits := algebraic.Limits{ResTol: goal / (margin * e.W.Norm(spectral)), Spectral: spectral}
	return radi.New(radi.Options{Limits: limits}).Run(ctx, t.Continuous.Algebraic(), radi.Start{})
}

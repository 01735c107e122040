package result

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gomess/gomess/mess/internal/bdf"
)

// conclude judges the findings, and says what they leave open.
func (v *verifier) conclude() error {
	// A feedback that vanishes by cancellation keeps the rounding error of a
	// large one.
	floor := bdf.FeedbackFloor * slices.Max(v.sizesK)
	var residual, unexcused, backward, k worst
	checked := 0
	for i := range v.Points {
		f := &v.Points[i]
		if f.K != nil {
			f.K = ratio(float64(*f.K), max(v.sizesK[i], floor))
		}
		residual.add(f.Residual, f.Place)
		backward.add(f.BackwardError, f.Place)
		k.add(f.K, f.Place)
		if f.Residual != nil && !f.meets {
			unexcused.add(f.Residual, f.Place)
		}
		if f.Residual != nil && !v.isFinal(f.Place) {
			checked++
		}
	}
	v.Residual, v.BackwardError = residual.value, backward.value
	if v.judge("the residual", unexcused) == nil && v.Residual != nil && float64(*v.Residual) > v.Tolerance {
		v.notef("the residual is above the tolerance, but at the level of rounding errors for this model")
	}
	if v.roundedK {
		v.notef("K is farther from the factors than the tolerance, but rounding them explains that for this model")
	}
	v.K = v.judge("the distance of K from the factors", k)
	v.judgeFeedforward()
	if v.unstable != nil {
		v.failf("the closed loop%s is unstable, so X is not the stabilizing solution", v.unstable.where())
	}
	if v.marginal != nil && v.Passed {
		v.notef("not checked: that the closed loop%s is stable; it may have an eigenvalue on the %s", v.marginal.where(), v.inItsTime("imaginary axis", "unit circle"))
	}
	if !v.from.isLyapunov() && !v.expectsFeedback() {
		v.notef("not checked: K, which the result lacks")
	}
	if v.from.count > 0 && v.opts.BDF.RelTol > 0 {
		v.notef("with bdf.rel_tol the saved times lie between the steps, so only K against the factors and the given value of X " +
			"are checked; neither residuals nor the error in time can be, but bdf.estimate_error measures the latter")
		return nil
	}
	if v.Passed && checked == 0 {
		return fmt.Errorf("%s: no step can be checked; that takes the factors at %d consecutive grid points past the start-up (bdf.save_steps)",
			v.from.name, v.opts.BDF.Step+1)
	}
	if v.from.count > 0 {
		v.noteUnchecked(checked)
	}
	return nil
}

// noteUnchecked tells in one line of all steps that have no residual.
func (v *verifier) noteUnchecked(checked int) {
	steps := len(v.opts.BDF.TimeSteps) - 1
	counts := map[string]int{"not saved": steps + 1 - v.from.count}
	for _, f := range v.Points {
		counts[f.Skipped]++
	}
	var parts []string
	for _, reason := range slices.Sorted(maps.Keys(counts)) {
		if reason != "" && counts[reason] > 0 {
			parts = append(parts, fmt.Sprintf("%s (%d)", reason, counts[reason]))
		}
	}
	if parts != nil {
		v.notef("%d of %d steps are checked; not checked: %s", checked, steps, strings.Join(parts, "; "))
	}
}

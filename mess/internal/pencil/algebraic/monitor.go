package algebraic

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// The reasons for which an iteration stops.
const (
	ReasonResidual   = "the residual is below the tolerance"
	ReasonChange     = "the relative change is below the tolerance"
	ReasonMaxIter    = "the iteration limit was reached"
	ReasonStagnation = "the residual stagnates"
	ReasonRounding   = "the residual stagnates at the level of rounding errors, above the tolerance"
	ReasonAttainable = "the residual is at the level of rounding errors"
	ReasonDivergence = "the iteration diverges"
)

// Step is what an Observer learns after an iteration.
type Step struct {
	Iteration        int
	Residual, Change float64    // both relative
	Shift            complex128 // zero for a method without shifts
	Rank             int        // columns of the iterate
}

// Observer is told of each iteration.
type Observer func(Step)

// Limits say when an iteration ends. One left at zero does not apply.
type Limits struct {
	ResTol, ChangeTol float64
	MaxIter           int  // a complex pair of shifts that begins within it is completed, as in M.E.S.S.
	Spectral          bool // residuals are in the 2-norm, not the Frobenius norm
}

// Monitor keeps the history of an iteration and decides when it ends. It goes by
// the iteration's own residual, which knows nothing of rounding: whether the
// result has converged is for Quality.Meets to say.
type Monitor struct {
	Limits
	// StallLimit is how many iterations may pass without progress: the least residual
	// so far falling by a tenth or, for a method with shifts, what converging tells.
	StallLimit int
	Observe    Observer

	result Result
	best   float64
	bestAt int
}

// divergent is a relative residual from which no accurate solution can follow.
const divergent = 1e30

// Record notes the state after one more iteration, or two if s.Shift is
// complex, and reports whether to stop. It sets s.Iteration itself.
func (m *Monitor) Record(s Step) (stop bool) {
	r := &m.result
	if imag(s.Shift) != 0 {
		// The iterate between the two shifts of a pair is never formed.
		previous := 1.0
		if r.Iterations > 0 {
			previous = r.Residual()
		}
		m.add(previous, s.Change, s.Shift)
		m.add(s.Residual, s.Change, complex(real(s.Shift), -imag(s.Shift)))
	} else {
		m.add(s.Residual, s.Change, s.Shift)
	}
	if m.bestAt == 0 || s.Residual < 0.9*m.best {
		m.best, m.bestAt = s.Residual, r.Iterations
	} else if s.Shift != 0 && m.StallLimit > 0 && r.Iterations-m.bestAt >= m.StallLimit && m.converging() {
		m.bestAt = r.Iterations
	}
	if m.Observe != nil {
		s.Iteration = r.Iterations
		m.Observe(s)
	}
	r.Converged, r.Reason = m.verdict(s)
	return r.Reason != ""
}

// converging reports whether X has made progress in the last StallLimit steps. Where ADI
// or RADI removes one lightly damped mode at a time, the residual may stay level or
// rise for hundreds of them. But X is a sum of definite terms, whose traces first build
// it up, and then dwindle as its error does. Under stagnation they stay small and alike.
func (m *Monitor) converging() bool {
	share := func(changes []float64) float64 { return floats.Dot(changes, changes) }
	changes := m.result.Changes
	split := len(changes) - m.StallLimit
	recent, before := share(changes[split:]), share(changes[max(split-m.StallLimit, 0):split])
	return recent > 0.1 || recent < before/2 && recent > dense.Eps*dense.Eps
}

func (m *Monitor) add(residual, change float64, shift complex128) {
	r := &m.result
	r.Iterations++
	r.Residuals = append(r.Residuals, residual)
	r.Changes = append(r.Changes, change)
	if shift != 0 {
		r.Shifts = append(r.Shifts, shift)
	}
}

func (m *Monitor) verdict(s Step) (converged bool, reason string) {
	done := m.result.Iterations
	switch {
	case math.IsNaN(s.Residual) || s.Residual > divergent:
		return false, ReasonDivergence
	case s.Residual <= m.ResTol:
		return true, ReasonResidual
	case s.Change < m.ChangeTol && (m.ResTol == 0 || m.ChangeTol > 8*dense.Eps):
		return true, ReasonChange
	case s.Change < m.ChangeTol:
		// An iterate that rounding has frozen has met neither tolerance in earnest.
		return false, ReasonRounding
	case m.MaxIter > 0 && done >= m.MaxIter:
		return false, ReasonMaxIter
	case m.StallLimit > 0 && done-m.bestAt >= m.StallLimit:
		return false, ReasonStagnation
	}
	return false, ""
}

// Finest is the relative residual below which steps no longer change X.
const Finest = dense.Eps / 16

// Iterations returns how many iterations have been recorded.
func (m *Monitor) Iterations() int { return m.result.Iterations }

// Result returns the history and the verdict so far, for the solver to complete.
func (m *Monitor) Result() Result { return m.result }

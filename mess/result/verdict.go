package result

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// Verdict is the outcome of Compare or Verify.
type Verdict struct {
	// Passed says that there are no Failures.
	Passed    bool    `json:"passed"`
	Tolerance float64 `json:"tolerance"`
	// Failures are the findings against the result.
	Failures []string `json:"failures,omitempty"`
	// Notes say what was left out or assumed.
	Notes []string `json:"notes,omitempty"`
}

func newVerdict(tol float64) (Verdict, error) {
	if !(tol >= 0) || math.IsInf(tol, 0) {
		return Verdict{}, fmt.Errorf("the tolerance is %v; it must be finite and not negative", tol)
	}
	return Verdict{Passed: true, Tolerance: tol}, nil
}

func (v *Verdict) failf(format string, args ...any) {
	v.Passed, v.Failures = false, append(v.Failures, fmt.Sprintf(format, args...))
}

func (v *Verdict) notef(format string, args ...any) {
	v.Notes = append(v.Notes, fmt.Sprintf(format, args...))
}

// Place names one solution of a result. It is zero for an algebraic one.
type Place struct {
	// Index counts from 1: the grid points for Verify, the first result's
	// saved times for Compare.
	Index int `json:"index,omitempty"`
	// Time is nil where no file tells it.
	Time *float64 `json:"t,omitempty"`
}

// where returns the place as the end of a sentence.
func (p Place) where() string {
	switch {
	case p.Time != nil:
		return fmt.Sprintf(" at t = %.10g", *p.Time)
	case p.Index > 0:
		return fmt.Sprintf(" at saved time %d", p.Index)
	}
	return ""
}

// Measure is a relative distance or residual. A nil *Measure stands for one
// that could not be taken. In JSON, NaN and +Inf are strings.
type Measure float64

// MarshalJSON implements json.Marshaler.
func (m Measure) MarshalJSON() ([]byte, error) {
	if v := float64(m); math.IsNaN(v) || math.IsInf(v, 0) {
		return json.Marshal(m.String())
	}
	return json.Marshal(float64(m))
}

// String returns m with three digits, or a dash for nil.
func (m *Measure) String() string {
	if m == nil {
		return "-"
	}
	return strconv.FormatFloat(float64(*m), 'e', 2, 64)
}

// ratio returns distance/scale, where nothing is no distance from nothing.
func ratio(distance, scale float64) *Measure { return new(Measure(dense.Relative(distance, scale))) }

// worst follows the largest of a series of measures. NaN is the largest of all.
type worst struct {
	value *Measure
	place Place
}

func (w *worst) add(m *Measure, at Place) {
	if m != nil && (w.value == nil || !math.IsNaN(float64(*w.value)) && !(*m <= *w.value)) {
		w.value, w.place = m, at
	}
}

// judge records a failure if w is above the tolerance, and returns its value.
func (v *Verdict) judge(what string, w worst) *Measure {
	if w.value != nil && !(float64(*w.value) <= v.Tolerance) {
		v.failf("%s is %v%s, above the tolerance %g", what, w.value, w.place.where(), v.Tolerance)
	}
	return w.value
}

// flawLog reports the first flaw of each file only, as NaN spreads to all later steps.
type flawLog map[*stored]bool

func (seen flawLog) add(v *Verdict, s *stored, p storedPoint, at Place) {
	if p.flaw != "" && !seen[s] {
		seen[s] = true
		v.failf("%s %s%s", s.name, p.flaw, at.where())
	}
}

package model

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

func mustLoad(t *testing.T, path string, overrides ...string) (m *Model, warnings []string) {
	t.Helper()
	m, err := Load(path, overrides, func(message string) { warnings = append(warnings, message) })
	if err != nil {
		t.Fatal(err)
	}
	return m, warnings
}

// at sums terms at a time. No terms give an empty matrix.
func at(terms mess.Terms, time float64) *mat.Dense {
	total := new(mat.Dense)
	for _, tm := range terms {
		m := mat.DenseCopyOf(tm.Matrix)
		if tm.Func != nil {
			m = mat.DenseCopyOf(tm.Func(time))
		}
		if tm.Coef != nil {
			m.Scale(tm.Coef(time), m)
		}
		if !total.IsEmpty() {
			m.Add(m, total)
		}
		total = m
	}
	return total
}

func (s slot) at(time float64) *mat.Dense {
	switch {
	case s.terms != nil && len(*s.terms) > 0:
		return at(*s.terms, time)
	case s.matrix != nil && *s.matrix != nil:
		return mat.DenseCopyOf(*s.matrix)
	}
	return new(mat.Dense)
}

func sameEquation(t *testing.T, got, want *mess.Equation, tol float64) {
	t.Helper()
	if got.Type != want.Type {
		t.Errorf("type is %q, want %q", got.Type, want.Type)
	}
	for i, s := range slots(got) {
		for _, time := range []float64{0, 0.7} {
			if g, w := s.at(time), slots(want)[i].at(time); !mat.EqualApprox(g, w, tol) {
				t.Errorf("%s(%v) is\n%v\nwant\n%v", s.name, time, mat.Formatted(g, mat.Excerpt(3)), mat.Formatted(w, mat.Excerpt(3)))
			}
		}
	}
}

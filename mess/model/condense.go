package model

import "slices"

// Condense frees the terms of each constant matrix, of which Equation holds the sum.
// The model means the same afterwards, but is written with those sums.
func (m *Model) Condense() {
	for _, s := range slots(m.Equation) {
		terms := m.terms[s.name]
		if len(terms) > 1 && !slices.ContainsFunc(terms, term.varies) && s.terms != nil && len(*s.terms) == 1 {
			m.terms[s.name] = []term{{matrix: (*s.terms)[0].Matrix, constant: 1}}
		}
	}
}

package adi

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/lowrank"
)

const (
	// roundoff is the relative size of the eigenvalues that compression drops
	// from an iterate: that of the errors which the compression itself makes.
	roundoff = dense.Eps
	// minColumns is the width below which a Sum is never worth compressing early.
	minColumns = 400
)

// Sum collects the increments of an iterate, and compresses them when they have
// outgrown the rank. Its methods return a new Sum.
type Sum struct {
	terms      []lowrank.LDL
	compressed bool
}

// NewSum returns the sum with the one term x.
func NewSum(x lowrank.LDL) Sum { return Sum{terms: []lowrank.LDL{x}, compressed: x.Rank() == 0} }

// Plus returns s + a·t.
func (s Sum) Plus(a float64, t Sum) Sum {
	if a == 0 || t.Columns() == 0 {
		return s
	}
	sum := Sum{terms: slices.Clone(s.terms), compressed: s.Columns() == 0 && t.compressed}
	for _, x := range t.terms {
		sum.terms = append(sum.terms, x.Scale(a))
	}
	widest := 0
	for _, x := range sum.terms {
		widest = max(widest, x.Rank())
	}
	if sum.Columns() > max(minColumns, 4*widest) {
		return NewCompressed(sum.Value())
	}
	return sum
}

// NewCompressed is NewSum for an x that Value has returned.
func NewCompressed(x lowrank.LDL) Sum { return Sum{terms: []lowrank.LDL{x}, compressed: true} }

// Columns returns the width of the factors held.
func (s Sum) Columns() int {
	columns := 0
	for _, x := range s.terms {
		columns += x.Rank()
	}
	return columns
}

// Factors returns the sum as it stands.
func (s Sum) Factors() lowrank.LDL { return lowrank.Sum(s.terms...) }

// Value returns the sum with orthonormal L and diagonal D.
func (s Sum) Value() lowrank.LDL {
	if s.compressed {
		return s.terms[len(s.terms)-1]
	}
	return s.Factors().Compress(roundoff)
}

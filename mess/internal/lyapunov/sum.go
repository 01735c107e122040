package lyapunov

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

const (
	// roundoff is the relative size of the eigenvalues that compression drops
	// from an iterate: that of the errors which the compression itself makes.
	roundoff = dense.Eps
	// minColumns is the width below which a Sum is never worth thinning early.
	minColumns = 400
)

// Sum collects the increments of an iterate, and thins them when they have
// outgrown the rank. Its methods return a new Sum.
type Sum struct {
	problem    *algebraic.Problem // tells what compression may drop
	terms      []lowrank.LDL
	compressed bool
}

// NewSum returns the iterate 0 of p.
func NewSum(p algebraic.Problem) Sum {
	return Sum{problem: &p, terms: []lowrank.LDL{lowrank.Zero(p.Op.Size())}, compressed: true}
}

// Add returns s + x.
func (s Sum) Add(x lowrank.LDL) Sum { return s.Plus(1, Sum{terms: []lowrank.LDL{x}}) }

// Plus returns s + a·t.
func (s Sum) Plus(a float64, t Sum) Sum {
	if a == 0 || t.Columns() == 0 {
		return s
	}
	sum := Sum{problem: s.problem, terms: slices.Clone(s.terms), compressed: s.Columns() == 0 && t.compressed}
	for _, x := range t.terms {
		sum.terms = append(sum.terms, x.Scale(a))
	}
	if sum.Columns() > minColumns && sum.redundant() {
		return sum.Joined()
	}
	return sum
}

// redundant reports whether s has outgrown its widest term, and so probably its rank.
func (s Sum) redundant() bool {
	widest := 0
	for _, x := range s.terms {
		widest = max(widest, x.Rank())
	}
	return s.Columns() > 2*widest
}

// Joined returns s with Factors as its only term.
func (s Sum) Joined() Sum {
	s.terms = []lowrank.LDL{s.Factors()}
	return s
}

// Compressed returns s with Value as its only term.
func (s Sum) Compressed() Sum {
	return Sum{problem: s.problem, terms: []lowrank.LDL{s.Value()}, compressed: true}
}

// Columns returns the width of the factors held.
func (s Sum) Columns() int {
	columns := 0
	for _, x := range s.terms {
		columns += x.Rank()
	}
	return columns
}

// Factors returns the sum, thinned if that is worth it.
func (s Sum) Factors() lowrank.LDL {
	switch {
	case s.compressed || len(s.terms) == 1:
		return s.terms[len(s.terms)-1]
	case s.redundant():
		return s.problem.Thin(s.terms, roundoff)
	}
	return lowrank.Sum(s.terms...)
}

// Value returns the sum compressed, with diagonal D.
func (s Sum) Value() lowrank.LDL {
	if s.compressed {
		return s.terms[len(s.terms)-1]
	}
	return s.problem.Truncate(s.Factors(), roundoff)
}

package shifts

import (
	"cmp"
	"slices"
)

// frugalOrder is the order below which all the factorizations of a run take little memory.
const frugalOrder = 20000

// Alone tells s that it serves a single equation of order n, and returns s. If
// that is large, an adaptive s becomes frugal: it never returns to a shift after
// another, so the pencil holds one factorization and not a dozen. Each takes the
// memory of fifty vectors or more.
func Alone(s Strategy, n int) Strategy {
	switch s := s.(type) {
	case *Planner:
		s.frugal = n >= frugalOrder
	case *projection:
		s.frugal = n >= frugalOrder
	}
	return s
}

// together orders a batch so that equal shifts follow each other, and those
// that are factored already come first. The order does not change its effect.
func together(batch, factored []complex128) []complex128 {
	order := slices.Concat(factored, batch)
	slices.SortStableFunc(batch, func(a, b complex128) int { return cmp.Compare(slices.Index(order, a), slices.Index(order, b)) })
	return batch
}

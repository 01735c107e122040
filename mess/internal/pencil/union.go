package pencil

import (
	"slices"
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// union is a set of sparse members with a pattern that holds them all.
// Everything in it is computed on first use.
type union struct {
	members []*linop.CSR // nil for those of the family that are not in it
	plan    func() *plan
	places  []memberPlaces
}

type memberPlaces struct {
	once   sync.Once
	places []int
}

func (a *Analyses) newUnion(kind planKind, members []*linop.CSR) *union {
	u := &union{members: members, places: make([]memberPlaces, len(members))}
	u.plan = sync.OnceValue(func() *plan {
		var patterns []linop.Pattern
		for _, m := range members {
			if m != nil {
				patterns = append(patterns, m.Pattern)
			}
		}
		return a.planFor(kind, patterns)
	})
	return u
}

func (u *union) pattern() linop.Pattern     { return u.plan().pattern }
func (u *union) analysis() *factor.Analysis { return u.plan().analysis() }

func (u *union) holds(c combination) bool {
	return !slices.ContainsFunc(c, func(t term) bool { return u.members[t.member] == nil })
}

// values returns the real or imaginary part of c in the union's pattern.
func (u *union) values(c combination, part func(complex128) float64) []float64 {
	sum := make([]float64, len(u.pattern().Idx))
	for _, t := range c {
		m, coef := u.members[t.member], part(t.coef)
		switch {
		case coef == 0:
		case len(m.Val) == len(sum):
			dense.Axpy(coef, m.Val, sum)
		default:
			for k, to := range u.placesOf(t.member) {
				sum[to] += coef * m.Val[k]
			}
		}
	}
	return sum
}

// placesOf returns where each entry of a member is in the pattern.
func (u *union) placesOf(member int) []int {
	known := &u.places[member]
	known.once.Do(func() {
		p, m := u.pattern(), u.members[member]
		known.places = make([]int, len(m.Idx))
		for i := range p.Rows {
			to := p.Ptr[i]
			for k := m.Ptr[i]; k < m.Ptr[i+1]; k++ {
				for p.Idx[to] != m.Idx[k] {
					to++
				}
				known.places[k] = to
			}
		}
	})
	return known.places
}

func (u *union) factor(c combination, symmetric bool) (*factor.Factor, error) {
	if p := u.pattern(); c.isReal() && len(p.Idx) == p.Rows && p.IsDiagonal() {
		return factor.Diagonal(u.values(c, realPart))
	}
	if c.isReal() {
		return u.analysis().Factor(u.values(c, realPart), nil, symmetric)
	}
	return u.analysis().Factor(u.values(c, realPart), u.values(c, imagPart), symmetric)
}

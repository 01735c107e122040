package pencil

import (
	"slices"
	"sync"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/factor"
	"github.com/gomess/gomess/mess/internal/linop"
)

// union is a set of sparse members with the pattern that holds them all.
// Everything in it is computed on first use.
type union struct {
	members         []*linop.CSR // nil for those of the family that are not in it
	pattern         func() linop.Pattern
	analysis        func() *factor.Analysis
	complexAnalysis func() *factor.ComplexAnalysis
}

func newUnion(n int, members []*linop.CSR) *union {
	u := &union{members: members}
	u.pattern = sync.OnceValue(func() linop.Pattern { return unite(n, members) })
	u.analysis = sync.OnceValue(func() *factor.Analysis { return factor.Analyze(u.pattern()) })
	u.complexAnalysis = sync.OnceValue(func() *factor.ComplexAnalysis { return u.analysis().Complex() })
	return u
}

func unite(n int, members []*linop.CSR) linop.Pattern {
	p := linop.Pattern{Rows: n, Cols: n, Ptr: make([]int, n+1)}
	seen := make([]int, n)
	for i := range n {
		for _, m := range members {
			if m == nil {
				continue
			}
			for _, j := range m.Row(i) {
				if seen[j] != i+1 {
					seen[j], p.Idx = i+1, append(p.Idx, j)
				}
			}
		}
		slices.Sort(p.Idx[p.Ptr[i]:])
		p.Ptr[i+1] = len(p.Idx)
	}
	return p
}

func (u *union) holds(c combination) bool {
	return !slices.ContainsFunc(c, func(t term) bool { return u.members[t.member] == nil })
}

// values returns the real or imaginary part of c in the union's pattern.
func (u *union) values(c combination, part func(complex128) float64) []float64 {
	p := u.pattern()
	sum := make([]float64, len(p.Idx))
	for _, t := range c {
		m, coef := u.members[t.member], part(t.coef)
		switch {
		case coef == 0:
		case len(m.Val) == len(sum):
			dense.Axpy(coef, m.Val, sum)
		default:
			for i := range p.Rows {
				to := p.Ptr[i]
				for k := m.Ptr[i]; k < m.Ptr[i+1]; k++ {
					for p.Idx[to] != m.Idx[k] {
						to++
					}
					sum[to] += coef * m.Val[k]
				}
			}
		}
	}
	return sum
}

func (u *union) factor(c combination, symmetric bool) (*factor.Factor, error) {
	if c.isReal() {
		return u.analysis().Factor(u.values(c, realPart), symmetric)
	}
	return u.complexAnalysis().Factor(u.values(c, realPart), u.values(c, imagPart), symmetric)
}

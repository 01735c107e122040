package pencil

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/gomess/gomess/mess/internal/linalg/factor"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// Analyses lets a sequence of families with similar patterns, such as the
// samples of a time-varying model, share their symbolic analysis. It remembers
// one pattern for each order. The zero value is ready.
type Analyses struct {
	// These may be set before the first use. Without Iterable the families only factor.
	Shared   *Shared
	Iterable bool

	mu    sync.Mutex
	plans map[planKind]*plan
}

type planKind struct {
	order    int
	diagonal bool
}

// plan is a pattern with its analysis, which is made on first use.
type plan struct {
	pattern  linop.Pattern
	analysis func() *factor.Analysis
	analysed atomic.Bool
	forecast func() fill
	experience
}

func (a *Analyses) newPlan(p linop.Pattern) *plan {
	pl := &plan{pattern: p, forecast: sync.OnceValue(func() fill { return forecast(p) })}
	pl.analysis = sync.OnceValue(func() *factor.Analysis {
		a.Shared.analyses.Add(1)
		defer pl.analysed.Store(true)
		return factor.Analyze(p)
	})
	return pl
}

// fill returns the size of a factorization, as far as it is known without an analysis.
func (pl *plan) fill() fill {
	if pl.analysed.Load() {
		return pl.exactFill()
	}
	return pl.forecast()
}

func (pl *plan) exactFill() fill {
	work, entries := pl.analysis().Cost()
	return fill{work, entries}
}

// planFor returns a plan whose pattern holds all the given ones.
func (a *Analyses) planFor(kind planKind, patterns []linop.Pattern) *plan {
	a.mu.Lock()
	defer a.mu.Unlock()
	known := a.plans[kind]
	if known != nil && !slices.ContainsFunc(patterns, func(p linop.Pattern) bool { return !known.pattern.Contains(p) }) {
		return known
	}
	p := unite(kind.order, patterns)
	if known != nil {
		// Entries that wander, as a moving contact's do, must not pile up without end.
		if both := unite(kind.order, []linop.Pattern{known.pattern, p}); len(both.Idx) <= 2*len(p.Idx) {
			p = both
		}
	}
	if a.plans == nil {
		a.plans = map[planKind]*plan{}
	}
	a.plans[kind] = a.newPlan(p)
	return a.plans[kind]
}

// unite returns the smallest pattern of order n that holds the given ones.
func unite(n int, patterns []linop.Pattern) linop.Pattern {
	if len(patterns) > 0 {
		largest := slices.MaxFunc(patterns, func(a, b linop.Pattern) int { return len(a.Idx) - len(b.Idx) })
		if !slices.ContainsFunc(patterns, func(p linop.Pattern) bool { return !largest.Contains(p) }) {
			return largest
		}
	}
	p := linop.Pattern{Rows: n, Cols: n, Ptr: make([]int, n+1)}
	seen := make([]int, n)
	for i := range n {
		for _, m := range patterns {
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

package pencil

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// Family is a set of n×n matrices whose linear combinations form pencils. The
// pencils share one symbolic analysis and one cache of factorizations. They are
// safe for concurrent use.
type Family struct {
	*family
	transposed bool // it stands for the transposes of the members
}

// family is what a Family shares with its transpose.
type family struct {
	shared           *Shared
	n                int
	members          []linop.Matrix
	diagonal, sparse *union
	iterable         bool

	latestProfile atomic.Pointer[profile]
	freeOnce      sync.Once
	freeBytes     float64

	gridsMu sync.Mutex
	grids   grids

	mu        sync.Mutex // guards what follows
	cache     *cache
	reduction reduction
}

// NewFamily returns the family of one or more square matrices of equal order.
func NewFamily(ms []linop.Matrix) *Family { return new(Analyses).Family(ms) }

// Family is NewFamily, but reuses the analysis of an earlier family whose
// pattern holds that of this one.
func (a *Analyses) Family(ms []linop.Matrix) *Family {
	if a.Shared == nil {
		a.Shared = new(Shared)
	}
	n, _ := ms[0].Dims()
	diagonal, sparse := make([]*linop.CSR, len(ms)), make([]*linop.CSR, len(ms))
	for i, m := range ms {
		if r, c := m.Dims(); r != n || c != n {
			panic("pencil: members differ in shape")
		}
		if s, ok := m.(*linop.CSR); ok {
			if sparse[i] = s; s.IsDiagonal() {
				diagonal[i] = s
			}
		}
	}
	return &Family{family: &family{
		shared: a.Shared, iterable: a.Iterable, n: n, members: slices.Clone(ms), cache: newCache(a.Shared),
		diagonal: a.newUnion(planKind{n, true}, diagonal), sparse: a.newUnion(planKind{n, false}, sparse),
	}}
}

// T returns the family of the transposes, which shares the factorizations of this one.
func (fam *Family) T() *Family { return &Family{fam.family, !fam.transposed} }

// MoveOn says that the coefficients have changed with time, so that
// factorizations which depend on them are not worth their memory.
func (fam *Family) MoveOn() {
	fam.mu.Lock()
	defer fam.mu.Unlock()
	fam.cache.moveOn()
}

// history is a copy of what the choice of a method needs of a record.
type history struct {
	factored, stalled bool
	columns           int
	sign              *int
}

func (fam *Family) recordOf(c combination) (h history) {
	c, _ = c.normalized()
	fam.mu.Lock()
	defer fam.mu.Unlock()
	if r := fam.cache.records[c.key()]; r != nil {
		h = history{r.factor != nil, r.stalled, r.columns, r.sign}
		if lent := r.lent.Load(); lent != nil && lent.Value() != nil {
			h.factored = true
		}
	}
	return h
}

// update changes the record of c.
func (fam *Family) update(c combination, change func(*record)) {
	c, _ = c.normalized()
	fam.mu.Lock()
	defer fam.mu.Unlock()
	change(fam.cache.record(c.key()))
}

// noteColumns counts a solve with c.
func (fam *Family) noteColumns(c combination, columns int) {
	if fam.iterable && fam.unionOf(c) == fam.sparse {
		fam.update(c, func(r *record) {
			fam.sparse.plan().noteColumns(columns, r.columns == 0)
			r.columns += columns
		})
	}
}

// unionOf returns the smallest union that holds c, or nil if c is dense.
func (fam *Family) unionOf(c combination) *union {
	if fam.diagonal.holds(c) {
		return fam.diagonal
	}
	if fam.sparse.holds(c) {
		return fam.sparse
	}
	return nil
}

func (fam *Family) symmetric(c combination) bool {
	return !slices.ContainsFunc(c, func(t term) bool { return !fam.members[t.member].Symmetric() })
}

package factor

import (
	"cmp"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/ordering"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// Analysis is what the factorizations of all matrices with one pattern share.
// It is safe for concurrent use.
//
// It numbers the unknowns by their planned elimination step. Each front is a
// dense matrix in which some of them are eliminated; the Schur complement that
// remains is added to the front's parent.
type Analysis struct {
	*numbering
	pattern  linop.Pattern
	diagonal []int   // where each diagonal entry is in the pattern, or -1
	hollow   []bool  // which of them are missing; nil if none is
	fronts   []front // children before parents
	tasks    []task
	waves    []int // the tasks from waves[i] to waves[i+1] are independent
	handoffs int   // the number of fronts whose parent is in another task
	widest   int   // the order of the largest front
}

// numbering is an order of the unknowns.
type numbering struct {
	order    []int32 // the original number of each unknown
	position []int32 // the inverse of order
	unit     []int   // 0, 1, ..., n: the row pointers of a permutation matrix
}

func newNumbering(order []int32) *numbering {
	unit := make([]int, len(order)+1)
	for i := range unit {
		unit[i] = i
	}
	return &numbering{order, ordering.Inverse(order), unit}
}

type front struct {
	pivots   int
	index    []int32 // its unknowns, ascending, so that the pivots come first
	relative []int32 // the place in the parent of each unknown after the pivots
	children []int32
	entries  []entry // those on and above the diagonal first
	upper    int     // how many those are
	handoff  int     // its number among the handoffs, or -1
}

// entry says where in a front a value of the matrix belongs.
type entry struct {
	source   int
	row, col int32
}

// Analyze plans the factorization of square matrices with the given pattern.
func Analyze(p linop.Pattern) *Analysis {
	requireAnalysis(p)
	a := &Analysis{pattern: p, diagonal: make([]int, p.Rows)}
	for i := range p.Rows {
		k, ok := slices.BinarySearch(p.Row(i), int32(i))
		if a.diagonal[i] = p.Ptr[i] + k; !ok {
			if a.hollow == nil {
				a.hollow = make([]bool, p.Rows)
			}
			a.diagonal[i], a.hollow[i] = -1, true
		}
	}
	g := adjacency(p)
	frontOf := a.amalgamate(ordering.Best(g, a.hollow))
	a.findIndices(g, frontOf)
	a.mapEntries(frontOf)
	a.schedule()
	return a
}

// adjacency returns the graph of A + Aᵀ.
func adjacency(p linop.Pattern) ordering.Graph {
	next := make([]int, p.Rows+1)
	for i := range p.Rows {
		next[i+1] += len(p.Row(i))
		for _, j := range p.Row(i) {
			next[j+1]++
		}
	}
	for i := range p.Rows {
		next[i+1] += next[i]
	}
	both := make([]int32, next[p.Rows])
	for i := range p.Rows {
		for _, j := range p.Row(i) {
			both[next[i]] = j
			next[i]++
			both[next[j]] = int32(i)
			next[j]++
		}
	}
	g := ordering.Graph{Ptr: make([]int, p.Rows+1), Adj: both[:0]}
	seen, start := make([]int32, p.Rows), 0
	for i := range p.Rows {
		mark := int32(i + 1)
		seen[i] = mark
		for _, j := range both[start:next[i]] {
			if seen[j] != mark {
				seen[j], g.Adj = mark, append(g.Adj, j)
			}
		}
		start, g.Ptr[i+1] = next[i], len(g.Adj)
	}
	return g
}

// A child joins its parent's front if the joint one then stores no more than
// freeZeros zeros, plus one for every entriesPerZero entries.
const (
	freeZeros      = 30
	entriesPerZero = 25
)

// amalgamate groups the columns of the tree into fronts and numbers the
// unknowns front by front. It returns the front of each unknown.
func (a *Analysis) amalgamate(t ordering.Tree) []int32 {
	n := len(t.Order)
	children := make([][]int32, n)
	for j, p := range t.Parent {
		if p >= 0 {
			children[p] = append(children[p], int32(j))
		}
	}
	pivots, zeros, merged := make([]int, n), make([]int, n), make([]bool, n)
	for p := range n {
		pivots[p] = 1
		slices.SortStableFunc(children[p], func(x, y int32) int { return cmp.Compare(t.Count[y], t.Count[x]) })
		for _, c := range children[p] {
			k, rest := pivots[p]+pivots[c], int(t.Count[p])-1
			z := zeros[p] + zeros[c] + pivots[c]*(pivots[p]+rest-int(t.Count[c])+1)
			if z <= freeZeros+k*(k/2+rest)/entriesPerZero {
				pivots[p], zeros[p], merged[c] = k, z, true
			}
		}
	}
	owner, end := make([]int32, n), []int{0}
	for j := range n {
		if !merged[j] {
			owner[j] = int32(len(a.fronts))
			a.fronts = append(a.fronts, front{pivots: pivots[j], index: make([]int32, 0, pivots[j]+int(t.Count[j])-1), handoff: -1})
			end = append(end, end[len(end)-1]+pivots[j])
		}
	}
	frontOf, order := make([]int32, n), make([]int32, n)
	for j := n - 1; j >= 0; j-- {
		if merged[j] {
			owner[j] = owner[t.Parent[j]]
		}
		f := owner[j]
		end[f+1]--
		order[end[f+1]], frontOf[end[f+1]] = t.Order[j], f
	}
	for id := 0; a.hollow != nil && id < len(a.fronts); id++ {
		// The other pivots of a front fill the diagonal of the hollow ones.
		own := order[end[id+1]:][:a.fronts[id].pivots]
		for k, next := 0, 0; k < len(own); k++ {
			if !a.hollow[own[k]] {
				own[k], own[next] = own[next], own[k]
				next++
			}
		}
	}
	a.numbering = newNumbering(order)
	return frontOf
}

// findIndices lists the unknowns of each front and links the fronts.
func (a *Analysis) findIndices(g ordering.Graph, frontOf []int32) {
	seen, place := make([]int32, len(frontOf)), make([]int32, len(frontOf))
	first := int32(0)
	for id := range a.fronts {
		f, mark := &a.fronts[id], int32(id+1)
		par.Check()
		add := func(u int32) {
			if u >= first && seen[u] != mark {
				seen[u], f.index = mark, append(f.index, u)
			}
		}
		for u := first; u < first+int32(f.pivots); u++ {
			add(u)
			for _, v := range g.Neighbours(a.order[u]) {
				add(a.position[v])
			}
		}
		for _, c := range f.children {
			for _, u := range a.fronts[c].rest() {
				add(u)
			}
		}
		slices.Sort(f.index)
		a.widest = max(a.widest, len(f.index))
		f.locate(place)
		for _, c := range f.children {
			child := &a.fronts[c]
			child.relative = make([]int32, len(child.rest()))
			for k, u := range child.rest() {
				child.relative[k] = place[u]
			}
		}
		if rest := f.rest(); len(rest) > 0 {
			parent := &a.fronts[frontOf[rest[0]]]
			parent.children = append(parent.children, int32(id))
		}
		first += int32(f.pivots)
	}
}

// rest returns the unknowns that the front passes to its parent.
func (f *front) rest() []int32 { return f.index[f.pivots:] }

// locate sets the place in the front of each of its unknowns.
func (f *front) locate(place []int32) {
	for k, u := range f.index {
		place[u] = int32(k)
	}
}

// mapEntries gives each entry to the first front that needs it.
func (a *Analysis) mapEntries(frontOf []int32) {
	each := func(visit func(f int32, e entry)) {
		for i, row := range a.position {
			for k := a.pattern.Ptr[i]; k < a.pattern.Ptr[i+1]; k++ {
				col := a.position[a.pattern.Idx[k]]
				visit(frontOf[min(row, col)], entry{k, row, col})
			}
		}
	}
	count := make([]int, len(a.fronts))
	each(func(f int32, _ entry) { count[f]++ })
	all := make([]entry, len(a.pattern.Idx))
	for id, c := range count {
		a.fronts[id].entries, all = all[:0:c], all[c:]
	}
	each(func(id int32, e entry) {
		f := &a.fronts[id]
		if f.entries = append(f.entries, e); e.row <= e.col {
			f.entries[len(f.entries)-1], f.entries[f.upper] = f.entries[f.upper], e
			f.upper++
		}
	})
	place := make([]int32, len(frontOf))
	for id := range a.fronts {
		f := &a.fronts[id]
		f.locate(place)
		for k, e := range f.entries {
			f.entries[k] = entry{e.source, place[e.row], place[e.col]}
		}
	}
}

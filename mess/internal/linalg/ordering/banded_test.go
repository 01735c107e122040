package ordering

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestBandedUndoesAShuffleAndLeavesAGoodOrder(t *testing.T) {
	const n = 400
	// Two paths, whose vertices have the given numbers.
	paths := func(number []int) Graph {
		lists := make([][]int32, n)
		for i := 1; i < n; i++ {
			if u, v := number[i-1], number[i]; i != n/4 {
				lists[u], lists[v] = append(lists[u], int32(v)), append(lists[v], int32(u))
			}
		}
		g := Graph{Ptr: []int{0}}
		for _, list := range lists {
			g.Adj = append(g.Adj, list...)
			g.Ptr = append(g.Ptr, len(g.Adj))
		}
		return g
	}
	number := rand.New(rand.NewPCG(1, 2)).Perm(n)
	g := paths(number)
	order := Banded(g)
	if !slices.Equal(slices.Sorted(slices.Values(order)), sequence(n)) || spread(g, Inverse(order)) > 2*len(g.Adj) {
		t.Errorf("the order is %v", order)
	}
	if slices.Sort(number); Banded(paths(number)) != nil {
		t.Error("paths in their own order are renumbered")
	}
}

package ordering

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestHollowVerticesFollowANeighbour(t *testing.T) {
	for name, g := range awkwardGraphs() {
		rng, hollow := rand.New(rand.NewPCG(3, 4)), make([]bool, g.Len())
		for v := range hollow {
			hollow[v] = rng.IntN(3) == 0
		}
		order := Best(g, hollow).Order
		if !slices.Equal(slices.Sorted(slices.Values(order)), sequence(g.Len())) {
			t.Fatalf("%s: not a permutation", name)
		}
		position := Inverse(order)
		for v := range int32(g.Len()) {
			ordinary := slices.DeleteFunc(slices.Clone(g.Neighbours(v)), func(u int32) bool { return hollow[u] })
			if hollow[v] && len(ordinary) > 0 && !slices.ContainsFunc(ordinary, func(u int32) bool { return position[u] < position[v] }) {
				t.Fatalf("%s: vertex %d comes before all that could fill its diagonal", name, v)
			}
		}
	}
}

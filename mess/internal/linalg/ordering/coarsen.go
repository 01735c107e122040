package ordering

import "github.com/gomess/gomess/mess/internal/linalg/par"

// weighted is a graph whose vertices and edges stand for several of a finer one.
type weighted struct {
	Graph
	vertex, edge []int32
	total        int32 // the sum of the vertex weights
}

func unitWeights(g Graph) *weighted {
	return &weighted{g, filled(g.Len(), 1), filled(len(g.Adj), 1), int32(g.Len())}
}

// match pairs vertices along heavy edges. A vertex left over is its own mate.
func (g *weighted) match() []int32 {
	n := g.Len()
	mate := filled(n, -1)
	heaviest := max(2, g.total/(coarsestSize/2))
	for v := range int32(n) {
		if mate[v] >= 0 {
			continue
		}
		best, weight := v, int32(0)
		for k := g.Ptr[v]; k < g.Ptr[v+1]; k++ {
			if u := g.Adj[k]; mate[u] < 0 && g.edge[k] > weight && g.vertex[u]+g.vertex[v] <= heaviest {
				best, weight = u, g.edge[k]
			}
		}
		mate[v], mate[best] = best, v
	}
	return mate
}

// coarsen contracts a matching. It returns the coarse graph and the image of
// each vertex in it.
func (g *weighted) coarsen() (*weighted, []int32) {
	par.Check()
	mate := g.match()
	image := make([]int32, g.Len())
	n := 0
	for v, u := range mate {
		if int32(v) <= u {
			image[v], image[u] = int32(n), int32(n)
			n++
		}
	}
	ptr, vertex := make([]int, n+1), make([]int32, n)
	adj, edge := make([]int32, len(g.Adj)), make([]int32, len(g.Adj))
	after := make([]int, n) // one past the place of the latest edge to each vertex
	end := 0
	for v, u := range mate {
		if int32(v) > u {
			continue
		}
		c, start := image[v], end
		for w := int32(v); ; w = u {
			vertex[c] += g.vertex[w]
			for k := g.Ptr[w]; k < g.Ptr[w+1]; k++ {
				if to := image[g.Adj[k]]; after[to] > start {
					edge[after[to]-1] += g.edge[k]
				} else if to != c {
					adj[end], edge[end] = to, g.edge[k]
					end++
					after[to] = end
				}
			}
			if w == u {
				break
			}
		}
		ptr[c+1] = end
	}
	return &weighted{Graph{ptr, adj[:end]}, vertex, edge[:end], g.total}, image
}

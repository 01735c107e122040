// Package ordering finds elimination orders that keep the fill of a sparse
// factorization small. The result depends on the graph alone.
package ordering

import "math"

// Graph is an undirected graph without loops. The neighbours of v are
// Adj[Ptr[v]:Ptr[v+1]], and every edge is listed at both ends.
type Graph struct {
	Ptr []int
	Adj []int32
}

// Len returns the number of vertices.
func (g Graph) Len() int { return len(g.Ptr) - 1 }

// Neighbours returns the vertices adjacent to v.
func (g Graph) Neighbours(v int32) []int32 { return g.Adj[g.Ptr[v]:g.Ptr[v+1]] }

// Nested dissection takes several times as long as minimum degree. It is tried
// only where a factorization costs more multiplications a vertex than this.
const dissectionWork = 1000

// Best returns the cheaper of the eliminations that approximate minimum degree
// and nested dissection give. The vertices marked in hollow, which may be nil,
// have a zero diagonal entry, and wait for a neighbour to fill it.
func Best(g Graph, hollow []bool) Tree {
	best := eliminate(g, postpone(g, orderWith(g, minimumDegree), hollow))
	if g.Len() > leafSize && best.Work() > dissectionWork*float64(g.Len()) {
		if t := eliminate(g, postpone(g, orderWith(g, dissect), hollow)); t.Work() < best.Work() {
			return t
		}
	}
	return best
}

// orderWith lets method order the vertices of ordinary degree. The others come
// last: they would end there anyway, and make either method quadratic.
func orderWith(g Graph, method func(g Graph, vertices []int32)) []int32 {
	n := g.Len()
	limit := max(16, int(10*math.Sqrt(float64(n))))
	order := make([]int32, 0, n)
	var hubs []int32
	for v := range int32(n) {
		if len(g.Neighbours(v)) > limit {
			hubs = append(hubs, v)
		} else {
			order = append(order, v)
		}
	}
	sub := newExtractor(g).induced(order)
	local := sequence(len(order))
	method(sub, local)
	for k, v := range local {
		local[k] = order[v]
	}
	return append(local, hubs...)
}

// extractor builds subgraphs in time proportional to their size.
type extractor struct {
	g     Graph
	local []int32 // a vertex's number in the subgraph; -1 between calls
}

func newExtractor(g Graph) *extractor { return &extractor{g, filled(g.Len(), -1)} }

// induced returns the subgraph on the given vertices, numbered by position.
func (e *extractor) induced(vertices []int32) Graph {
	edges := 0
	for k, v := range vertices {
		e.local[v] = int32(k)
		edges += len(e.g.Neighbours(v))
	}
	sub := Graph{make([]int, len(vertices)+1), make([]int32, 0, edges)}
	for k, v := range vertices {
		for _, u := range e.g.Neighbours(v) {
			if l := e.local[u]; l >= 0 {
				sub.Adj = append(sub.Adj, l)
			}
		}
		sub.Ptr[k+1] = len(sub.Adj)
	}
	for _, v := range vertices {
		e.local[v] = -1
	}
	return sub
}

// withHalo returns the subgraph on the given vertices and, numbered after
// them, their neighbours.
func (e *extractor) withHalo(vertices []int32) Graph {
	all := append(make([]int32, 0, 2*len(vertices)), vertices...)
	for _, v := range vertices {
		e.local[v] = 0
	}
	for _, v := range vertices {
		for _, u := range e.g.Neighbours(v) {
			if e.local[u] < 0 {
				e.local[u] = 0
				all = append(all, u)
			}
		}
	}
	return e.induced(all)
}

func filled(n int, v int32) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = v
	}
	return s
}

func sequence(n int) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

// Inverse returns the position of each vertex in order.
func Inverse(order []int32) []int32 {
	position := make([]int32, len(order))
	for k, v := range order {
		position[v] = int32(k)
	}
	return position
}

package ordering

// Banded returns an order in which neighbours are close, that of a breadth-first
// search from a remote vertex, or nil unless that is far better than the given one.
// The graph may be directed.
func Banded(g Graph) []int32 {
	const gain = 8
	natural := sequence(g.Len())
	first := breadthFirst(g, natural)
	last := len(first) - 1
	first[0], first[last] = first[last], first[0]
	order := breadthFirst(g, first)
	if gain*spread(g, Inverse(order)) >= spread(g, natural) {
		return nil
	}
	return order
}

// breadthFirst searches from each of the seeds that has not been reached yet.
func breadthFirst(g Graph, seeds []int32) []int32 {
	order, reached := make([]int32, 0, g.Len()), make([]bool, g.Len())
	reach := func(v int32) {
		if !reached[v] {
			reached[v], order = true, append(order, v)
		}
	}
	next := 0
	for _, seed := range seeds {
		for reach(seed); next < len(order); next++ {
			for _, v := range g.Neighbours(order[next]) {
				reach(v)
			}
		}
	}
	return order
}

// spread returns the sum of the distances between the positions of neighbours.
func spread(g Graph, position []int32) (sum int) {
	for v, at := range position {
		for _, u := range g.Neighbours(int32(v)) {
			sum += int(max(at-position[u], position[u]-at))
		}
	}
	return sum
}

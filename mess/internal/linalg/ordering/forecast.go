package ordering

import "slices"

// Forecast returns roughly the multiplications and the entries of a symmetric factorization
// in a good order, for a few passes over the graph. It follows one branch of a nested
// dissection by breadth-first levels, and takes the other branches to be alike. That suits
// a mesh, and overrates a graph with hubs. The graph may be directed, and have loops.
func Forecast(g Graph) (work, entries float64) {
	piece, copies := sequence(g.Len()), 1.0
	s := levelSearch{g, make([]int32, g.Len()), 0}
	for len(piece) > 0 {
		piece, _, _ = s.levels(piece)
		slices.Reverse(piece) // the search then starts far out
		order, starts, halo := s.levels(piece)
		middle, _ := slices.BinarySearch(starts, len(order)/2+1)
		lo, hi := starts[middle-1], starts[middle]
		pivots, rest := float64(hi-lo), float64(halo)
		work += copies * pivots * (pivots*pivots/3 + pivots*rest + rest*rest) / 2
		entries += copies * pivots * (pivots/2 + rest)
		if piece = order[:lo]; len(order)-hi > lo {
			piece = order[hi:]
		}
		copies *= float64(len(order)-(hi-lo)) / float64(max(len(piece), 1))
	}
	return work, entries
}

// levelSearch searches pieces of a graph breadth first.
type levelSearch struct {
	Graph
	state []int32 // stamp for a vertex of the piece that waits, and one more for any that was seen
	stamp int32
}

// levels returns the piece in the order of a search from each of its vertices that is not
// reached yet, where each level starts and the last ends, and the number of its neighbours.
func (s *levelSearch) levels(piece []int32) (order []int32, starts []int, halo int) {
	s.stamp += 2
	waiting, seen := s.stamp, s.stamp+1
	for _, v := range piece {
		s.state[v] = waiting
	}
	order = make([]int32, 0, len(piece))
	for _, seed := range piece {
		if s.state[seed] != waiting {
			continue
		}
		s.state[seed] = seen
		order = append(order, seed)
		for lo, hi := len(order)-1, len(order); lo < hi; lo, hi = hi, len(order) {
			starts = append(starts, lo)
			for _, v := range order[lo:hi] {
				for _, u := range s.Neighbours(v) {
					if s.state[u] == waiting {
						order = append(order, u)
					} else if s.state[u] != seen {
						halo++
					}
					s.state[u] = seen
				}
			}
		}
	}
	return order, append(starts, len(order)), halo
}

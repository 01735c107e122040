package ordering

import "github.com/gomess/gomess/mess/internal/linalg/par"

// The places of a vertex in a cut.
const (
	left = iota
	right
	separator
)

const (
	coarsestSize = 60 // coarsening stops at this many vertices
	seeds        = 4  // cuts tried on the coarsest graph
	maxPasses    = 12 // of refinement on one level
)

// cut divides a graph so that no edge joins left and right.
type cut struct {
	g      *weighted
	side   []uint8
	weight [3]int32
	border []int32 // the vertices of the separator
}

// separate finds a small, roughly balanced cut: on a coarsened graph first,
// and then refined on each finer one.
func separate(g *weighted) *cut {
	if g.Len() > coarsestSize {
		if coarse, image := g.coarsen(); coarse.Len() < g.Len()-g.Len()/10 {
			rough := separate(coarse)
			side := make([]uint8, g.Len())
			for v, c := range image {
				side[v] = rough.side[c]
			}
			return refined(g, side)
		}
	}
	var best *cut
	for s := range seeds {
		c := refined(g, grow(g, int32(s*g.Len()/seeds)))
		if best == nil || cost(c.weight) < cost(best.weight) {
			best = c
		}
	}
	return best
}

// cost is the separator's weight relative to what it separates. It lets
// balance be traded for a smaller separator.
func cost(w [3]int32) float64 {
	return (float64(w[separator]) + 1) / ((float64(w[left]) + 1) * (float64(w[right]) + 1))
}

// grow collects half of g breadth first. The frontier is the separator.
func grow(g *weighted, seed int32) []uint8 {
	side := make([]uint8, g.Len())
	for v := range side {
		side[v] = right
	}
	side[seed] = separator
	queue, unvisited := []int32{seed}, int32(0)
	for taken, rest := int32(0), g.total-g.vertex[seed]; taken < rest; queue = queue[1:] {
		if len(queue) == 0 {
			for side[unvisited] != right {
				unvisited++
			}
			queue, rest = append(queue, unvisited), rest-g.vertex[unvisited]
		}
		v := queue[0]
		side[v], taken = left, taken+g.vertex[v]
		for _, u := range g.Neighbours(v) {
			if side[u] == right {
				side[u], rest = separator, rest-g.vertex[u]
				queue = append(queue, u)
			}
		}
	}
	return side
}

// refined improves the cut given by side, with passes toward each part in turn.
func refined(g *weighted, side []uint8) *cut {
	r := refiner{cut: &cut{g: g, side: side}, gain: make([]int32, g.Len())}
	for v, s := range side {
		r.weight[s] += g.vertex[v]
		if s == separator {
			r.border = append(r.border, int32(v))
		}
	}
	to := uint8(left)
	if r.weight[right] < r.weight[left] {
		to = right
	}
	for pass, failures := 0, 0; pass < maxPasses && failures < 2; pass++ {
		par.Check()
		failures++
		if r.pass(to) {
			failures = 0
		}
		to ^= 1
	}
	return r.cut
}

type refiner struct {
	*cut
	gain  []int32 // by how much a vertex's move would lighten the separator
	queue maxHeap
	moves []move
}

type move struct {
	vertex int32
	from   uint8
}

// pass moves separator vertices to one part, best gain first, which pulls their
// neighbours out of the other. In the manner of Fiduccia and Mattheyses it
// climbs over worse cuts and returns to the best. It reports an improvement.
func (r *refiner) pass(to uint8) bool {
	r.queue, r.moves = r.queue[:0], r.moves[:0]
	for _, v := range r.border {
		r.enqueue(v, to)
	}
	best, bestMoves := cost(r.weight), 0
	patience := min(3*len(r.border), 400)
	for idle := 0; len(r.queue) > 0 && idle < patience; {
		v := int32(r.queue.pop())
		if r.side[v] != separator {
			continue // gains only rise, so this entry is an outdated one
		}
		r.advance(v, to)
		idle++
		if c := cost(r.weight); c < best {
			best, bestMoves, idle = c, len(r.moves), 0
		} else if c > 1.5*best {
			break
		}
	}
	r.rewind(bestMoves)
	return bestMoves > 0
}

// advance moves v from the separator to a part, and restores the cut.
func (r *refiner) advance(v int32, to uint8) {
	r.moves = append(r.moves, move{v, separator})
	r.place(v, to)
	for _, u := range r.g.Neighbours(v) {
		if r.side[u] != to^1 {
			continue
		}
		for _, w := range r.g.Neighbours(u) {
			if r.side[w] == separator {
				r.gain[w] += r.g.vertex[u]
				r.queue.push(r.gain[w], w)
			}
		}
		r.moves = append(r.moves, move{u, to ^ 1})
		r.place(u, separator)
		r.enqueue(u, to)
	}
}

// rewind undoes all but the first count moves, and updates the border.
func (r *refiner) rewind(count int) {
	for k := len(r.moves) - 1; k >= count; k-- {
		r.place(r.moves[k].vertex, r.moves[k].from)
	}
	for _, m := range r.moves[:count] {
		if m.from != separator {
			r.border = append(r.border, m.vertex)
		}
	}
	kept := r.border[:0]
	for _, v := range r.border {
		if r.side[v] == separator {
			kept = append(kept, v)
		}
	}
	r.border = kept
}

func (r *refiner) place(v int32, side uint8) {
	r.weight[r.side[v]] -= r.g.vertex[v]
	r.weight[side] += r.g.vertex[v]
	r.side[v] = side
}

func (r *refiner) enqueue(v int32, to uint8) {
	gain := r.g.vertex[v]
	for _, u := range r.g.Neighbours(v) {
		if r.side[u] == to^1 {
			gain -= r.g.vertex[u]
		}
	}
	r.gain[v] = gain
	r.queue.push(gain, v)
}

// maxHeap holds a gain in the high half of each key and a vertex in the low
// half. The interface calls of container/heap would dominate a pass.
type maxHeap []int64

func (h *maxHeap) push(gain, v int32) {
	key := int64(gain)<<32 | int64(v)
	*h = append(*h, key)
	s, i := *h, len(*h)-1
	for ; i > 0 && s[(i-1)/2] < key; i = (i - 1) / 2 {
		s[i] = s[(i-1)/2]
	}
	s[i] = key
}

func (h *maxHeap) pop() int64 {
	s := *h
	n := len(s) - 1
	top, key, i := s[0], s[n], 0
	for c := 1; c < n; i, c = c, 2*c+1 {
		if c+1 < n && s[c+1] > s[c] {
			c++
		}
		if s[c] <= key {
			break
		}
		s[i] = s[c]
	}
	s[i] = key
	*h = s[:n]
	return top
}

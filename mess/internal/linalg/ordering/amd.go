package ordering

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// minimumDegree reorders vertices, which are the first of g, by approximate
// minimum degree (Amestoy, Davis and Duff). The rest of g is a halo: it counts
// toward degrees but is never eliminated.
func minimumDegree(g Graph, vertices []int32) {
	q := newQuotient(g, len(vertices))
	for len(q.order) < len(vertices) {
		par.Check()
		p := q.queue.pop()
		clique := q.formElement(p)
		q.measureOverlaps(clique)
		for _, v := range clique {
			q.prune(v, p)
		}
		q.mergeTwins(clique)
		q.requeue(p, clique)
	}
	for k, v := range q.order {
		q.order[k] = vertices[v]
	}
	copy(vertices, q.order)
}

// node is a vertex of the quotient graph: first a variable, which stands for
// one or more vertices with equal neighbours, and after its elimination an
// element, which stands for the clique of those neighbours.
type node struct {
	list     []int32 // variable: its elements, then its variables; element: its variables
	elements int32   // how many elements start a variable's list
	weight   int32   // vertices in a variable; 0 once merged or eliminated
	degree   int32   // variable: bound on its neighbours' weight; element: its variables' weight, 0 once absorbed
	outside  int32   // element: the weight of its variables outside the newest element
	round    int32   // the last round that touched the node
	hash     uint32  // of a variable's list
	next     int32   // circular list of the vertices in a variable
}

type quotient struct {
	nodes     []node
	free      int32 // the vertices before this one are to be eliminated
	remaining int32
	round     int32
	queue     degreeQueue
	order     []int32
	arena     []int32 // room for the lists of new elements
	clique    []int32
	bucket    []int32 // hash table of the variables in the newest element
	chain     []int32
	seen      []int
	stamp     int
}

func newQuotient(g Graph, free int) *quotient {
	n := g.Len()
	q := &quotient{
		nodes: make([]node, n), free: int32(free), remaining: int32(n), queue: newDegreeQueue(n),
		order: make([]int32, 0, free), bucket: filled(n, -1), chain: make([]int32, n), seen: make([]int, n),
	}
	adj := slices.Clone(g.Adj)
	for v := range int32(n) {
		list := adj[g.Ptr[v]:g.Ptr[v+1]:g.Ptr[v+1]]
		q.nodes[v] = node{list: list, weight: 1, degree: int32(len(list)), next: v}
		if v < q.free {
			q.queue.push(v, int32(len(list)))
		}
	}
	return q
}

// emit appends the vertices of variable v to the order.
func (q *quotient) emit(v int32) {
	for u := q.nodes[v].next; u != v; u = q.nodes[u].next {
		q.order = append(q.order, u)
	}
	q.order = append(q.order, v)
	q.remaining -= q.nodes[v].weight
	q.nodes[v].weight = 0
}

// formElement eliminates p, absorbs its elements and returns its neighbours.
func (q *quotient) formElement(p int32) []int32 {
	q.round++
	q.emit(p)
	q.clique = q.clique[:0]
	pivot := &q.nodes[p]
	for _, e := range pivot.list[:pivot.elements] {
		if el := &q.nodes[e]; el.degree > 0 {
			q.collect(el.list)
			el.degree, el.list = 0, nil
		}
	}
	q.collect(pivot.list[pivot.elements:])
	return q.clique
}

func (q *quotient) collect(variables []int32) {
	for _, v := range variables {
		if x := &q.nodes[v]; x.weight > 0 && x.round != q.round {
			x.round = q.round
			q.clique = append(q.clique, v)
			if v < q.free {
				q.queue.remove(v, x.degree)
			}
		}
	}
}

// measureOverlaps sets outside for every element that meets the clique.
func (q *quotient) measureOverlaps(clique []int32) {
	for _, v := range clique {
		x := &q.nodes[v]
		for _, e := range x.list[:x.elements] {
			el := &q.nodes[e]
			if el.round != q.round {
				el.round, el.outside = q.round, el.degree
			}
			el.outside -= x.weight
		}
	}
}

// prune replaces by p all in the list of v that the new element p covers, and
// bounds the weight of v's neighbours outside p. If there are none, v is
// eliminated at once, which causes no fill.
func (q *quotient) prune(v, p int32) {
	x := &q.nodes[v]
	kept, degree, hash := x.list[:0], 0, uint32(0)
	for _, e := range x.list[:x.elements] {
		if el := &q.nodes[e]; el.outside > 0 {
			kept, degree, hash = append(kept, e), degree+int(el.outside), hash+uint32(e)
		} else {
			el.degree, el.list = 0, nil
		}
	}
	elements := len(kept)
	for _, u := range x.list[x.elements:] {
		if y := &q.nodes[u]; y.weight > 0 && y.round != q.round {
			kept, degree, hash = append(kept, u), degree+int(y.weight), hash+uint32(u)
		}
	}
	if degree == 0 && v < q.free {
		q.emit(v)
		return
	}
	kept = append(kept, p)
	kept[len(kept)-1], kept[elements] = kept[elements], p
	x.list, x.elements = kept, int32(elements+1)
	x.degree, x.hash = int32(min(int(x.degree), degree)), hash%uint32(len(q.bucket))
}

// mergeTwins joins the variables of the clique that have equal lists.
func (q *quotient) mergeTwins(clique []int32) {
	for _, v := range clique {
		x := &q.nodes[v]
		if x.weight == 0 || v >= q.free {
			continue
		}
		u := q.bucket[x.hash]
		for u >= 0 && !q.sameList(x, &q.nodes[u]) {
			u = q.chain[u]
		}
		if u < 0 {
			q.chain[v], q.bucket[x.hash] = q.bucket[x.hash], v
			continue
		}
		twin := &q.nodes[u]
		twin.weight += x.weight
		twin.next, x.next = x.next, twin.next
		x.weight, x.list = 0, nil
	}
	for _, v := range clique {
		q.bucket[q.nodes[v].hash] = -1
	}
}

func (q *quotient) sameList(x, y *node) bool {
	if len(x.list) != len(y.list) || x.elements != y.elements {
		return false
	}
	q.stamp++
	for _, u := range x.list {
		q.seen[u] = q.stamp
	}
	return !slices.ContainsFunc(y.list, func(u int32) bool { return q.seen[u] != q.stamp })
}

// requeue stores element p and completes the degrees of its variables.
func (q *quotient) requeue(p int32, clique []int32) {
	if len(q.arena) < len(clique) {
		q.arena = make([]int32, 2*len(q.nodes))
	}
	list, weight := q.arena[:0], int32(0)
	for _, v := range clique {
		if w := q.nodes[v].weight; w > 0 {
			list, weight = append(list, v), weight+w
		}
	}
	q.arena = q.arena[len(list):]
	q.nodes[p].list, q.nodes[p].degree, q.nodes[p].round = list, weight, 0
	for _, v := range list {
		x := &q.nodes[v]
		x.degree = min(x.degree+weight, q.remaining) - x.weight
		if v < q.free {
			q.queue.push(v, x.degree)
		}
	}
}

// degreeQueue keeps variables in one doubly linked list for each degree.
type degreeQueue struct {
	head, next, prev []int32
	least            int32
}

func newDegreeQueue(n int) degreeQueue {
	return degreeQueue{head: filled(n+1, -1), next: make([]int32, n), prev: make([]int32, n)}
}

func (d *degreeQueue) push(v, degree int32) {
	first := d.head[degree]
	if first >= 0 {
		d.prev[first] = v
	}
	d.head[degree], d.next[v], d.prev[v] = v, first, -1
	d.least = min(d.least, degree)
}

func (d *degreeQueue) remove(v, degree int32) {
	next, prev := d.next[v], d.prev[v]
	if next >= 0 {
		d.prev[next] = prev
	}
	if prev >= 0 {
		d.next[prev] = next
	} else {
		d.head[degree] = next
	}
}

func (d *degreeQueue) pop() int32 {
	for d.head[d.least] < 0 {
		d.least++
	}
	v := d.head[d.least]
	d.remove(v, d.least)
	return v
}

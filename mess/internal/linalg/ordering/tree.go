package ordering

import "github.com/gomess/gomess/mess/internal/linalg/par"

// Tree is an elimination order with the shape of its Cholesky factor. Columns
// are numbered by elimination step, and every subtree is a contiguous range
// that ends in its root.
type Tree struct {
	Order  []int32 // the vertex eliminated at each step
	Parent []int32 // the first row below the diagonal of each column, or -1
	Count  []int32 // the entries in each column, diagonal included
}

// Work returns the number of multiplications of a Cholesky factorization.
func (t Tree) Work() float64 {
	var sum float64
	for _, c := range t.Count {
		sum += float64(c) * float64(c) / 2
	}
	return sum
}

// eliminate returns the tree of order, rearranged into a postorder with the
// same fill.
func eliminate(g Graph, order []int32) Tree {
	par.Check()
	parent := parents(g, order)
	step := postorder(parent)
	t := Tree{Order: make([]int32, len(order)), Parent: filled(len(order), -1)}
	for k, s := range step {
		t.Order[s] = order[k]
		if p := parent[k]; p >= 0 {
			t.Parent[s] = step[p]
		}
	}
	t.Count = columnCounts(g, t.Order, t.Parent)
	return t
}

// parents returns the elimination tree, by Liu's path compression.
func parents(g Graph, order []int32) []int32 {
	position := Inverse(order)
	parent, ancestor := filled(len(order), -1), filled(len(order), -1)
	for k := range int32(len(order)) {
		for _, u := range g.Neighbours(order[k]) {
			for j := position[u]; j < k; {
				next := ancestor[j]
				ancestor[j] = k
				if next < 0 {
					parent[j] = k
					break
				}
				j = next
			}
		}
	}
	return parent
}

// postorder returns each node's place in a postorder of a forest whose parents
// come after their children. Siblings keep their order.
func postorder(parent []int32) []int32 {
	n := len(parent)
	size := filled(n, 1)
	for j, p := range parent {
		if p >= 0 {
			size[p] += size[j]
		}
	}
	place := make([]int32, n)
	free := make([]int32, n+1) // the end of the unassigned range under node j-1
	free[0] = int32(n)
	for j := n - 1; j >= 0; j-- {
		end := &free[parent[j]+1]
		place[j] = *end - 1
		free[j+1] = place[j]
		*end -= size[j]
	}
	return place
}

// columnCounts counts the entries of each column without forming them, after
// Gilbert, Ng and Peyton. Row i of the factor is the union of the tree paths
// from its entries in the matrix up to i. Marks of +1 at each entry, and of -1
// at the common ancestor of successive entries and above i, sum to 1 over
// exactly the subtrees whose root lies on those paths.
func columnCounts(g Graph, order, parent []int32) []int32 {
	n := len(order)
	position := Inverse(order)
	count, previous, link := make([]int32, n), filled(n, -1), sequence(n)
	mark := func(i, j int32) {
		count[j]++
		if a := previous[i]; a >= 0 {
			for link[a] != a {
				link[a] = link[link[a]]
				a = link[a]
			}
			count[a]--
		}
		previous[i] = j
	}
	for j := range int32(n) {
		mark(j, j)
		for _, u := range g.Neighbours(order[j]) {
			if i := position[u]; i > j {
				mark(i, j)
			}
		}
		if p := parent[j]; p >= 0 {
			count[p]--
			link[j] = p
		}
	}
	for j, p := range parent {
		if p >= 0 {
			count[p] += count[j]
		}
	}
	return count
}

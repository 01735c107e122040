package factor

import (
	"cmp"
	"slices"
)

// task is a list of fronts that one thread eliminates in order.
type task struct {
	fronts []int32
	wave   int
	pivots int
	rows   float64 // the sum of their original numbers
	values int     // in its part of a triangular factor, if no pivot is delayed
}

// The tree is cut into about this many tasks, none of less work than
// leastWork. Neither depends on the thread count, so the result does not.
const (
	taskCount = 24
	leastWork = 1e6
)

// work estimates the cost of a front, in multiplications.
func (f *front) work() float64 {
	m := float64(len(f.index))
	return 500 + m*m*float64(f.pivots+16)/4
}

// Cost estimates the work of a symmetric factorization, and of a solve for one column.
func (a *Analysis) Cost() (factorization, column float64) {
	work, values := 0.0, 1
	for id := range a.fronts {
		work += a.fronts[id].work()
	}
	for _, t := range a.tasks {
		values += t.values
	}
	return 2 * work, float64(values)
}

// schedule groups the fronts into tasks and the tasks into waves. The first
// wave holds whole subtrees, and the later ones the paths above them.
func (a *Analysis) schedule() {
	below, limit := a.subtreeWork()
	inner := make([]bool, len(a.fronts)) // whether the parent is in the first wave
	for id := range a.fronts {
		for _, c := range a.fronts[id].children {
			inner[c] = below[id] <= limit
		}
	}
	taskOf, open, load := make([]int, len(a.fronts)), -1, 0.0
	for id := range a.fronts {
		f := &a.fronts[id]
		if below[id] > limit {
			taskOf[id] = a.taskAbove(f, taskOf)
		} else {
			if open < 0 {
				open, load, a.tasks = len(a.tasks), 0, append(a.tasks, task{})
			}
			taskOf[id] = open
			if load += f.work(); !inner[id] && load >= limit/2 {
				open = -1
			}
		}
		a.tasks[taskOf[id]].add(int32(id), f, a.order)
	}
	// In the order of their rows, tasks fall to the threads that have those in their cache.
	slices.SortStableFunc(a.tasks, func(x, y task) int {
		return cmp.Or(cmp.Compare(x.wave, y.wave), cmp.Compare(x.rows/float64(x.pivots), y.rows/float64(y.pivots)))
	})
	for i, t := range a.tasks {
		if i == 0 || t.wave != a.tasks[i-1].wave {
			a.waves = append(a.waves, i)
		}
	}
	a.waves = append(a.waves, len(a.tasks))
}

// subtreeWork returns the work in the subtree of each front, and in a task.
func (a *Analysis) subtreeWork() (below []float64, limit float64) {
	below = make([]float64, len(a.fronts))
	total := 0.0
	for id := range a.fronts {
		below[id] = a.fronts[id].work()
		total += below[id]
		for _, c := range a.fronts[id].children {
			below[id] += below[c]
		}
	}
	return below, max(total/taskCount, leastWork)
}

// taskAbove returns the task for a front above the first wave: that of its
// latest child, if no other is as late, and otherwise a new one.
func (a *Analysis) taskAbove(f *front, taskOf []int) int {
	wave, chosen := 0, -1
	for _, c := range f.children {
		if w := a.tasks[taskOf[c]].wave; w > wave {
			wave, chosen = w, taskOf[c]
		} else if w == wave {
			chosen = -1
		}
	}
	if chosen < 0 {
		chosen, a.tasks = len(a.tasks), append(a.tasks, task{wave: wave + 1})
	}
	for _, c := range f.children {
		if taskOf[c] != chosen {
			a.fronts[c].handoff = a.handoffs
			a.handoffs++
		}
	}
	return chosen
}

func (t *task) add(id int32, f *front, order []int32) {
	t.fronts, t.pivots = append(t.fronts, id), t.pivots+f.pivots
	for _, unknown := range f.index[:f.pivots] {
		t.rows += float64(order[unknown])
	}
	t.values += recorded(f.pivots, len(f.index))
}

package ordering

import "slices"

// postpone moves hollow vertices, such as the multipliers of a saddle-point
// matrix, back in the order until they can be pivots. Eliminating an ordinary
// vertex raises the rank of the hollow block by one at most, so each releases
// one hollow neighbour: the one that will soonest run out of others. A vertex
// that is never chosen follows its last ordinary neighbour.
//
// A vertex thus only moves to an ancestor in the elimination tree, and adds no
// fill but its own row on the way there.
func postpone(g Graph, order []int32, hollow []bool) []int32 {
	if !slices.Contains(hollow, true) {
		return order
	}
	last := filled(g.Len(), -1) // the step of a waiting vertex's last ordinary neighbour, or -1
	for step, v := range order {
		for _, u := range g.Neighbours(v) {
			if hollow[u] && !hollow[v] {
				last[u] = int32(step)
			}
		}
	}
	result, due := make([]int32, 0, len(order)), make([]bool, g.Len())
	release := func(u int32) {
		if last[u] = -1; due[u] {
			result = append(result, u)
		}
	}
	for step, v := range order {
		if due[v] = true; last[v] < 0 {
			result = append(result, v)
		}
		if hollow[v] {
			continue
		}
		chosen := int32(-1)
		for _, u := range g.Neighbours(v) {
			if last[u] >= 0 && (chosen < 0 || last[u] < last[chosen]) {
				chosen = u
			}
		}
		for _, u := range g.Neighbours(v) {
			if u == chosen || last[u] == int32(step) {
				release(u)
			}
		}
	}
	return result
}

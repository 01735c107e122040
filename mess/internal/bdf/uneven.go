package bdf

import (
	"math"
	"slices"
)

// doublingSteps[s] is how many steps of order s a doubling of their length must
// take. Steps that grow faster amplify errors: the limits are 2.41, 1.61, 1.28,
// 1.12 and 1.04 a step for the orders 2 to 6.
var doublingSteps = [...]int{1: 0, 2: 1, 3: 2, 4: 4, 5: 7, 6: 18}

// longestStable returns the longest step of an order that may follow steps of
// the given lengths, newest first.
func longestStable(order int, lengths []float64) float64 {
	recent := lengths[:min(len(lengths), doublingSteps[order])]
	if len(recent) == 0 {
		return math.Inf(1)
	}
	return max(2*slices.Min(recent), lengths[0])
}

// pushed returns a list with x before it, and no longer than limit.
func pushed[T any](x T, list []T, limit int) []T {
	return append([]T{x}, list[:min(len(list), limit-1)]...)
}

// aged returns the ages of the past solutions after a step of length h, given
// those before it.
func aged(ages []float64, h float64, limit int) []float64 {
	ages = pushed(0, ages, limit)
	for j := range ages {
		ages[j] += h
	}
	return ages
}

// Uneven returns the steps from the last time of any rising grid to its first.
//
// It starts with the short step that Schedule starts with, and divides an
// interval evenly where a whole one would grow the steps too fast.
func Uneven(grid []float64, order, startupIter int) []Step {
	var steps []Step
	var lengths, ages []float64
	for index := len(grid) - 2; index >= 0; index-- {
		for left := grid[index+1] - grid[index]; left > 0; {
			s := Step{Order: min(len(steps)+1, order), Keep: order, Index: OffGrid}
			longest := longestStable(s.Order, lengths)
			if halvings, _ := startUp(order, startupIter); len(steps) == 0 {
				longest = math.Ldexp(left, -halvings)
			}
			const slack = 1e-6 // so that rounding does not decide on a step of twice the length
			s.Tau = left / max(math.Ceil(left/longest-slack), 1)
			if left -= s.Tau; left == 0 {
				s.Index = index
			}
			lengths, ages = pushed(s.Tau, lengths, max(doublingSteps[order], 1)), aged(ages, s.Tau, order)
			s.Time, s.Ages = grid[index]+left, ages
			steps = append(steps, s)
		}
	}
	return steps
}

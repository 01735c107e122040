package dense

import (
	"cmp"
	"math"
	"slices"
)

// indices returns 0, 1, ..., n-1.
func indices(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return order
}

// ascending returns the indices that sort x.
func ascending(x []float64) []int {
	order := indices(len(x))
	slices.SortFunc(order, func(i, j int) int { return cmp.Or(cmp.Compare(x[i], x[j]), i-j) })
	return order
}

// ByMagnitude returns the indices that sort x by falling magnitude, and x in that order.
func ByMagnitude(x []float64) (order []int, sorted []float64) {
	keys := make([]float64, len(x))
	for i, v := range x {
		keys[i] = -math.Abs(v)
	}
	order = ascending(keys)
	return order, gather(x, order)
}

// gather returns the listed elements of x.
func gather[T any](x []T, order []int) []T {
	out := make([]T, len(order))
	for i, j := range order {
		out[i] = x[j]
	}
	return out
}

// gatherRows copies the listed rows of src to dst.
func gatherRows(dst, src Mat, rows []int) {
	for i, j := range rows {
		copy(dst.Row(i), src.Row(j))
	}
}

// Relative returns a/b, with 0/0 = 0.
func Relative(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a / b
}

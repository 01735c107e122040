package bdf

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// The functions here weigh solutions at distinct nodes, which are times in any
// unit and direction.

// Interpolant returns the weights of the polynomial through the nodes, at x.
func Interpolant(nodes []float64, x float64) []float64 {
	w := make([]float64, len(nodes))
	for j, node := range nodes {
		w[j] = 1
		for i, other := range nodes {
			if i != j {
				w[j] *= (x - other) / (node - other)
			}
		}
	}
	return w
}

// miss returns the weights of the solution at the first node, less its
// extrapolation from the others.
func miss(nodes []float64) []float64 {
	w := []float64{1}
	for _, weight := range Interpolant(nodes[1:], nodes[0]) {
		w = append(w, -weight)
	}
	return w
}

// defect returns the weights of the error that a step to the first node adds to
// the solution, at the order len(nodes)−2.
func defect(nodes []float64) []float64 {
	last := len(nodes) - 1
	// The first holds for a smooth solution. After a cut it would make light of a kink.
	factor := max((nodes[0]-nodes[1])/(nodes[0]-nodes[last]), 1/float64(last))
	w := miss(nodes)
	for j := range w {
		w[j] *= factor
	}
	return w
}

// unevenFormula returns H and Alpha of the BDF whose past solutions have the given ages.
func unevenFormula(ages []float64) (h float64, alpha []float64) {
	for _, age := range ages {
		h += 1 / age
	}
	h, alpha = 1/h, Interpolant(ages, 0)
	for j, age := range ages {
		alpha[j] *= -h / age
	}
	return h, alpha
}

// MaxExtrapolated is the most values that an extrapolation uses.
const MaxExtrapolated = 6

// Extrapolation returns weights for the first few values, which are at the nodes, that
// extrapolate to x. It takes the order that would have done best on the first value.
// High orders win where the values are smooth, and low ones after a kink, whose
// noise the high ones amplify.
func Extrapolation(nodes []float64, values [][]float64, x float64) []float64 {
	count, best := 1, math.Inf(1)
	misfit := make([]float64, len(values[0]))
	for m := 1; m <= min(len(nodes)-1, MaxExtrapolated); m++ {
		clear(misfit)
		for j, weight := range miss(nodes[:m+1]) {
			dense.Axpy(weight, values[j], misfit)
		}
		if square := dense.DotVec(misfit, misfit); square < best && !slices.Contains(nodes[1:m], nodes[0]) {
			count, best = m, square
		}
	}
	return Interpolant(nodes[:count], x)
}

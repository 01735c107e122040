package bdf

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

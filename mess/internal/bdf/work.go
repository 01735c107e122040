package bdf

// Work stands for time, in the operations of dense products that take as long.
// Choices go by it and not by the clock, so that a run repeats bit for bit.
type Work float64

// Add counts an m×n×k product.
func (w *Work) Add(m, n, k int) { *w += 2 * Work(m) * Work(n) * Work(k) }

// AddSolves counts sparse solves of order n, with the passes over memory that go with them.
func (w *Work) AddSolves(n, cols int) {
	const width = 400 // of a product that takes as long
	w.Add(n, cols, width)
}

package bdf

import "math"

// formulas[s] is the BDF of order s: X + Σ alpha[j]·Xⱼ = τ·beta·(slope at X).
var formulas = [...]struct {
	beta  float64
	alpha []float64
}{
	1: {1, []float64{-1}},
	2: {2. / 3, []float64{-4. / 3, 1. / 3}},
	3: {6. / 11, []float64{-18. / 11, 9. / 11, -2. / 11}},
	4: {12. / 25, []float64{-48. / 25, 36. / 25, -16. / 25, 3. / 25}},
	5: {60. / 137, []float64{-300. / 137, 300. / 137, -200. / 137, 75. / 137, -12. / 137}},
	6: {60. / 147, []float64{-360. / 147, 450. / 147, -400. / 147, 225. / 147, -72. / 147, 10. / 147}},
}

// OffGrid is the Index of a step that ends between grid points.
const OffGrid = -1

// Step is one implicit step, from the solutions before it to Time.
type Step struct {
	Time  float64
	Index int // position of Time in the grid, or OffGrid
	Tau   float64
	Order int
	// Ages, if set, are how far from Time the past solutions are, newest first:
	// at least Order of them. Otherwise they are multiples of Tau.
	Ages []float64
	// Thin says that Tau has just doubled, so that every second past solution
	// is dropped first, the newest being kept.
	Thin bool
	// Keep is how many solutions, this one included, later steps still need.
	Keep int
	// Tol, if not zero, replaces the stepper's tolerance for the residual.
	Tol float64
	// StrictTol, if not zero, replaces Tol for a solver that is no projection. What
	// that leaves out may lie in slow modes, where it adds up from step to step.
	StrictTol float64
	// TruncTol, if not zero, is the relative size of the eigenvalues that may be dropped.
	TruncTol float64
	// Spare is how many of the oldest kept solutions no formula uses. They only show errors.
	Spare int
}

// H returns τβ, the weight of the right-hand side.
func (s Step) H() float64 {
	if s.Ages == nil {
		return s.Tau * formulas[s.Order].beta
	}
	h, _ := unevenFormula(s.Ages[:s.Order])
	return h
}

// Alpha returns the weights of the past solutions, newest first.
func (s Step) Alpha() []float64 {
	if s.Ages == nil {
		return formulas[s.Order].alpha
	}
	_, alpha := unevenFormula(s.Ages[:s.Order])
	return alpha
}

// Spaced returns those of the past solutions, newest first, that are a step of
// s apart.
func Spaced[T any](s Step, past []T) []T {
	if !s.Thin {
		return past
	}
	var kept []T
	for i := 0; i < len(past); i += 2 {
		kept = append(kept, past[i])
	}
	return kept
}

// Schedule returns the steps from the last time of an even grid to its first.
//
// Order s needs s past solutions with errors of O(τˢ). They come from order
// s−1, which starts with tiny steps of rising order and doubles its step at
// regular intervals, dropping every second solution.
func Schedule(grid []float64, order, startupIter int) []Step {
	last := len(grid) - 1
	tau := (grid[last] - grid[0]) / float64(last)
	level, interval := startUp(order, startupIter) // the step is τ/2^level
	steps := make([]Step, 0, last+(level+1)*interval)
	for taken, index := 0, last; index != 0; { // taken: distance from the end, in current steps
		var s Step
		if level > 0 && taken == 2*interval {
			level, taken, s.Thin = level-1, interval, true
		}
		taken++
		s.Tau = math.Ldexp(tau, -level)
		s.Order, s.Keep = min(taken, order), order
		if level > 0 {
			s.Order, s.Keep = min(taken, order-1), 2*order-1
		}
		s.Time, s.Index = grid[last]-float64(taken)*s.Tau, OffGrid
		if whole := taken >> level; whole<<level == taken {
			index = last - whole
			s.Time, s.Index = grid[index], index
		}
		steps = append(steps, s)
	}
	return steps
}

// startUp returns how often the first step is halved, and the number of steps
// between doublings. Up to order 4 these are M-M.E.S.S.'s. Beyond, the first
// step's O(h²) error would hide the order unless h were smaller still, and
// doubling as early as possible would amplify errors: by 2.4 each time for BDF5.
func startUp(order, startupIter int) (halvings, interval int) {
	switch {
	case order <= 2:
		return 0, 0
	case order <= 4:
		return startupIter + order - 3, order - 2
	}
	return startupIter + 2*(order-2), order
}

package bdf

import (
	"math"
	"math/rand/v2"
	"testing"
)

// solveScalar integrates −x' = rate·x from x = 1 with the steps, adding noise to each.
func solveScalar(steps []Step, rate float64, noise func() float64) float64 {
	past := []float64{1}
	for _, s := range steps {
		x := noise()
		for j, a := range s.Alpha() {
			x -= a * past[j]
		}
		past = pushed(x/(1-s.H()*rate), past, s.Keep)
	}
	return past[0]
}

func TestUnevenStepsStayStableOnWildGrids(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	grid := []float64{0}
	for range 300 {
		grid = append(grid, grid[len(grid)-1]+math.Pow(10, -2*rng.Float64()))
	}
	for order := 1; order <= 6; order++ {
		steps, next := Uneven(grid, order, 8), len(grid)-2
		for _, s := range steps {
			if s.Index == next && s.Time == grid[next] {
				next--
			}
		}
		const size = 1e-10
		drift := math.Abs(solveScalar(steps, 0, func() float64 { return size * rng.NormFloat64() }) - 1)
		if next != -1 || !(drift < 30*size*math.Sqrt(float64(len(steps)))) {
			t.Errorf("order %d: stops before point %d, and noise grows to %.1e in %d steps", order, next, drift, len(steps))
		}
	}
}

// The steps swing by a factor of three, so that high orders must divide the long ones.
func TestUnevenStepsShowTheirOrder(t *testing.T) {
	for order := 1; order <= 5; order++ {
		var errs [2]float64
		for k, steps := range []int{192, 384} {
			grid := unitGrid(steps)
			for i := range grid {
				grid[i] = (grid[i] + float64(i%2)/2) / float64(steps)
				grid[i] *= (1 + grid[i]) / 2
			}
			errs[k] = solveScalar(Uneven(grid, order, 8), -4, func() float64 { return 0 }) - math.Exp(-4)
		}
		if observed := math.Log2(errs[0] / errs[1]); !(math.Abs(observed-float64(order)) < 0.15) {
			t.Errorf("BDF%d shows order %.2f", order, observed)
		}
	}
}

package bdf

import (
	"math"
	"slices"
	"testing"
)

func unitGrid(steps int) []float64 {
	grid := make([]float64, steps+1)
	for i := range grid {
		grid[i] = float64(i)
	}
	return grid
}

func TestFormulasAreExactForPolynomials(t *testing.T) {
	for order := 1; order <= 6; order++ {
		step := Step{Tau: 1, Order: order}
		for degree := range order + 1 { // x(t) = t^degree, stepping to t = 7
			d := float64(degree)
			sum := math.Pow(7, d) - step.H()*d*math.Pow(7, d-1)
			for j, a := range step.Alpha() {
				sum += a * math.Pow(float64(6-j), d)
			}
			if math.Abs(sum) > 1e-9 {
				t.Errorf("BDF%d leaves %g on degree %d", order, sum, degree)
			}
		}
	}
}

func TestStartUpIsThatOfMESS(t *testing.T) {
	for order, want := range map[int]struct {
		distances []float64
		orders    []int
	}{
		2: {[]float64{1, 2, 3, 4}, []int{1, 2, 2, 2}},
		3: {[]float64{0.5, 1, 2, 3, 4}, []int{1, 2, 2, 3, 3}},
		4: {[]float64{0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4}, []int{1, 2, 3, 3, 3, 3, 3, 4}},
	} {
		var distances []float64
		var orders []int
		for _, s := range Schedule(unitGrid(4), order, 1) {
			distances, orders = append(distances, 4-s.Time), append(orders, s.Order)
		}
		if !slices.Equal(distances, want.distances) || !slices.Equal(orders, want.orders) {
			t.Errorf("order %d: distances %v with orders %v", order, distances, orders)
		}
	}
}

func TestEveryStepFindsItsPast(t *testing.T) {
	for order := 1; order <= 6; order++ {
		for steps := 1; steps <= 8; steps++ {
			past, next := []float64{float64(steps)}, steps-1
			for _, s := range Schedule(unitGrid(steps), order, 3) {
				past = Spaced(s, past)
				for j := range s.Order {
					if past[j] != s.Time+float64(j+1)*s.Tau {
						t.Fatalf("order %d: step %+v has the past %v", order, s, past)
					}
				}
				past = append([]float64{s.Time}, past[:min(len(past), s.Keep-1)]...)
				if s.Index == next {
					next--
				} else if s.Index != OffGrid {
					t.Fatalf("order %d: got grid point %d, want %d", order, s.Index, next)
				}
			}
			if next != -1 {
				t.Errorf("order %d on %d steps stops before point %d", order, steps, next)
			}
		}
	}
}

package mess_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

// dormandPrince holds the rows of that method's tableau, and then the weights of its error.
var dormandPrince = [][]float64{
	{},
	{1. / 5},
	{3. / 40, 9. / 40},
	{44. / 45, -56. / 15, 32. / 9},
	{19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
	{9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
	{35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
	{71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40},
}

// explicitly integrates x' = slope(s, x) from s = 0 to length, with a relative
// error of 1e-11 a step.
func explicitly(slope func(s float64, x *mat.Dense) *mat.Dense, x *mat.Dense, length float64) *mat.Dense {
	for s, h := 0.0, length/8; s < length; {
		h = min(h, length-s, length/8)
		var slopes []*mat.Dense
		combined := func(sum *mat.Dense, weights []float64) (_ *mat.Dense, node float64) {
			for j, w := range weights {
				sum, node = plus(sum, h*w, slopes[j]), node+w
			}
			return sum, node
		}
		var next *mat.Dense
		for _, row := range dormandPrince[:7] {
			var node float64
			next, node = combined(x, row)
			slopes = append(slopes, slope(s+h*node, next))
		}
		miss, _ := combined(zerosLike(x), dormandPrince[7])
		excess := mat.Norm(miss, 2) / (1e-11 * max(mat.Norm(next, 2), 1e-12))
		if excess <= 1 {
			s, x = s+h, next
		} else if !(excess < 1e5) {
			excess = 1e5
		}
		h *= min(0.9*math.Pow(excess, -0.2), 5)
	}
	return x
}

// exactFeedbacks integrates eq densely, and returns K at the times of grid. The
// coefficients may jump at the stops.
func exactFeedbacks(eq *mess.Equation, grid, stops []float64, forward bool) []*mat.Dense {
	stops = slices.Compact(slices.Sorted(slices.Values(slices.Concat(grid, stops))))
	if forward {
		eq = new(*eq)
		eq.DtE = nil
	} else {
		slices.Reverse(stops)
	}
	n, _ := eq.A.Dims()
	x, ks := mat.NewDense(n, n, nil), make([]*mat.Dense, len(grid))
	if eq.L0 != nil {
		x = times(eq.L0, eq.D0, eq.L0.T())
	}
	for i, t := range stops {
		if i > 0 {
			from, length := stops[i-1], math.Abs(t-stops[i-1])
			x = explicitly(func(s float64, x *mat.Dense) *mat.Dense {
				m := freeze(eq, from+math.Copysign(min(max(s, 1e-14), length-1e-14), t-from))
				inverse := inverted(m.e)
				rate := times(inverse.T(), m.rightSide(x), inverse)
				return plus(rate, 0.5, plus(rate.T(), -1, rate))
			}, x, length)
		}
		if at := slices.Index(grid, t); at >= 0 {
			ks[at] = freeze(eq, t).feedback(x)
		}
	}
	return ks
}

// feedbackError returns the largest error of a K, relative to its size or to a
// thousandth of the largest.
func feedbackError(points []mess.Point, want []*mat.Dense) (worst float64) {
	var floor float64
	for _, k := range want {
		floor = max(floor, 1e-3*mat.Norm(k, 2))
	}
	for i, k := range want {
		worst = max(worst, mat.Norm(plus(points[i].K, -1, k), 2)/max(mat.Norm(k, 2), floor))
	}
	return worst
}

package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/mat"
)

// table is a coefficient given by samples. Between them it is the not-a-knot
// cubic spline, as MATLAB's spline gives it. Outside them it is NaN.
type table struct {
	times, values []float64
	spline        interp.PiecewiseCubic
	// slack is how far rounding may have moved a time from its sample.
	slack float64
}

func newTable(times, values []float64) (*table, error) {
	n := len(times)
	switch {
	case n != len(values):
		return nil, fmt.Errorf("the table has %d times but %d values", n, len(values))
	case n < 2:
		return nil, errors.New("a table needs at least 2 samples")
	case !allFinite(times) || !allFinite(values):
		return nil, errors.New("the table holds NaN or Inf")
	}
	tb := &table{times: slices.Clone(times), values: slices.Clone(values)}
	if times[0] > times[n-1] {
		slices.Reverse(tb.times)
		slices.Reverse(tb.values)
	}
	for i, t := range tb.times[1:] {
		if t <= tb.times[i] {
			return nil, fmt.Errorf("the table's times must rise or fall strictly, but do not at t = %v", t)
		}
	}
	slopes, err := splineSlopes(tb.times, tb.values)
	if err != nil {
		return nil, fmt.Errorf("no spline fits the table: %w", err)
	}
	tb.spline.FitWithDerivatives(tb.times, tb.values, slopes)
	tb.slack = 8 * 0x1p-52 * max(math.Abs(times[0]), math.Abs(times[n-1]))
	return tb, nil
}

func allFinite(v []float64) bool {
	return !slices.ContainsFunc(v, func(x float64) bool { return !finite(x) })
}

// splineSlopes returns the spline's derivatives at the samples. gonum's
// NotAKnotCubic solves a dense system, which a table of a long run cannot afford.
func splineSlopes(x, y []float64) ([]float64, error) {
	n := len(x)
	h, d := make([]float64, n-1), make([]float64, n-1)
	for i := range h {
		h[i] = x[i+1] - x[i]
		d[i] = (y[i+1] - y[i]) / h[i]
	}
	switch n {
	case 2:
		return []float64{d[0], d[0]}, nil
	case 3:
		c := (d[1] - d[0]) / (h[0] + h[1])
		return []float64{d[0] - c*h[0], d[0] + c*h[0], d[1] + c*h[1]}, nil
	}
	// An inner row makes the second derivative continuous.
	lower, diag, upper, s := make([]float64, n-1), make([]float64, n), make([]float64, n-1), make([]float64, n)
	for i := 1; i < n-1; i++ {
		w := h[i] / (h[i-1] + h[i])
		lower[i-1], diag[i], upper[i], s[i] = w, 2, 1-w, 3*(w*d[i-1]+(1-w)*d[i])
	}
	// An end row does so for the third derivative, at the sample next to the end.
	end := func(outer, inner int) (diag, off, rhs float64) {
		w := h[inner] / (h[outer] + h[inner])
		return w, 1, w*(3-w)*d[outer] + (1-w)*(1-w)*d[inner]
	}
	diag[0], upper[0], s[0] = end(0, 1)
	diag[n-1], lower[n-2], s[n-1] = end(n-2, n-3)
	slopes := mat.NewVecDense(n, s)
	return s, mat.NewTridiag(n, lower, diag, upper).SolveVecTo(slopes, false, slopes)
}

func (tb *table) covers(t float64) bool {
	return t >= tb.times[0]-tb.slack && t <= tb.times[len(tb.times)-1]+tb.slack
}

// At returns a sample itself if t is its time within rounding.
func (tb *table) At(t float64) float64 {
	if !tb.covers(t) {
		return math.NaN()
	}
	i, _ := slices.BinarySearch(tb.times, t)
	if i == len(tb.times) || i > 0 && t-tb.times[i-1] < tb.times[i]-t {
		i--
	}
	if math.Abs(t-tb.times[i]) <= tb.slack {
		return tb.values[i]
	}
	return tb.spline.Predict(t)
}

// Derivative returns the slope of the spline.
func (tb *table) Derivative(t float64) float64 {
	if !tb.covers(t) {
		return math.NaN()
	}
	return tb.spline.PredictDerivative(t)
}

package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// table is a coefficient given by samples. Between them it is the not-a-knot
// cubic spline of their piece, as MATLAB's spline gives it. Outside them it is NaN.
type table struct {
	timeline
	values, slopes []float64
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
	tb := &table{values: slices.Clone(values)}
	var err error
	if tb.timeline, err = newTimeline(times, tb.values); err != nil {
		return nil, fmt.Errorf("the table's %w", err)
	}
	for piece, hi := range tb.starts[1:] {
		lo := tb.starts[piece]
		slopes, err := splineSlopes(tb.times[lo:hi], tb.values[lo:hi])
		if err != nil {
			return nil, fmt.Errorf("no spline fits the table: %w", err)
		}
		tb.slopes = append(tb.slopes, slopes...)
	}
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
	case 1:
		return []float64{0}, nil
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

// cubic returns the value or the derivative at t of the cubic with the values y and
// the slopes s at x[0] and x[1].
func cubic(x, y, s []float64, t float64, derivative bool) float64 {
	h := x[1] - x[0]
	u, chord := (t-x[0])/h, (y[1]-y[0])/h
	c2, c3 := 3*chord-2*s[0]-s[1], s[0]+s[1]-2*chord
	if derivative {
		return s[0] + u*(2*c2+3*u*c3)
	}
	return y[0] + h*u*(s[0]+u*(c2+u*c3))
}

// At returns a sample itself if t is its time within rounding.
func (tb *table) At(t float64) float64 {
	if i, exact := tb.nearest(t); exact {
		return tb.values[i]
	}
	return tb.spline(t, false)
}

// Derivative returns the slope of the spline. Jumps contribute nothing.
func (tb *table) Derivative(t float64) float64 { return tb.spline(t, true) }

// Breaks returns the times from one to another at which the table jumps.
func (tb *table) Breaks(from, to float64) []float64 { return tb.jumps(from, to) }

func (tb *table) spline(t float64, derivative bool) float64 {
	lo, i, hi := tb.locate(t)
	switch {
	case !tb.covers(t):
		return math.NaN()
	case hi-lo == 1: // a lone sample, whose value At has taken
		return 0
	}
	return cubic(tb.times[i:], tb.values[i:], tb.slopes[i:], t, derivative)
}

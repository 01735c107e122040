package model

import (
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
)

// The ways to continue samples between their times.
const (
	betweenSpline   = "spline"
	betweenLinear   = "linear"
	betweenPrevious = "previous"
)

// splineReach is the number of samples on either side that a value of the spline
// is made of. A sample's influence falls by 2+√3 with each one between, so this is
// the spline through all of them to nine digits of its error.
const splineReach = 16

// samples is a matrix given at a list of times. It holds the samples as their
// file has them, and nothing else that grows with their number.
type samples struct {
	timeline
	between    string
	rows, cols int
	// matrices are all *matio.Numeric, or all *matio.Sparse.
	matrices []matio.Value
	// pattern is the union of sparse samples' patterns, on which all values lie.
	pattern *sparse.CSC
}

// At returns a sample itself if t is its time within rounding, and NaN outside
// the samples. The caller must not change the result.
func (s *samples) At(t float64) mat.Matrix {
	i, exact := s.nearest(t)
	switch {
	case exact:
		return s.matrix(s.entries(i, nil))
	case s.between == betweenPrevious && s.covers(t):
		return s.matrix(s.entries(s.before(t), nil))
	}
	return s.interpolate(t, false)
}

// Derivative returns the slope of the interpolant. Jumps contribute nothing.
func (s *samples) Derivative(t float64) mat.Matrix { return s.interpolate(t, true) }

// Breaks returns the times from one to another at which the interpolant jumps or kinks.
func (s *samples) Breaks(from, to float64) []float64 {
	if s.between == betweenSpline {
		return s.jumps(from, to)
	}
	return within(s.times[1:], from, to)
}

// interpolate adds weighted differences to one sample, which keeps the entries
// that do not vary exact.
func (s *samples) interpolate(t float64, derivative bool) mat.Matrix {
	lo, i, hi := s.locate(t)
	base := s.entries(i, nil)
	if !s.covers(t) {
		return s.matrix(slices.Repeat([]float64{math.NaN()}, len(base)))
	}
	result, scratch := make([]float64, len(base)), make([]float64, len(base))
	reach := map[string]int{betweenSpline: splineReach, betweenLinear: 1, betweenPrevious: 0}[s.between]
	lo, hi = max(lo, i+1-reach), min(hi, i+1+reach)
	if hi-lo >= 2 {
		for k, w := range splineWeights(s.times[lo:hi], i-lo, t, derivative) {
			for p, x := range s.entries(lo+k, scratch) {
				result[p] += w * (x - base[p])
			}
		}
	}
	if !derivative {
		for p, x := range base {
			result[p] += x
		}
	}
	return s.matrix(result)
}

// splineWeights returns the share of each sample in the spline through them, or
// in its derivative, at a time t that lies in interval i.
func splineWeights(times []float64, i int, t float64, derivative bool) []float64 {
	weights, unit := make([]float64, len(times)), make([]float64, len(times))
	for k := range times {
		unit[k] = 1
		slopes, err := splineSlopes(times, unit)
		if weights[k] = math.NaN(); err == nil {
			weights[k] = cubic(times[i:], unit[i:], slopes[i:], t, derivative)
		}
		unit[k] = 0
	}
	return weights
}

// entries returns sample k by columns, on the shared pattern if there is one. It
// may use scratch, unless that is nil.
func (s *samples) entries(k int, scratch []float64) []float64 {
	own, isSparse := s.matrices[k].(*matio.Sparse)
	if !isSparse {
		return s.matrices[k].(*matio.Numeric).Re
	}
	union := s.pattern.RawMatrix()
	if len(own.Re) == len(union.Ind) {
		return own.Re
	}
	if scratch == nil {
		scratch = make([]float64, len(union.Ind))
	}
	clear(scratch)
	for j := range s.cols {
		p := union.Indptr[j]
		for q := own.ColPtr[j]; q < own.ColPtr[j+1]; q++ {
			for union.Ind[p] != own.RowIndex[q] {
				p++
			}
			scratch[p] = own.Re[q]
		}
	}
	return scratch
}

// matrix wraps what entries returns.
func (s *samples) matrix(entries []float64) mat.Matrix {
	if s.pattern == nil {
		return mat.NewDense(s.cols, s.rows, entries).T()
	}
	union := s.pattern.RawMatrix()
	return sparse.NewCSC(s.rows, s.cols, union.Indptr, union.Ind, entries)
}

// stored returns the samples as a file has them, with each as store gives it.
func (s *samples) stored(store func(k int, m matio.Value) matio.Value) *matio.Struct {
	list := &matio.Cell{Dims: []int{1, len(s.matrices)}}
	for k, m := range s.matrices {
		list.Elems = append(list.Elems, store(k, m))
	}
	return new(matio.Struct).Set("t", matio.Row(s.times)).Set("samples", list).Set("between", matio.Text(s.between))
}

package factor

import (
	"math"
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// backwardError returns the largest normwise backward error of a column of x.
// It stores the residual b − A·x, unless that is the zero Mat.
func (s *system) backwardError(x, b, residual dense.Mat) float64 {
	var mu sync.Mutex
	size, defect := make([]float64, b.Cols), make([]float64, b.Cols)
	s.eachBand(b.Cols, func(lo, hi int) {
		memory := workspaces.Get().(*dense.Mat)
		defer workspaces.Put(memory)
		rows, cols := hi-lo, b.Cols
		work := aligned(memory, rows*cols+rows+2*cols)
		r := dense.Mat{Rows: rows, Cols: cols, Stride: cols, Data: work[:rows*cols]}
		unscale, sizes, defects := work[rows*cols:][:rows], work[rows*cols+rows:][:cols], work[rows*cols+rows+cols:]
		clear(work[rows*cols+rows:])
		for i, c := range s.colScale[lo:hi] {
			unscale[i] = 1 / c
		}
		for part := range s.parts() {
			top := part*s.Rows + lo
			r.CopyFrom(b.RowRange(top, top+rows))
			raise(sizes, s.rowScale[lo:hi], r)
			raise(sizes, unscale, x.RowRange(top, top+rows))
			s.addRows(r, part, lo, -1, x)
			raise(defects, s.rowScale[lo:hi], r)
			if residual.Rows > 0 {
				residual.RowRange(top, top+rows).CopyFrom(r)
			}
		}
		mu.Lock()
		defer mu.Unlock()
		for j := range size {
			size[j], defect[j] = larger(size[j], sizes[j]), larger(defect[j], defects[j])
		}
	})
	worst := 0.0
	for j, d := range defect {
		if d != 0 {
			worst = max(worst, d/size[j])
		}
	}
	return worst
}

// raise lifts each bound to the largest magnitude in its column of diag(scale)·x.
func raise(bounds, scale []float64, x dense.Mat) {
	for j, bound := range bounds {
		bits, k := math.Float64bits(bound)<<1, j
		for _, c := range scale {
			bits = max(bits, math.Float64bits(c*x.Data[k])<<1)
			k += x.Stride
		}
		bounds[j] = math.Float64frombits(bits >> 1)
	}
}

// larger returns the larger magnitude, or NaN if there is one. It compares bits,
// which is several times as fast as max on floats.
func larger(a, b float64) float64 {
	return math.Float64frombits(max(math.Float64bits(a)<<1, math.Float64bits(b)<<1) >> 1)
}

// entrywiseError returns the componentwise backward error of the first column
// of x, with residual r. Unlike the normwise one, it does not rely on the scaling.
func (s *system) entrywiseError(r, x, b dense.Mat) float64 {
	sizes, worst := s.magnitudes(x), 0.0
	for i := range sizes {
		worst = larger(worst, s.magnitudeAt(&r, i, 0)/(s.absDot(i, sizes)+s.magnitudeAt(&b, i, 0)))
	}
	return worst
}

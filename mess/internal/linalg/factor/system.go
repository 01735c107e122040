package factor

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/par"
	"github.com/gomess/gomess/mess/internal/linalg/spkernel"
)

// system is a matrix A with diagonal scalings R and C that bring the entries of
// R·A·C near one. Pivoting and the measures of error refer to that matrix. The
// magnitude of a complex number is the sum of those of its parts.
type system struct {
	linop.Pattern
	re, im             []float64 // im is nil if A is real
	rowScale, colScale []float64
	saddle             bool // some of the diagonal is zero, and the scaling has allowed for that
}

// parts returns 1 for a real and 2 for a complex matrix.
func (s *system) parts() int {
	if s.im != nil {
		return 2
	}
	return 1
}

// height returns the number of rows of a right-hand side.
func (s *system) height() int { return s.parts() * s.Rows }

// addProduct computes y += alpha·A·x.
func (s *system) addProduct(y dense.Mat, alpha float64, x dense.Mat) {
	s.eachBand(x.Cols, func(lo, hi int) {
		for part := range s.parts() {
			s.addRows(y.RowRange(part*s.Rows+lo, part*s.Rows+hi), part, lo, alpha, x)
		}
	})
}

// eachBand shares among the threads ranges of rows that fit the cache.
func (s *system) eachBand(cols int, visit func(lo, hi int)) {
	rows := max(16, 4096/cols)
	par.For((s.Rows+rows-1)/rows, func(band int) { visit(band*rows, min(s.Rows, (band+1)*rows)) })
}

// addRows adds to y the rows from lo on of the real (part 0) or imaginary part of alpha·A·x.
func (s *system) addRows(y dense.Mat, part, lo int, alpha float64, x dense.Mat) {
	add := func(alpha float64, values []float64, part int) {
		spkernel.Product(s.Ptr[lo:lo+y.Rows+1], s.Idx, values, alpha, x.Data[part*s.Rows*x.Stride:], x.Stride, 1, y.Data, y.Stride, y.Cols)
	}
	if add(alpha, s.re, part); s.im != nil {
		add(float64(2*part-1)*alpha, s.im, 1-part)
	}
}

// magnitude returns that of entry k.
func (s *system) magnitude(k int) float64 {
	if s.im != nil {
		return math.Abs(s.re[k]) + math.Abs(s.im[k])
	}
	return math.Abs(s.re[k])
}

// absDot returns row i of |A| times x.
func (s *system) absDot(i int, x []float64) float64 {
	sum := 0.0
	for k := s.Ptr[i]; k < s.Ptr[i+1]; k++ {
		sum += s.magnitude(k) * x[s.Idx[k]]
	}
	return sum
}

// magnitudeAt returns that of entry (i, j) of a right-hand side or solution.
func (s *system) magnitudeAt(x *dense.Mat, i, j int) float64 {
	size := math.Abs(x.Data[i*x.Stride+j])
	if s.im != nil {
		size += math.Abs(x.Data[(s.Rows+i)*x.Stride+j])
	}
	return size
}

// magnitudes returns those of the first column of x.
func (s *system) magnitudes(x dense.Mat) []float64 {
	sizes := make([]float64, s.Rows)
	for i := range sizes {
		sizes[i] = s.magnitudeAt(&x, i, 0)
	}
	return sizes
}

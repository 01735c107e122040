package factor

import (
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/linop"
)

// system is a matrix A with diagonal scalings R and C that bring the entries of
// R·A·C near one. Pivoting and the measures of error refer to that matrix. The
// magnitude of a complex number is the sum of those of its parts.
type system struct {
	linop.Pattern
	re, im             []float64 // im is nil if A is real
	rowScale, colScale []float64
}

// height returns the number of rows of a right-hand side.
func (s *system) height() int {
	if s.im != nil {
		return 2 * s.Rows
	}
	return s.Rows
}

// addProduct computes y += alpha·A·x.
func (s *system) addProduct(y dense.Mat, alpha float64, x dense.Mat) {
	re, n := &linop.CSR{Pattern: s.Pattern, Val: s.re}, s.Rows
	re.Mul(y.RowRange(0, n), alpha, x.RowRange(0, n), 1)
	if s.im != nil {
		im := &linop.CSR{Pattern: s.Pattern, Val: s.im}
		im.Mul(y.RowRange(0, n), -alpha, x.RowRange(n, 2*n), 1)
		re.Mul(y.RowRange(n, 2*n), alpha, x.RowRange(n, 2*n), 1)
		im.Mul(y.RowRange(n, 2*n), alpha, x.RowRange(0, n), 1)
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

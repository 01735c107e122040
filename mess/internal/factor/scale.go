package factor

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linop"
)

// system is a matrix A with diagonal scalings R and C that bring the entries of
// R·A·C near one. Pivoting and the measures of error refer to that matrix.
type system struct {
	*linop.CSR
	rowScale, colScale []float64
}

func newSystem(p linop.Pattern, values []float64) *system {
	return &system{CSR: &linop.CSR{Pattern: p, Val: values}}
}

// powerOfTwo rounds a positive x down, so that scaling by it is exact.
func powerOfTwo(x float64) float64 {
	return math.Float64frombits(math.Float64bits(x) &^ (1<<52 - 1))
}

// equilibrate scales rows and columns in turn (Sinkhorn and Knopp) until their
// sums of magnitudes are all near one.
func (s *system) equilibrate() error {
	const maxRounds = 30
	if slices.ContainsFunc(s.Val, func(v float64) bool { return v-v != 0 }) {
		return ErrNotFinite
	}
	r, c := make([]float64, s.Rows), slices.Repeat([]float64{1}, s.Rows)
	sums := make([]float64, s.Rows)
	for round, settled := 0, false; round < maxRounds && !settled; round++ {
		clear(sums)
		for i := range r {
			r[i] = 1 / s.absDot(i, c)
			values := s.Val[s.Ptr[i]:]
			for k, j := range s.Row(i) {
				sums[j] += r[i] * math.Abs(values[k])
			}
		}
		settled = true
		for j, sum := range sums {
			settled = settled && sum*c[j] > 0.5 && sum*c[j] < 2
			if c[j] = 1 / sum; !(c[j] > 0 && c[j] <= math.MaxFloat64 && r[j] <= math.MaxFloat64) {
				return ErrSingular // an empty row or column
			}
		}
	}
	for i := range r {
		r[i], c[i] = powerOfTwo(r[i]), powerOfTwo(c[i])
	}
	s.rowScale, s.colScale = r, c
	return nil
}

// absDot returns row i of |A| times x.
func (s *system) absDot(i int, x []float64) float64 {
	sum, values := 0.0, s.Val[s.Ptr[i]:]
	for k, j := range s.Row(i) {
		sum += math.Abs(values[k]) * x[j]
	}
	return sum
}

// scaled returns the values of R·A·C.
func (s *system) scaled() []float64 {
	values := make([]float64, len(s.Val))
	for i, r := range s.rowScale {
		for k := s.Ptr[i]; k < s.Ptr[i+1]; k++ {
			values[k] = r * s.Val[k] * s.colScale[s.Idx[k]]
		}
	}
	return values
}

package factor

import (
	"math"
	"slices"
)

// powerOfTwo rounds a positive x down, so that scaling by it is exact.
func powerOfTwo(x float64) float64 {
	return math.Float64frombits(math.Float64bits(x) &^ (1<<52 - 1))
}

// scaleByDiagonal sets R = C so that the diagonal, whose places are given, is
// near one. Where it is zero, the row's sum is made so instead, which frees the
// blocks of a saddle-point matrix from their units. It reports success.
func (s *system) scaleByDiagonal(diagonal []int) bool {
	scale := make([]float64, s.Rows)
	var hollow []int
	for i, k := range diagonal {
		if k < 0 || s.magnitude(k) == 0 {
			hollow = append(hollow, i)
		} else {
			scale[i] = powerOfTwo(math.Sqrt2 / math.Sqrt(s.magnitude(k)))
		}
	}
	saddle := len(hollow) > 0
	// The second round reaches constraints on multipliers, such as a mean pressure.
	for range 2 {
		hollow = slices.DeleteFunc(hollow, func(i int) bool {
			if sum := s.absDot(i, scale); sum != 0 {
				scale[i] = powerOfTwo(2 / sum)
			}
			return scale[i] != 0
		})
	}
	if slices.ContainsFunc(scale, func(c float64) bool { return !(c > 0 && c <= math.MaxFloat64) }) {
		return false
	}
	s.rowScale, s.colScale, s.saddle = scale, scale, saddle
	return true
}

// normalizeRows sets R so that the rows of R·A·C have sums of magnitudes of one.
func (s *system) normalizeRows() {
	s.rowScale = make([]float64, s.Rows)
	for i := range s.rowScale {
		s.rowScale[i] = 1 / s.absDot(i, s.colScale)
	}
}

// equilibrate scales rows and columns in turn (Sinkhorn and Knopp) until their
// sums of magnitudes are all near one. It starts from the present C, if there is one.
func (s *system) equilibrate() error {
	const maxRounds = 30
	if notFinite := func(v float64) bool { return v-v != 0 }; slices.ContainsFunc(s.re, notFinite) || slices.ContainsFunc(s.im, notFinite) {
		return ErrNotFinite
	}
	r, c, sums := make([]float64, s.Rows), s.colScale, make([]float64, s.Rows)
	if c == nil {
		c = slices.Repeat([]float64{1}, s.Rows)
	}
	for round, settled := 0, false; round < maxRounds && !settled; round++ {
		clear(sums)
		for i := range r {
			r[i] = 1 / s.absDot(i, c)
			for k := s.Ptr[i]; k < s.Ptr[i+1]; k++ {
				sums[s.Idx[k]] += r[i] * s.magnitude(k)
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

// scaled returns the values of R·A·C.
func scaled[T scalar](s *system) []T {
	values := make([]T, len(s.re))
	for i, r := range s.rowScale {
		for k := s.Ptr[i]; k < s.Ptr[i+1]; k++ {
			put(&values[k], s, k, r, s.colScale[s.Idx[k]])
		}
	}
	return values
}

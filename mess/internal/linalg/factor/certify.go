package factor

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

var errUnstable = fmt.Errorf("%w, or defeats pivoting", ErrSingular)

const (
	// Refinement is not trusted to repair a larger backward error than this.
	hopelessError = 1e-9
	// A probe that is amplified more than this calls for a closer look.
	suspectGrowth = 1e9
	// A matrix with a larger condition number, at its best scaling, is singular.
	singularCondition = 1 / (4 * eps)
)

// Noise returns a fixed matrix of pseudo-random entries in [−1, 1).
func Noise(rows, cols int) dense.Mat {
	z, source := dense.New(rows, cols), rand.NewPCG(1, 1)
	for i := range z.Data {
		z.Data[i] = float64(int64(source.Uint64())) * 0x1p-63
	}
	return z
}

// certify solves for a random right-hand side, which reveals a singular matrix.
// Unless the matrix is definite, as a nonzero sign tells, it also solves for one
// with a random solution; the residuals of the two reveal element growth.
func (s *system) certify(inv inverse, sign int) (*Factor, error) {
	f := &Factor{inverse: inv, sign: sign}
	if s.Rows == 0 {
		return f, nil
	}
	b, x := s.probes(sign == 0)
	inv.apply(x, 1, b)
	if sign == 0 {
		r := dense.New(b.Rows, b.Cols)
		normwise := s.backwardError(x, b, r)
		if !(normwise < hopelessError) {
			return nil, errUnstable
		}
		// Other right-hand sides may fare worse than the probes, hence the margin.
		if entrywise := s.entrywiseError(r, x, b); normwise > stableError/10 || entrywise > stableError {
			// In a saddle-point matrix, the last constraint of a region gathers the
			// rounding errors of all the others, though no entry has grown.
			f.unstable, f.marginal = s, s.saddle && entrywise <= stableError*math.Sqrt(float64(s.Rows))
		}
	}
	size := 0.0
	for i, c := range s.colScale {
		v := s.magnitudeAt(&x, i, 0) / c
		size += v * v
	}
	if !(size <= suspectGrowth*suspectGrowth) && (s.singular(inv, x) || sign == 0 && !s.consistent(inv, x, b)) {
		return nil, ErrSingular
	}
	return f, nil
}

// probes returns a random right-hand side, and memory for its solution. With
// both, there is a second column, whose solution is random.
func (s *system) probes(both bool) (b, x dense.Mat) {
	state := uint64(1)
	random := func() float64 { // Knuth's congruential generator, as Noise would take as long as the solve
		state = state*6364136223846793005 + 1442695040888963407
		return float64(int64(state)) * 0x1p-63
	}
	if !both {
		b = dense.New(s.Rows, 1)
		for i, r := range s.rowScale {
			b.Data[i] = random() / r
		}
		return b, b
	}
	b, x = dense.New(s.height(), 2), dense.New(s.height(), 2)
	for i, r := range s.rowScale {
		for k := 2 * i; k < len(b.Data); k += 2 * s.Rows {
			b.Data[k], x.Data[k+1] = random()/r, random()*s.colScale[i]
		}
	}
	s.addProduct(b, 1, x)
	return b, x
}

// singular estimates the spectral radius of |A⁻¹||A| by a power iteration from
// the first column of x. That is the condition number at the best scaling, so a
// matrix is not called singular for its units alone. Since |A⁻¹| is not at hand,
// each step takes the largest of the solutions for several patterns of signs.
func (s *system) singular(inv inverse, x dense.Mat) bool {
	const steps, patterns = 4, 8
	signs, y, w := Noise(x.Rows, patterns), dense.New(x.Rows, patterns), s.magnitudes(x)
	for i := range x.Rows {
		signs.Row(i)[0], signs.Row(i)[1] = 1, x.At(i, 0)
	}
	s.normalize(w)
	for range steps {
		for i := range y.Rows {
			size := s.absDot(i%s.Rows, w)
			for j, sign := range signs.Row(i) {
				y.Set(i, j, math.Copysign(size, sign))
			}
		}
		inv.apply(y, 1, y)
		for i := range w {
			w[i] = 0
			for k := i; k < y.Rows; k += s.Rows {
				w[i] = max(w[i], largest(y.Row(k)))
			}
		}
		if s.normalize(w) < singularCondition {
			return false
		}
	}
	return true
}

// consistent reports whether refinement makes x satisfy every equation, relative
// to the size of its own terms. That reveals dependent constraints, to which
// |A⁻¹||A| is blind: rounding has put the last pivot where A has a zero block.
func (s *system) consistent(inv inverse, x, b dense.Mat) bool {
	r := dense.New(b.Rows, b.Cols)
	for previous := math.Inf(1); ; {
		s.backwardError(x, b, r)
		entrywise := s.entrywiseError(r, x, b)
		if entrywise < hopelessError || !(entrywise < previous/2) {
			return entrywise < hopelessError
		}
		inv.apply(r, 1, r)
		x.AddScaled(1, r)
		previous = entrywise
	}
}

// normalize divides w by the largest entry of C⁻¹w, which it returns.
func (s *system) normalize(w []float64) float64 {
	size := 0.0
	for i, c := range s.colScale {
		size = max(size, w[i]/c)
	}
	for i := range w {
		w[i] /= size
	}
	return size
}

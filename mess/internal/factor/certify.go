package factor

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gomess/gomess/mess/internal/dense"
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
	b, x := Noise(s.height(), 2), dense.New(s.height(), 2)
	for i, r := range s.rowScale {
		for k := 2 * i; k < len(b.Data); k += 2 * s.Rows {
			b.Data[k], b.Data[k+1], x.Data[k+1] = b.Data[k]/r, 0, b.Data[k+1]*s.colScale[i]
		}
	}
	if sign == 0 {
		s.addProduct(b, 1, x)
	}
	inv.apply(x, 1, b)
	if sign == 0 {
		r, normwise := s.residual(x, b)
		if !(normwise < hopelessError) {
			return nil, errUnstable
		}
		// Other right-hand sides may fare worse than the probes, hence the margin.
		if normwise > stableError/10 || s.entrywiseError(r, x, b) > stableError {
			f.unstable = s
		}
	}
	size := 0.0
	for i, c := range s.colScale {
		v := s.magnitudeAt(&x, i, 0) / c
		size += v * v
	}
	if !(size <= suspectGrowth*suspectGrowth) && s.singular(inv, x) {
		return nil, ErrSingular
	}
	return f, nil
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

// residual returns b − A·x and the largest normwise backward error of a column.
func (s *system) residual(x, b dense.Mat) (dense.Mat, float64) {
	r := b.Clone()
	s.addProduct(r, -1, x)
	size, defect := make([]float64, b.Cols), make([]float64, b.Cols)
	for i, scale := range s.rowScale {
		unscale := 1 / s.colScale[i]
		for k := i; k < r.Rows; k += s.Rows {
			bRow, xRow := b.Data[k*b.Stride:], x.Data[k*x.Stride:]
			for j, v := range r.Data[k*r.Stride:][:r.Cols] {
				defect[j] = larger(defect[j], scale*v)
				size[j] = larger(larger(size[j], scale*bRow[j]), unscale*xRow[j])
			}
		}
	}
	worst := 0.0
	for j, d := range defect {
		if d != 0 {
			worst = max(worst, d/size[j])
		}
	}
	return r, worst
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

// larger returns the larger magnitude, or NaN if there is one. It compares bits,
// which is several times as fast as max on floats.
func larger(a, b float64) float64 {
	return math.Float64frombits(max(math.Float64bits(a)<<1, math.Float64bits(b)<<1) >> 1)
}

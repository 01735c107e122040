package sample

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
)

// basis holds a few samples, each divided by a power of two, of which the others are combinations.
type basis struct {
	Members []member
	// Pivots are the entries at which a sketch is interpolated, and LU with Swaps
	// factors the members' sketches there.
	Pivots, Swaps []int
	LU            []float64
}

type member struct {
	Whole              place
	Scale              float64
	Sketch, Magnitudes []float64
}

// reduce gives p its coefficients, and reports whether it could. A sample that must enter the
// basis needs its matrix, which may be nil. If the basis is full, the series becomes irreducible.
func (s *series) reduce(p *sample, sketch []float64, matrix matio.Value, k sketcher) bool {
	b := &s.Basis
	s.Settled = true
	largest := math.Abs(sketch[blas64.Iamax(blas64.Vector{N: len(sketch), Inc: 1, Data: sketch})])
	if largest == 0 {
		return true
	}
	// Equal matrices must get equal coefficients, though the caller and the program round differently.
	next := s.position(p.T)
	for _, neighbour := range s.Samples[max(next-1, 0):min(next+1, len(s.Samples))] {
		if b.fits(sketch, neighbour.Coefs) {
			p.Coefs, p.Features = slices.Clone(neighbour.Coefs), neighbour.Features
			return true
		}
	}

	// A power of two scales exactly, and makes the coefficients comparable.
	_, exponent := math.Frexp(largest)
	scale := math.Ldexp(1, exponent-1)
	coefs := b.interpolate(sketch)
	fits := b.fits(sketch, coefs)
	j := len(coefs)
	if fits {
		j = floats.MaxIdx(absolute(coefs))
	}
	switch {
	case fits && math.Abs(coefs[j]) <= maxCoef*scale:
		p.Coefs = coefs
		return true
	case matrix == nil:
		return false
	case fits:
		floats.Scale(1/scale, coefs)
		s.exchange(j, coefs)
	case j < min(maxTerms, len(sketch)):
		b.Members = append(b.Members, member{})
	default:
		s.Irreducible, s.Basis = true, basis{}
		return false
	}
	b.Members[j] = member{Whole: p.Whole, Scale: scale, Sketch: divided(sketch, scale), Magnitudes: divided(k.magnitudes(matrix), scale)}
	b.factor()
	p.Coefs = make([]float64, j+1)
	p.Coefs[j] = scale
	s.Settled = false
	return true
}

// exchange rewrites all coefficients for a basis whose member j is the combination c of the present one.
func (s *series) exchange(j int, c []float64) {
	for _, p := range s.Samples {
		p.Coefs = padded(p.Coefs, len(c))
		share := p.Coefs[j] / c[j]
		floats.AddScaled(p.Coefs, -share, c)
		p.Coefs[j] = share
	}
}

// fits reports whether every entry of a sketch is the combination c, up to rounding.
func (b *basis) fits(sketch, c []float64) bool {
	// Most misfits show in the first block.
	const block = 256
	var sums, bounds [block]float64
	for from := 0; from < len(sketch); from += block {
		to := min(from+block, len(sketch))
		misfit, bound := sums[:to-from], bounds[:to-from]
		copy(misfit, sketch[from:to])
		clear(bound)
		for j, weight := range c {
			floats.AddScaled(misfit, -weight, b.Members[j].Sketch[from:to])
			floats.AddScaled(bound, fitSlack*math.Abs(weight), b.Members[j].Magnitudes[from:to])
		}
		for i, x := range misfit {
			if !(math.Abs(x) <= bound[i]) {
				return false
			}
		}
	}
	return allFinite(c)
}

// interpolate returns the combination that agrees with a sketch at the pivots.
func (b *basis) interpolate(sketch []float64) []float64 {
	m := len(b.Pivots)
	if m == 0 {
		return nil
	}
	c := make([]float64, m)
	for i, pivot := range b.Pivots {
		c[i] = sketch[pivot]
	}
	lapack64.Getrs(blas.NoTrans, mat.NewDense(m, m, b.LU).RawMatrix(), mat.NewDense(m, 1, c).RawMatrix(), b.Swaps)
	return c
}

// factor chooses the pivots by partial pivoting on the equilibrated sketches, which keeps interpolation stable.
func (b *basis) factor() {
	n, m := len(b.Members[0].Sketch), len(b.Members)
	scaled := mat.NewDense(n, m, nil)
	order := make([]int, n)
	for i := range n {
		order[i] = i
		size := math.SmallestNonzeroFloat64
		for _, member := range b.Members {
			size = max(size, member.Magnitudes[i])
		}
		for j, member := range b.Members {
			scaled.Set(i, j, member.Sketch[i]/size)
		}
	}
	b.Swaps = make([]int, m)
	lapack64.Getrf(scaled.RawMatrix(), b.Swaps)
	for i, other := range b.Swaps {
		order[i], order[other] = order[other], order[i]
	}
	b.Pivots, b.LU = order[:m], nil
	for _, pivot := range b.Pivots {
		for _, member := range b.Members {
			b.LU = append(b.LU, member.Sketch[pivot])
		}
	}
	// A singular matrix gives coefficients that are not finite, which fit nothing.
	lapack64.Getrf(mat.NewDense(m, m, b.LU).RawMatrix(), b.Swaps)
}

func divided(v []float64, scale float64) []float64 {
	out := make([]float64, len(v))
	for i, x := range v {
		out[i] = x / scale
	}
	return out
}

func padded(v []float64, n int) []float64 { return append(v, make([]float64, n-len(v))...) }

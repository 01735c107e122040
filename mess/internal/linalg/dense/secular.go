package dense

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense/kernel"
)

// secular is the eigenproblem of diag(d) + rho·z·zᵀ, with d strictly ascending,
// no zero in z and rho > 0. Its eigenvalues are the roots of
// f(λ) = 1/rho + Σ z[i]²/(d[i] − λ), one to the right of each pole d[i].
type secular struct {
	d, z []float64
	rho  float64
}

// root is origin + offset. The origin is the nearer pole, so that distances to the poles keep their relative accuracy.
type root struct{ origin, offset float64 }

func (r root) below(pole float64) float64 { return (pole - r.origin) - r.offset }

// solve returns the eigenvalues, and sets the rows of vt to the eigenvectors with their elements in the given order.
func (s secular) solve(vt Mat, order []int) []float64 {
	k := len(s.d)
	work := 32 * float64(k*k) // a division costs many multiply-adds
	roots, values := make([]root, k), make([]float64, k)
	inRanges(k, 1, work, func(lo, hi int) {
		for j := lo; j < hi; j++ {
			roots[j] = s.root(j)
			values[j] = roots[j].origin + roots[j].offset
		}
	})
	z := make([]float64, k)
	inRanges(k, lineLength, work, func(lo, hi int) { s.exactWeights(roots, z, lo, hi) })
	poles, z := gather(s.d, order), gather(z, order)
	inRanges(k, 1, work, func(lo, hi int) {
		for j := lo; j < hi; j++ {
			row, r := vt.Row(j), roots[j]
			for i, pole := range poles {
				row[i] = z[i] / r.below(pole)
			}
			kernel.Scale(1/rowVector(row).Norm(), row)
		}
	})
	return values
}

// exactWeights sets z[lo:hi] to a multiple of the weights for which the computed
// roots are exact. Vectors made from those are orthogonal (Gu and Eisenstat).
func (s secular) exactWeights(roots []root, z []float64, lo, hi int) {
	for i := lo; i < hi; i++ {
		z[i] = roots[i].below(s.d[i])
	}
	for j, r := range roots {
		for i := lo; i < hi; i++ {
			if i != j {
				z[i] *= r.below(s.d[i]) / (s.d[i] - s.d[j])
			}
		}
	}
	for i := lo; i < hi; i++ {
		z[i] = math.Copysign(math.Sqrt(math.Abs(z[i])), s.z[i])
	}
}

// root finds root j, by replacing f with a function that has only the two
// nearest poles and the same value and slope. A bracket guards each step.
func (s secular) root(j int) root {
	d, z, k := s.d, s.z, len(s.d)
	if k == 1 {
		return root{d[0], s.rho * z[0] * z[0]}
	}
	last, left := j == k-1, min(j, k-2)
	width := 2 * s.rho // no root lies further than rho beyond the last pole
	if !last {
		width = d[j+1] - d[j]
	}
	r, lo, hi := root{d[j], width / 2}, 0.0, width
	fixedWeight, previous := true, math.Inf(1)
	for step := 0; ; step++ {
		psi, psiSlope := kernel.Secular(d[:left+1], z, r.origin, r.offset)
		phi, phiSlope := kernel.Secular(d[left+1:], z[left+1:], r.origin, r.offset)
		f := 1/s.rho + psi + phi
		if math.Abs(f) <= 2*Eps*(1/s.rho+math.Abs(psi)+math.Abs(phi)) {
			return r
		}
		if step == 0 && !last && f < 0 {
			r, lo, hi = root{d[j+1], -width / 2}, -width, 0
		}
		if f < 0 {
			lo = r.offset
		} else {
			hi = r.offset
		}
		// Either each pole takes the slope of its own side, or the nearer keeps its
		// true weight and the other takes the rest. Where one way is slow the other is fast.
		if math.Abs(f) > previous/10 {
			fixedWeight = !fixedWeight
		}
		previous = math.Abs(f)
		d1, d2 := r.below(d[left]), r.below(d[left+1])
		if fixedWeight && r.origin == d[left] {
			own := z[left] / d1 * (z[left] / d1)
			psiSlope, phiSlope = own, phiSlope+max(0, psiSlope-own)
		} else if fixedWeight {
			own := z[left+1] / d2 * (z[left+1] / d2)
			psiSlope, phiSlope = psiSlope+max(0, phiSlope-own), own
		}
		next := twoPoleRoot(f-d1*psiSlope-d2*phiSlope, d1*d1*psiSlope, d[left]-r.origin, d2*d2*phiSlope, d[left+1]-r.origin, last)
		if !(lo < next && next < hi) || step > 40 {
			next = (lo + hi) / 2
		}
		if !(lo < next && next < hi) { // the bracket has closed
			return r
		}
		r.offset = next
	}
}

// twoPoleRoot solves c + w1/(p1 − x) + w2/(p2 − x) = 0, where p1·p2 = 0, for the root between the poles or beyond them.
func twoPoleRoot(c, w1, p1, w2, p2 float64, beyond bool) float64 {
	a, b := c*(p1+p2)+w1+w2, w1*p2+w2*p1
	radical := math.Sqrt(math.Abs(a*a - 4*b*c))
	if !beyond {
		radical = -radical
	}
	if (a >= 0) == beyond {
		return (a + radical) / (2 * c)
	}
	return 2 * b / (a - radical)
}

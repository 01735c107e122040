package mor

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// mostEntries is the number of random combinations of a matrix's entries that stand for them all in a fit.
const mostEntries = 12

// sample is the response at a positive frequency.
type sample struct {
	w float64
	h Matrix
}

// rational is the barycentric interpolant of a real system's response,
//
//	Σ (aⱼ Hⱼ/(w − wⱼ) + āⱼ H̄ⱼ/(w + wⱼ)) / Σ (aⱼ/(w − wⱼ) + āⱼ/(w + wⱼ)).
type rational struct {
	support []sample
	weights []complex128
}

func (r rational) at(w float64) Matrix {
	h := make(Matrix, len(r.support[0].h))
	var sum complex128
	for j, node := range r.support {
		if w == node.w {
			return node.h
		}
		near, far := r.weights[j]*complex(1/(w-node.w), 0), cmplx.Conj(r.weights[j])*complex(1/(w+node.w), 0)
		for k, v := range node.h {
			h[k] += near*v + far*cmplx.Conj(v)
		}
		sum += near + far
	}
	cmplxs.Scale(1/sum, h)
	return h
}

// refit returns r with the weights that best fit the samples outside its support. While the
// worst of those errs by more than tol times its size, and enough are left, that one joins the support.
func (r rational) refit(samples []sample, size func(Matrix) float64, tol float64) rational {
	tests := slices.DeleteFunc(slices.Clone(samples), func(s sample) bool {
		return slices.ContainsFunc(r.support, func(node sample) bool { return node.w == s.w })
	})
	if len(tests) < 2 {
		return r
	}
	entries := min(len(tests[0].h), mostEntries)
	for worst, largest := 0, math.Inf(1); ; {
		if len(r.support) > 0 {
			r.weights, largest = barycentricWeights(r.support, tests, size), 0
			for i, s := range tests {
				if e := dense.Relative(s.h.distance(r.at(s.w)), size(s.h)); !(e <= largest) {
					worst, largest = i, e
				}
			}
		}
		// Each test gives two equations for each entry, and each node has two unknowns.
		spare := len(tests) - 1
		if len(r.support) > 0 && (largest <= tol || spare*entries <= len(r.support) || 4*spare < len(r.support)) {
			return r
		}
		r.support = append(slices.Clip(r.support), tests[worst])
		tests = slices.Delete(tests, worst, worst+1)
	}
}

// barycentricWeights returns those that make the error at the tests least, once it is
// multiplied by the denominator. That is a singular vector of a Loewner matrix.
func barycentricWeights(support, tests []sample, size func(Matrix) float64) []complex128 {
	nodes, values := combined(support), combined(tests)
	entries := len(nodes[0])
	loewner := dense.New(max(2*entries*len(tests), 2*len(support)), 2*len(support))
	for i, test := range tests {
		scale := dense.Relative(test.w, size(test.h)) // the denominator falls about as 1/w
		for k, v := range values[i] {
			re, im := loewner.Row(2*(i*entries+k)), loewner.Row(2*(i*entries+k)+1)
			for j, node := range support {
				near := (v - nodes[j][k]) * complex(scale/(test.w-node.w), 0)
				far := (v - cmplx.Conj(nodes[j][k])) * complex(scale/(test.w+node.w), 0)
				re[2*j], im[2*j] = real(near+far), imag(near+far)
				re[2*j+1], im[2*j+1] = -imag(near-far), real(near-far)
			}
		}
	}
	scales := loewner.ColumnNorms()
	for j, norm := range scales {
		if scales[j] = 1; norm > 0 {
			scales[j] = 1 / norm
		}
	}
	loewner.ScaleCols(scales)
	weights := make([]complex128, len(support))
	var svd mat.SVD
	if !loewner.Finite() || !svd.Factorize(dense.RFactor(loewner).Gonum(), mat.SVDThinV) {
		return weights // which fit nothing
	}
	var v mat.Dense
	svd.VTo(&v)
	last := loewner.Cols - 1
	for j := range weights {
		weights[j] = complex(scales[2*j]*v.At(2*j, last), scales[2*j+1]*v.At(2*j+1, last))
	}
	return weights
}

// combined returns the entries of each sample or, if they are many, the same few real combinations of them.
func combined(samples []sample) []Matrix {
	short := make([]Matrix, len(samples))
	mix := dense.Gaussian(len(samples[0].h), mostEntries)
	for i, s := range samples {
		if short[i] = s.h; len(s.h) <= mostEntries {
			continue
		}
		short[i] = make(Matrix, mostEntries)
		for k, v := range s.h {
			for j, c := range mix.Row(k) {
				short[i][j] += complex(c, 0) * v
			}
		}
	}
	return short
}

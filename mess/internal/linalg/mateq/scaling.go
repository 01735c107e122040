package mateq

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// scaled returns the equation for D·x·D, D = diag(d).
func (e riccati) scaled(d []float64) riccati {
	inverse := reciprocals(d)
	f := e.f.Clone()
	f.ScaleRows(d)
	f.ScaleCols(inverse)
	return riccati{f, congruent(e.g, inverse), congruent(e.w, d)}
}

// scalings lists changes of variables in the order in which to try them. Schur
// vectors lose a solution that is much larger than 1, and its size is not known
// beforehand: about √(w/g) if f is small or stable, but f/g if f is large and unstable.
func (e riccati) scalings() [][]float64 {
	f, g, w := e.f.Norm(), e.g.Norm(), e.w.Norm()
	var list [][]float64
	for _, size := range []float64{math.Sqrt(w) / math.Sqrt(g), f / g, f / g / dense.Eps} {
		if size > 0 && size <= math.MaxFloat64 {
			uniform := slices.Repeat([]float64{powerOfTwo(1 / math.Sqrt(size))}, e.f.Rows)
			list = append(list, e.balanced(uniform), uniform)
		}
	}
	return slices.CompactFunc(list, slices.Equal)
}

// balanced refines the scaling d so that it balances the Hamiltonian matrix as far as its structure allows.
func (e riccati) balanced(d []float64) []float64 {
	_, free := dense.Balance(e.scaled(d).hamiltonian())
	out := make([]float64, len(d))
	for i := range d {
		out[i] = d[i] * powerOfTwo(math.Sqrt(free[i]/free[len(d)+i]))
	}
	return out
}

// powerOfTwo rounds x to a factor that scales without error.
func powerOfTwo(x float64) float64 { return math.Ldexp(1, math.Ilogb(x)) }

// congruent returns diag(d)·m·diag(d).
func congruent(m dense.Mat, d []float64) dense.Mat {
	m = m.Clone()
	m.ScaleRows(d)
	m.ScaleCols(d)
	return m
}

func reciprocals(d []float64) []float64 {
	out := make([]float64, len(d))
	for i, v := range d {
		out[i] = 1 / v
	}
	return out
}

package lowrank

import (
	"cmp"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/dense"
)

// Compress returns the factorization of x with orthonormal L and diagonal D.
func (x LDL) Compress(tol float64) LDL {
	return x.compress(func(w []float64) int {
		k := 0
		for k < len(w) && math.Abs(w[k]) > tol*math.Abs(w[0]) {
			k++
		}
		return k
	})
}

// CompressAbs is Compress, dropping a part of Frobenius norm at most tol.
func (x LDL) CompressAbs(tol float64) LDL {
	return x.compress(func(w []float64) int {
		k, tail := len(w), 0.0
		for ; k > 0; k-- {
			if tail = math.Hypot(tail, w[k-1]); tail > tol {
				break
			}
		}
		return k
	})
}

func (x LDL) compress(keep func([]float64) int) LDL {
	q, r := dense.QR(x.L)
	w, v, err := dense.SymEig(LDL{r, x.D}.Dense())
	if err != nil {
		return x
	}
	order := make([]int, len(w))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(math.Abs(w[j]), math.Abs(w[i])) })
	sorted := make([]float64, len(w))
	for i, j := range order {
		sorted[i] = w[j]
	}
	k := keep(sorted)
	return LDL{dense.Mul(q, v.SelectCols(order[:k])), dense.Diag(sorted[:k])}
}

// Norm returns the spectral or the Frobenius norm.
func (x LDL) Norm(spectral bool) float64 {
	core := LDL{dense.RFactor(x.L), x.D}.Dense()
	if !spectral || core.Rows == 0 {
		return core.Norm()
	}
	w, err := dense.SymEigValues(core)
	if err != nil {
		return core.Norm()
	}
	return max(-w[0], w[len(w)-1])
}

// Distance returns the norm of a − b.
func Distance(a, b LDL, spectral bool) float64 { return Sum(a, b.Scale(-1)).Norm(spectral) }

package lowrank

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// Compress returns the factorization of x with orthonormal L and diagonal D by
// falling magnitude, less the eigenvalues of at most tol times the largest.
// An x that is not finite is returned as it is, and shows in its Norm.
func (x LDL) Compress(tol float64) LDL {
	// The Frobenius norm over the root of the order bounds the largest eigenvalue from below.
	threshold := func(core dense.Mat) float64 { return tol * core.Norm() / math.Sqrt(float64(core.Rows)) }
	return x.compress(threshold, func(values []float64) int { return NumericalRank(values, tol) })
}

// CompressAbs is Compress, but drops as many eigenvalues as have a Frobenius norm of at most tol together.
func (x LDL) CompressAbs(tol float64) LDL {
	return x.compress(func(dense.Mat) float64 { return tol }, func(values []float64) int {
		k := len(values)
		for tail := 0.0; k > 0; k-- {
			if tail = math.Hypot(tail, values[k-1]); tail > tol {
				break
			}
		}
		return k
	})
}

// compress writes x = Q·core·Qᵀ, diagonalizes the core, and forms only the
// leading vectors that keep asks for. threshold gives a size that keep would drop.
func (x LDL) compress(threshold func(core dense.Mat) float64, keep func(values []float64) int) LDL {
	if x.isSpectral() {
		order, values := dense.ByMagnitude(x.D.Diagonal())
		k := keep(values)
		return LDL{L: x.L.SelectCols(order[:k]), D: dense.Diag(values[:k])}
	}
	qr := dense.FactorQR(x.L)
	core := LDL{qr.R, x.D}.Dense()
	// The eigensolver may skip what is both rounding noise and far below the threshold.
	eig, err := dense.FactorSym(core, min(roundingNoise(core), threshold(core)/16))
	if err != nil {
		return x
	}
	order, values := dense.ByMagnitude(eig.Values)
	k := keep(values)
	return LDL{L: qr.MulQ(eig.Vectors(order[:k])), D: dense.Diag(values[:k])}
}

// isSpectral reports whether x is already an eigendecomposition, to the accuracy
// that compress itself attains. Asking costs a tenth of a compression.
func (x LDL) isSpectral() bool {
	const tol = 64 * dense.Eps
	k := x.Rank()
	if !x.D.IsDiagonal() || !x.D.Finite() || k == 0 {
		return false
	}
	// The last column alone gives away nearly every L that is not orthonormal, a sum of two that are included.
	for _, first := range []int{k - 1, 0} {
		gram := dense.New(k-first, k)
		if first == 0 {
			dense.GemmSym(true, false, 1, x.L, x.L, 0, gram)
		} else {
			dense.Gemm(true, false, 1, x.L.ColRange(first, k), x.L, 0, gram)
		}
		gram.ColRange(first, k).AddDiag(-1)
		if slices.ContainsFunc(gram.Data, func(v float64) bool { return !(math.Abs(v) <= tol) }) {
			return false
		}
	}
	return true
}

// roundingNoise returns the size of the error that any eigensolver makes on a.
func roundingNoise(a dense.Mat) float64 { return dense.Eps * math.Sqrt(float64(a.Rows)) * a.Norm() }

// Norm returns the spectral or the Frobenius norm. It goes through a QR
// factorization of L, so terms that cancel leave an error of Eps times their
// size, not of its square root. It is not finite if x is not.
func (x LDL) Norm(spectral bool) float64 {
	core := LDL{dense.RFactor(x.L), x.D}.Dense()
	if !spectral || core.Rows == 0 {
		return core.Norm()
	}
	values, err := dense.SymEigValues(core)
	if err != nil {
		return core.Norm() // an upper bound, or as little finite as x
	}
	return max(math.Abs(values[0]), math.Abs(values[len(values)-1]))
}

// Distance returns the norm of a − b.
func Distance(a, b LDL, spectral bool) float64 { return Sum(a, b.Scale(-1)).Norm(spectral) }

// CompressJointly compresses x together with its images V x Vᵀ, given the
// products V·L. Each counts relative to its own norm, so what is dropped is below
// tol in them all. D is diagonal by falling magnitude, but L is not orthonormal.
func (x LDL) CompressJointly(tol float64, images ...dense.Mat) LDL {
	qr := dense.FactorQR(x.L)
	size := LDL{qr.R, x.D}.Dense().Norm()
	stack := []dense.Mat{qr.R.T()}
	for _, image := range images {
		r := dense.RFactor(image)
		if norm := (LDL{r, x.D}).Dense().Norm(); norm > 0 {
			r.Scale(math.Sqrt(size) / math.Sqrt(norm))
			stack = append(stack, r.T())
		}
	}
	joint := LDL{dense.HCat(stack...).T(), x.D}.Compress(tol)
	return LDL{qr.MulQ(joint.L.RowRange(0, qr.R.Rows)), joint.D}
}

// Leading returns the first k columns of an x with diagonal D.
func (x LDL) Leading(k int) LDL { return LDL{L: x.L.ColRange(0, k), D: x.D.Slice(0, k, 0, k)} }

// NumericalRank returns the number of eigenvalues that Compress keeps.
func NumericalRank(values []float64, tol float64) (rank int) {
	level := tol * floats.Norm(values, math.Inf(1))
	for _, v := range values {
		if math.Abs(v) > level {
			rank++
		}
	}
	return rank
}

// Package sketch finds a short factorization of a large symmetric matrix of low
// numerical rank, given as a sum of long ones, from its products with random
// vectors. That takes one product for each term and no orthogonalization at full
// size, and the terms need not be kept.
//
// It is the generalized Nyström method [1]. With a sparse Ψ [2], a small dense Φ and the
// factorization ΨᵀXΨΦ = Q R,
//
//	X ≈ V (QᵀΨᵀXΨQ) Vᵀ,    V = XΨΦR⁻¹.
//
// [1] Nakatsukasa, Fast and stable randomized low-rank matrix approximation, arXiv 2009.11392.
//
// [2] Kane and Nelson, Sparser Johnson-Lindenstrauss transforms, J. ACM 61 (2014).
package sketch

// The legend of the package's constants.
const (
	// Spare is the number of samples beyond the rank. They show what the others miss.
	Spare = 6
	// TailNorm is the Frobenius norm of the eigenvalues below a level, over that level,
	// where they fall as slowly as those of the matrices at hand do.
	TailNorm = 2

	rowEntries   = 4   // in a row of Ψ; with fewer it would lose subspaces of a few unit vectors
	oversampling = 2   // columns of Ψ for each sample, at which the error is a third more than without distortion
	distortion   = 0.8 // the least that Ψ then makes of an eigenvalue
	headroom     = 16  // further samples that a new Sampler can take, so that it serves a growing rank
	bias         = 10  // of Φ toward the last range, over the noise that finds what has newly appeared
	leastWaiting = 152 // columns that a Sum gathers for one product, since a narrow one is bound by memory
	cacheLine    = 8   // numbers
)

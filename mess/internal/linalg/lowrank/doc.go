// Package lowrank holds large symmetric matrices of low rank as L·D·Lᵀ.
//
// To compress one, L = QR is factored by Householder reflections on a fixed tree of
// cache-sized blocks of rows, which is accurate for graded and rank-deficient L. R D Rᵀ is
// reduced to tridiagonal form, stopping once the rest is both below rounding level and far
// below the tolerance, and is diagonalized by divide and conquer. Q is applied to the kept
// eigenvectors only; for an L of over 32 MiB its reflections are made a second time, not
// stored. Norms go through the same factorization, so they stay accurate when terms cancel.
package lowrank

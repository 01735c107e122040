// Package multigrid solves with linear combinations of sparse matrices, such as F + pM,
// at a cost that grows like their order.
//
// A [Hierarchy] is built once, by smoothed aggregation [1] on a combination that shows
// the stiffness. Each term is projected to each level once, so that the levels of any
// other combination, or of its transpose, are sums. Such a [System] ends at the first
// level on which the mass dominates: a large shift needs no coarse level at all.
//
// The smoother is an incomplete LU factorization without fill, by blocks of rows, one for
// each thread. It follows stretched elements, and flows. Where a flow outweighs diffusion,
// it factors the matrix with the artificial diffusion of discrete upwinding [2], which
// keeps its triangular solves stable. If even the finest level needs that, coarse levels may do
// more harm than good, and the cycle has to beat a factorization with fill in a short trial.
//
// The V-cycle preconditions CG for a real symmetric matrix, and flexible GMRES [3] for any
// other. A complex matrix takes the cycle of a real one near it. All that runs in single
// precision on eight lanes (see package lanes). Iterative refinement in double precision,
// against the terms as they were given, then brings the true residual to the tolerance.
//
// [1] Vaněk, Mandel and Brezina, Algebraic multigrid by smoothed aggregation for second and
// fourth order elliptic problems, Computing 56 (1996).
//
// [2] Kuzmin and Turek, Flux correction tools for finite elements, J. Comput. Phys. 175 (2002).
//
// [3] Saad, A flexible inner-outer preconditioned GMRES algorithm, SIAM J. Sci. Comput. 14 (1993).
package multigrid

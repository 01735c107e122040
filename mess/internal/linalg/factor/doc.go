// Package factor factors square matrices for repeated solves: sparse ones by
// the multifrontal method, dense ones by LU, and the shifts of one dense matrix
// through its Hessenberg form.
//
// Matrices are real or complex. For a complex one of order n, right-hand sides
// and solutions have 2n rows: the real parts above the imaginary parts.
//
// # Methods
//
// A sparse symmetric matrix, complex ones included, gets a multifrontal LDLᵀ [1] with pivots
// from the diagonal. One that would let an entry grow tenfold is delayed, and if those pile
// up, LU takes over. Any other gets a multifrontal LU of the equilibrated matrix on the
// pattern of A + Aᵀ, with threshold pivoting (0.1) and delayed pivots, and with partial
// pivoting if entries grow. In a saddle-point matrix the order holds each zero of the diagonal
// back until the elimination of a neighbour has filled it, and the constraints are scaled
// to the size of the rest.
//
// The order is approximate minimum degree [2]. Where that leaves more than 1000
// multiplications an unknown, multilevel nested dissection [3] is tried too, and the cheaper
// order wins. Threads share the subtrees of a factorization and the columns of a solve.
//
// # Accuracy
//
// Each new factorization solves for fixed pseudo-random right-hand sides. If their backward
// error is above rounding level, every later solve is refined, and fails unless it reaches
// 200·eps. A matrix is singular if the estimated spectral radius of |A⁻¹||A|, which is its
// condition number at the best scaling, exceeds 1/(4·eps). So units alone never make it singular.
//
// [1] Duff and Reid, The multifrontal solution of indefinite sparse symmetric linear
// equations, ACM Trans. Math. Software 9 (1983).
//
// [2] Amestoy, Davis and Duff, An approximate minimum degree ordering algorithm,
// SIAM J. Matrix Anal. Appl. 17 (1996).
//
// [3] Karypis and Kumar, A fast and high quality multilevel scheme for partitioning
// irregular graphs, SIAM J. Sci. Comput. 20 (1998).
package factor

// Package dense is the dense linear algebra of the solvers: a row-major matrix
// type, threaded products and the factorizations built on them.
//
// Zero rows or columns are legal everywhere. Mismatched shapes are programming
// errors and panic. Results depend on the processor's instruction set and the
// thread count, but never on scheduling.
//
// Products run on register tiles for AVX-512 (8×24), AVX2 (4×12) or NEON (4×8), or on portable
// loops. The left factor is read in place; the right one is copied only if it is transposed
// or large. Threads split the result, or the inner dimension when that is the long one, in a
// way that the shape and the thread count fix. Importing the package puts these kernels under
// gonum's mat and LAPACK too, unless the program has called blas64.Use.
package dense

// Package pencil is the one seam between the solvers and linear algebra: products
// with two matrices F and M, and solves with F + pM.
//
// A [Family] makes the pencils that hold matrices, and keeps their factorizations.
// [Affine], [Scaled] and [Updated] make further ones, which pass on all that
// those can do.
//
// The terms of a model form one Family, with one union pattern, one symbolic analysis and one
// cache. A model may also show its matrices as sums of parts, which streaming needs, and
// recycling and equilibration use to go faster.
//
// # Factorization or multigrid
//
// The choice is made for each matrix (choice.go). A forecast of the fill prices a factorization
// without an analysis, and the iterations so far price multigrid. A matrix is expected to serve as many
// columns as others have, or as it has itself if those are more, so one that keeps returning may
// earn a factorization. A stall sends that matrix to a factorization, and its cost counts in later choices.
//
// A family has one hierarchy for all shifts and times, until the diagonal of F changes its shape.
// Definiteness, and the regularity of M, are then shown by solves for random vectors.
//
// # Special matrices
//
// One dense G plus a multiple of I is reduced to Hessenberg form after 12 real shifts, a
// complex one counting 8. Each new shift then costs O(n²). Ill-conditioned shifts, and real
// ones that keep returning, use LU.
//
// F + u vᵀ is solved by Woodbury's formula. If its terms cancel, the result is refined. If
// F + pM itself is singular, refinement runs from a nearby shift.
//
// # The cache
//
// It has two parts: newcomers, which were factored once, and regulars, which were asked for
// again after they had left the first part (cache.go has their limits). Each holds one
// factorization of any size, and those that depend on time go when time moves on. Shifts that
// never repeat thus cost the memory of one large factorization. A cycle of shifts that is too
// long for the cache keeps as many as fit.
package pencil

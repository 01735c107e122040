// Package flow integrates a differential Riccati equation in a subspace that is chosen
// once, by the exact flow of the small equation there. Neither stiffness nor
// oscillation then costs steps.
//
// # The subspace
//
// The cost matrix P = M X Mᵀ obeys an equation with the system matrix A = F M⁻¹. Its range
// lies in the Krylov space of A on the constant term and the final value, whatever the
// inputs are [1, 2]. RADI finds that space as the range of the solution P∞ of
//
//	(A − I/T) P∞ + P∞ (A − I/T)ᵀ − P∞ G P∞ + W + P(0)/T = ρ
//
// for a span T, with a small residual ρ. The discount 1/T lets undamped modes and
// integrators pass. P is sought as U Y Uᵀ, where U holds the leading eigenvectors of P∞.
//
// A projection of a model that rings may have unstable modes that the model has not.
// This one has none that matter. Since P∞ U = U Λ, the matrix Λ solves the projected
// equation but for Uᵀρ U, and so is a Lyapunov function for its closed loop, which
// grows at a rate of at most 1/T + ‖ρ‖/λmin. RADI therefore goes on until ‖ρ‖·T is below
// the least eigenvalue that is kept.
//
// Where the pencil or the constant term varies, P∞ is a sum over some frozen times. No
// bound holds then, and none is needed: the driver compares two passes with different spaces.
// A small model is not projected at all.
//
// # The steps
//
// Constant coefficients have the exact flow of [mateq.Flow]. Others take the commutator-free
// Magnus step of order 4 [3], which is two such flows with weighted means of the
// coefficients. Its length follows the coefficients, and of the modes only those whose
// response to them shows in the solution.
//
// [1] Behr, Benner and Heiland, Invariant Galerkin ansatz spaces and Davison-Maki methods
// for the numerical solution of differential Riccati equations, arXiv 1910.13362.
//
// [2] Kirsten and Simoncini, Order reduction methods for solving large-scale differential
// matrix Riccati equations, arXiv 1905.12119.
//
// [3] Blanes and Moan, Fourth- and sixth-order commutator-free Magnus integrators for
// linear and non-linear dynamical systems, Appl. Numer. Math. 56 (2006).
package flow

// Package recycle solves the steps of a BDF method by projection on a subspace
// that it carries from each step to the next. The range of X moves slowly, so most
// short steps touch no vector of length n, but to project what has changed in the model.
//
// # The projected equation
//
// A step with the weight h, after the solutions Xⱼ, has the residual
//
//	R(X) = h·(C Q Cᵀ + F X Mᵀ + M X Fᵀ − M X G X Mᵀ) − M (X + Σ αⱼXⱼ) Mᵀ.
//
// Let X = V Y Vᵀ, and likewise each Xⱼ, for an orthonormal V of k columns. With
// U = M V and a test space T, split F V = U A + Z and C = U c + C⊥ so that T is
// orthogonal to Z and C⊥. Then R = U·inner·Uᵀ + outer, where
//
//	inner = h·(A Y + Y Aᵀ − Y VᵀGV Y) − Y + W     W = h·c Q cᵀ − Σ αⱼYⱼ
//	outer = h·(S Uᵀ + U Sᵀ + C⊥ Q C⊥ᵀ)             S = Z Y + C⊥ Q cᵀ.
//
// The Petrov-Galerkin condition TᵀR T = 0 is inner = 0, a Riccati equation of order k.
// Only a larger V lowers the outer residual. Unlike [1], which projects a constant
// equation once, the basis follows the solution. A step does this:
//
//  1. Project what has changed: a fixed matrix once, a function of time at every step (reduced.go).
//  2. Predict Y by extrapolation (history.go).
//  3. Correct it by Newton's method, with an old Jacobian while that converges (newton.go, smith.go).
//  4. Estimate ‖R‖ (equation.go). Most short steps end here.
//  5. Expand the basis if that is too large, and go back to 3 (expansion.go).
//
// # The residual estimate
//
// For seeded Gaussian Ψ and Ω, ‖ΨᵀRΩ‖ is close to ‖R‖ [2]. Each term of R is a product
// of U, Z, C⊥ and small matrices. So the sketches of those three, which are made as they are
// projected, give ΨᵀRΩ at a cost that does not grow with n. A step reports a multiple
// of its norm that bounds ‖R‖ but for a chance of 4e-9, over a like bound from below
// on the constant term (norms.go). The basis owes nothing to Ψ and Ω. The true
// residual is about a third of the bound. On a very stiff step, rounding in the basis alone leaves
// about eps·h‖F‖/‖M‖; the step then aims at five times that, and is judged by its backward error.
//
// # Expansion
//
// What X lacks is, to first order, the Newton correction D at full size:
//
//	Â D Mᵀ + M D Âᵀ + outer/h = 0,    Â = F − M X G − M/(2h).
//
// The outer residual has low rank, and a third sketch Γ finds its factors (outer.go). ADI solves
// for D, of which only a random sample of the range is kept [2] (correction.go). V gains the directions
// that would change the residual. Since the projection then finds the best Y, D need not be accurate.
// In particular, of the two factors of S Uᵀ only S leads out of the basis. The steps of ADI on U are
// taken in the projection, which halves the solves (sides.go).
//
// # Windows
//
// The coefficients of the future are known. Where steps are short, one long step from the starts of
// the last windows looks ahead to the end of this one, and the basis is expanded for its solution. The
// steps in between are covered by interpolation, which reaches much further than extrapolation
// does. The residual that the long step meets controls the length of the next window (window.go).
//
// # Restarts
//
// Once the added columns have cost more than shedding them would, the basis is cut to what the recent
// solutions use, as in the thick restart of an eigensolver [3]. That changes those solutions by less
// than the tolerance, as the truncation after a full-size step does (restart.go).
//
// [1] Kirsten and Simoncini, Order reduction methods for solving large-scale differential
// matrix Riccati equations, SIAM J. Sci. Comput. 42 (2020).
//
// [2] Halko, Martinsson and Tropp, Finding structure with randomness, SIAM Rev. 53 (2011).
//
// [3] Stathopoulos, Saad and Wu, Dynamic thick restarting of the Davidson, and the implicitly
// restarted Arnoldi methods, SIAM J. Sci. Comput. 19 (1998).
package recycle

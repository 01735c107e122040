// Package discrete holds the equations of discrete time, and turns the algebraic ones
// into those that the solvers know.
//
// # The Cayley transform
//
// Take E x⁺ = A x + B u, with A = Fᵀ and E = Mᵀ, and the cost to go V = (Ex)ᵀX(Ex). Let
//
//	Ã = A − E,   Ẽ = (A + E)/2,   b = (A + E)⁻¹B,   B̃ = 2 E b,   ξ = x + b u.
//
// The mean of E x and E x⁺ is Ẽ ξ, and their difference is Ã ξ + B̃ u. So
//
//	V⁺ − V = 2 (Ẽ ξ)ᵀ X (Ã ξ + B̃ u),
//
// which is the rate of V for the continuous system (Ẽ, Ã, B̃) in the state ξ. Both Riccati
// equations say that the least sum of this and the running cost is zero, so they have the
// same X. In that cost x is ξ − b u, which is a feedthrough. The feedback u = −K̃ ξ is
// u = −(I + K̃ b)⁻¹K̃ x. Nothing inverts A, and its eigenvalues may lie outside the unit disc.
//
// A + E is singular for an eigenvalue −1. If the system can be stabilized at all, a
// preliminary feedback u = v − K₀ x moves that eigenvalue, and leaves X as it is.
package discrete

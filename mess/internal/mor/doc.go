// Package mor makes small models of large ones, evaluates transfer functions, and decides H∞ problems.
//
// # Balancing
//
// With P = S Sᵀ and Q = R Rᵀ, the singular values σ of Rᵀ E S = U Σ Vᵀ do not depend on
// the coordinates. The bases R U Σ^(−1/2) and S V Σ^(−1/2) make E the identity and both
// P and Q equal to Σ, and their leading columns give the reduced model [1]. For the two
// Gramians its H∞ error is at most 2 Σ σᵢ over the values that are left out [2]. For the
// two Riccati solutions [3], 2 Σ σᵢ/√(1 + σᵢ²) bounds that of the normalized coprime factors.
//
// Those bounds need all n values, exactly. Factors of relative accuracy ε give fewer, and
// too small ones, so the sum gains further terms. One allows an error of ε σ₁ in each value,
// where ε comes from the residual and from its part in the slow modes.
// That falls short where a direction that is negligible in P weighs heavily in Q. What is
// missing from a factor continues the fall of its columns. So a second is what the
// sum of all values owes to the last columns, those within two decades of the error.
// Others allow for rounding, in an ill-conditioned equation and in the reduced A. All are estimates, not proofs.
//
// # Frequency responses
//
// The response of a diffusive model is close to a rational function of low degree. Two
// successive barycentric fits of all its entries [4] are compared, and the next solves are
// where they differ most. That ends when they agree everywhere, and have predicted the latest
// solves. It needs no basis of the states, and where it fails all frequencies are solved.
//
// # The H∞ equation
//
// Let X₀ solve the equation without the disturbances. It lies below any semidefinite solution X,
// and its residual is R Rᵀ. With the closed loop F of X₀ and the indefinite G, Z = X − X₀ solves
// F Z + Z Fᵀ − Z G Z + R Rᵀ = 0. A step of RADI solves (F − a I) V = R and adds 2a V Y⁻¹ Vᵀ,
// with Y = I + VᵀG V. For P = Z⁻¹ the equation gives
//
//	Y = (I + RᵀP V)ᵀ(I + RᵀP V) + 2a VᵀP V.
//
// So the step is semidefinite and stays below Z, and the same holds for the next. One that is not
// semidefinite proves that γ is too small. A run that converges has found the least solution above X₀.
//
// [1] Tombs and Postlethwaite, Truncated balanced realization of a stable non-minimal
// state-space system, Int. J. Control 46 (1987).
//
// [2] Glover, All optimal Hankel-norm approximations of linear multivariable systems and
// their L∞-error bounds, Int. J. Control 39 (1984).
//
// [3] Jonckheere and Silverman, A new set of invariants for linear systems, IEEE Trans.
// Automat. Control 28 (1983).
//
// [4] Nakatsukasa, Sète and Trefethen, The AAA algorithm for rational approximation,
// SIAM J. Sci. Comput. 40 (2018).
package mor

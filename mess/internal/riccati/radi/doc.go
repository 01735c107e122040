// Package radi solves large algebraic Riccati equations by the RADI iteration [1].
//
// The residual is kept as R T Rᵀ with T = diag(±1), so W, the weight of the inputs and the
// initial guess may be indefinite. A step with the shift σ solves (F − M X G + σM) V = R,
// adds V Y⁻¹ Vᵀ to X and updates R; T stays. Y solves a small Lyapunov equation that has
// a closed form. A complex shift covers its conjugate with one complex solve and real
// factors. The closed loop is a Woodbury update whose rank is the width of B, or the
// rank of X where B has more than 64 columns.
//
// Directions of the residual are dropped as they decay. Together they may use half the
// tolerance, and their norm stays in the residual that is reported. X is thinned by a
// pivoted Cholesky factorization of its Gram matrix, separately for each sign, which takes
// two products and no QR factorization of a tall matrix.
//
// The residual of a warm start is compressed before the first step, and [Start.Cheapest] improves or
// drops a guess whose residual would be dear. Inside BDF, a step estimates
// what rounding does to its residual, and recomputes that from X where it nears the tolerance.
//
// [1] Benner, Bujanović, Kürschner and Saak, RADI: a low-rank ADI-type algorithm for large
// scale algebraic Riccati equations, Numer. Math. 138 (2018).
package radi

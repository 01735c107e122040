// Package safeguard stands between an iteration on a Riccati equation and the
// user. It measures the result, checks that the closed loop is stable, and where
// either fails carries on by other means: RADI, Newton's method, a Galerkin projection,
// feedback for the unstable modes, or a dense solve [1]. No other package rescues a solve.
//
// With semidefinite weights and an open loop that loses energy, only the stabilizing
// solution is semidefinite, which settles the matter. Otherwise eigenvalues decide on a
// small model, and pivot signs on a symmetric definite one. On any other, ADI steps run on two
// random vectors, which vanish only if the closed loop is stable (a miss has the probability
// 5e-7), and explode along an unstable mode. If neither happens, as with an eigenvalue on the
// imaginary axis, eigenvalues decide up to order 2000. A closed loop is marginal if its resolvent
// shows that rounding cannot tell an eigenvalue from that axis. A refusal blames a mode that the
// feedback cannot move only if one was found.
//
// To first order the error of X is the Newton correction for its residual [2]. It is
// estimated where a bound cannot rule out that it is large, and where rounding leaves
// a residual that says little. The verdict is reached in the solvers' units, in which all states
// count; the last residual and that estimate are reported in the user's.
//
// [1] Laub, A Schur method for solving algebraic Riccati equations, IEEE Trans. Automat.
// Control 24 (1979).
//
// [2] Sun, Residual bounds of approximate solutions of the algebraic Riccati equation,
// Numer. Math. 76 (1997).
package safeguard

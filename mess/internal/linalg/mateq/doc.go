// Package mateq solves small dense Lyapunov and Riccati equations.
//
// Lyapunov equations are balanced, and solved by a recursive form of the method of Bartels and
// Stewart [1]. Riccati equations start from the Schur vectors of the balanced Hamiltonian
// matrix [2], and are refined by Newton's method. A solution is accepted only if its closed loop
// is stable and its residual is at rounding level. Otherwise other scalings are tried, and
// then it is an error.
//
// [1] Bartels and Stewart, Solution of the matrix equation AX + XB = C, Comm. ACM 15 (1972).
//
// [2] Laub, A Schur method for solving algebraic Riccati equations, IEEE Trans. Automat.
// Control 24 (1979).
package mateq

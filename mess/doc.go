// Package mess solves large sparse Lyapunov and Riccati equations in low-rank
// form, with the options and conventions of M-M.E.S.S.
//
// [LRADI] solves a Lyapunov equation, [LRNM] and [LRRADI] an algebraic Riccati
// equation, and [BDFDRE] a differential one whose coefficients may depend on
// time. Each takes an [Equation], the options of package opts, and [Hooks].
// A [System] solves several with one model, and has threads and memory of its own.
//
// Importing the package installs its dense kernels as gonum's blas64
// implementation.
package mess

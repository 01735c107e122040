// Package control builds on the solutions of Riccati equations. It simulates a plant
// under their feedback, with the transpose of the equation's own pencil.
//
// A law gives the input: from the state, from a filter's estimate of it, or from the output
// through a small controller. An integrator carries the state, the law's own state and the
// cost: by BDF steps of chosen length and order, or from sample to sample.
//
// # The filter
//
// With the gain L, the estimate obeys E x̂′ = A x̂ + B u + f + L C (x − x̂). So its error
// e = x − x̂ obeys E e′ = (A − L C) e whatever the input is, and a step solves for e
// first, and then for x with u = −K (x − e). The estimate starts from zero.
//
// # The systems of the steps
//
// Each step solves with A − B K − E/h for a new h, and a factorization of a solid costs
// some forty solves. But the solutions are multiples of ẋ, which is smooth, so the span of
// the latest ones holds the next to many digits. A step solves the Galerkin projection on such
// a span. While its error is too large, the span gains the residual, preconditioned by
// A − E/h₀ for an earlier time and an h₀ near h, as in Davidson's method. That takes about one
// factorization for each decade of h, and one solve for two steps.
//
// The error is taken as the residual times a ratio, which each expansion measures as the
// larger of the preconditioned residual and the change that it made to the solution. The
// subspace is restarted from the latest solutions. A step that does not converge is solved directly.
package control

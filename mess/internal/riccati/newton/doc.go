// Package newton solves large algebraic Riccati equations by the Newton-Kleinman
// iteration [1], with inexact ADI within each step and an exact line search [2, 3].
//
// With R(X) the residual and F_X the closed loop at X, a step solves
//
//	F_X S Mᵀ + M S F_Xᵀ + R(X) = L
//
// for the correction S, up to the small remainder L that ADI leaves. Then
//
//	R(X + λS) = (1 − λ) R(X) + λ L − λ² M S G S Mᵀ
//
// gives the next residual in factors, and the best step size λ. After a full step its rank
// is about the width of B, and it is small, so each step is cheaper than the one before.
// In a BDF step only the first solves for the hundred or more columns of W. While the
// residual is above ‖W‖, and from a given feedback, the step takes Kleinman's form and solves
// for X + S, which keeps the rounding errors of an overshoot out of later iterates.
//
// Where the full step does not lower the residual, λ minimizes its norm over (0, 2]. If
// three damped steps together do not halve it, full steps take over. ADI stops at the
// tolerance of the forcing rule, but always lowers its right side tenfold. If the closed
// loop then loses stability, or a warm start proves unstable, the iteration starts again
// with exact steps. With more than 64 inputs, the closed loop and the quadratic term come
// from the factors of X, and K is not formed. The last residual is recomputed from X, and
// if rounding has spoilt it, the iteration goes on from the true one.
//
// [1] Kleinman, On an iterative technique for Riccati equation computations, IEEE Trans.
// Automat. Control 13 (1968).
//
// [2] Benner and Byers, An exact line search method for solving generalized continuous-time
// algebraic Riccati equations, IEEE Trans. Automat. Control 43 (1998).
//
// [3] Benner, Heinkenschloss, Saak and Weichelt, An inexact low-rank Newton-ADI method for
// large-scale algebraic Riccati equations, Appl. Numer. Math. 108 (2016).
package newton

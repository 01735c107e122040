// Package shifts chooses the shift parameters of the ADI and RADI iterations.
//
// A step with the shift p scales the part of the residual factor that belongs
// to an eigenvalue λ by (λ − p̄)/(λ + p), so good shifts lie near the
// eigenvalues on which the residual has weight. Throughout the package a shift
// has a negative real part, and a complex one stands for its conjugate too.
//
// The heuristic is Penzl's [1], and the optimal real shifts are Wachspress's [2]. The
// default is the [Planner], which takes its estimates from a projection as [3] and [4] do.
//
// [1] Penzl, A cyclic low-rank Smith method for large sparse Lyapunov equations,
// SIAM J. Sci. Comput. 21 (2000).
//
// [2] Wachspress, The ADI Model Problem, Springer, 2013.
//
// [3] Benner, Kürschner and Saak, Self-generating and efficient shift parameters in ADI
// methods for large Lyapunov and Sylvester equations, ETNA 43 (2014).
//
// [4] Benner, Bujanović, Kürschner and Saak, RADI: a low-rank ADI-type algorithm for large
// scale algebraic Riccati equations, Numer. Math. 138 (2018).
package shifts

import (
	"context"
	"errors"
	"math/cmplx"

	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// ErrNone means that the estimates of the spectrum gave no admissible shift.
var ErrNone = errors.New("no shift with a negative real part was found")

// State is what an iteration shows to a Strategy.
type State struct {
	Op       pencil.Pencil // the closed loop, where there is feedback
	Residual lowrank.LDL   // with a diagonal of signs for D
	Blocks   History
	// Goal is the factor by which the residual still has to fall.
	Goal float64
	// Price is the cost of a new real shift, in steps with a known one.
	Price float64
	// Patient says that the user has not limited the steps, so that more may be taken to save on shifts.
	Patient bool
}

// Price returns State.Price for an iteration whose residual has so many columns, and
// which solves for extra ones beside them. The products of a step cost as much as its solves.
func Price(op pencil.Pencil, columns, extra int) float64 {
	const overhead = 8 // a narrow solve is bound by reading the factors
	return op.Cost().Ratio() / float64(2*columns+extra+overhead)
}

// Strategy computes shifts.
type Strategy interface {
	// Shifts returns the next batch, in the order of use.
	Shifts(context.Context, State) ([]complex128, error)
}

// New returns the strategy that o names, or else projection shifts. Given
// shifts take the place of those that are computed once. tol is the relative
// residual to be reached.
func New(o Options, tol float64) Strategy {
	adaptive := o.Method == Projection || o.Method == Hamiltonian
	switch {
	case len(o.P) > 0 && !adaptive:
		return Given(o.P)
	case o.Method == Heuristic:
		return heuristic{o}
	case o.Method == Wachspress:
		return wachspress{o, tol}
	}
	o.Method = Projection
	return &Planner{options: o, pending: onePerPair(o.P)}
}

// Given is the strategy of fixed shifts. It lists both members of a pair.
type Given []complex128

// Shifts implements Strategy.
func (g Given) Shifts(context.Context, State) ([]complex128, error) { return onePerPair(g), nil }

// onePerPair drops each complex shift that follows its conjugate.
func onePerPair(all []complex128) []complex128 {
	var p []complex128
	for i := 0; i < len(all); i++ {
		p = append(p, all[i])
		if imag(all[i]) != 0 && i+1 < len(all) && all[i+1] == cmplx.Conj(all[i]) {
			i++
		}
	}
	return p
}

// Steps returns the number of iterations that the shift p stands for.
func Steps(p complex128) int {
	if imag(p) != 0 {
		return 2
	}
	return 1
}

// damping returns the squared factor by which the shift p, with its conjugate,
// scales the residual factor at the eigenvalue lambda.
func damping(p, lambda complex128) float64 {
	d := distance2(p, lambda)
	if imag(p) != 0 {
		d *= distance2(cmplx.Conj(p), lambda)
	}
	return d
}

// distance2 returns |(a − b)/(a + b̄)|², the squared pseudo-hyperbolic distance
// in the left half plane.
func distance2(a, b complex128) float64 {
	minus, plus, im := real(a)-real(b), real(a)+real(b), imag(a)-imag(b)
	return (minus*minus + im*im) / (plus*plus + im*im)
}

// admissible reports whether a Ritz value in the left half plane can serve as a
// shift. A nonzero truncate bounds its modulus from both sides.
func admissible(lambda complex128, truncate float64) bool {
	size := cmplx.Abs(lambda)
	if !(real(lambda) < 0) || cmplx.IsInf(lambda) || cmplx.IsNaN(lambda) {
		return false
	}
	return truncate == 0 || (size <= truncate && size >= 1/truncate)
}

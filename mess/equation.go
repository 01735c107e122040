package mess

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Type selects one of the two dual forms of an equation.
type Type byte

const (
	// TypeN is the filter form, A X Eᵀ + E X Aᵀ − E X Cᵀ Q⁻¹ C X Eᵀ + B R Bᵀ.
	// The zero Type means TypeN, with a warning.
	TypeN Type = 'N'
	// TypeT is the regulator form, Aᵀ X E + Eᵀ X A − Eᵀ X B R⁻¹ Bᵀ X E + Cᵀ Q C.
	TypeT Type = 'T'
)

// Term is the matrix Coef(t)·Matrix. A nil Coef is the constant 1.
//
// Matrix stays sparse if it is one of the types of
// github.com/james-bowman/sparse or a gonum diagonal matrix.
type Term struct {
	Coef   func(t float64) float64
	Matrix mat.Matrix
	// Func, if set, gives the matrix at time t, and Matrix only its shape. It
	// may reuse what it returns. A few fixed matrices with coefficients solve
	// faster, where a model can be written so.
	Func func(t float64) mat.Matrix
	// Knots and Breaks, if set, keep an integrator that chooses its steps from
	// missing a short pulse. Knots are the times of the samples that the term is
	// made of. Breaks returns the times within an interval at which it jumps or
	// kinks. Both rise.
	Knots  []float64
	Breaks func(from, to float64) []float64
}

// Terms is a matrix that may depend on time: the sum of its terms.
type Terms []Term

// Constant returns m as a matrix that does not depend on time.
func Constant(m mat.Matrix) Terms { return Terms{{Matrix: m}} }

// Function returns the matrix f(t), whose shape is that at time t0.
func Function(f func(t float64) mat.Matrix, t0 float64) Terms { return Terms{{Matrix: f(t0), Func: f}} }

// Varies reports whether a term depends on time.
func (ts Terms) Varies() bool {
	return slices.ContainsFunc(ts, func(t Term) bool { return t.Coef != nil || t.Func != nil })
}

// Dims returns the shape of the first term, or zeros if there is none.
func (ts Terms) Dims() (r, c int) {
	if len(ts) == 0 || absent(ts[0].Matrix) {
		return 0, 0
	}
	return ts[0].Matrix.Dims()
}

// Equation holds the data of a Lyapunov or Riccati equation, under the names
// of M-M.E.S.S.'s eqn struct. Solvers do not modify it. Only BDFDRE accepts
// terms that depend on time.
type Equation struct {
	Type Type

	// Oper says how the following matrices make the pencil (A, E).
	Oper Oper

	A   Terms // n×n
	E   Terms // n×n, and singular only by zero rows and columns; the identity if empty
	DtE Terms // the derivative of E, required if E depends on time
	// DerivedRates says that DtE, DtM and DtK were derived from their matrices, and so stand for the
	// jumps of those too. Otherwise a fixed grid keeps X where E jumps, as M-M.E.S.S. does, and warns.
	DerivedRates bool
	// M and K are the mass and the stiffness of a second-order system, which has no A,
	// and whose E is the damping. Those in the pencil's E need derivatives if they vary.
	M, K, DtM, DtK Terms
	G              mat.Matrix // its constraints, one in each row
	// ManifoldDim, unless zero, is the number of leading unknowns that are not algebraic.
	// What has a row or column for each unknown may then leave out the others.
	ManifoldDim int

	B Terms // n×p
	C Terms // q×n

	// Without C, type T takes an n×n Q as the weight of the state, in place of
	// Cᵀ Q C. Without B, type N takes an n×n R in place of B R Bᵀ.
	Q mat.Matrix // q×q and symmetric; the identity if nil
	R mat.Matrix // p×p and symmetric; the identity if nil
	// QTerms and RTerms take the place of Q and R where those depend on time.
	QTerms, RTerms Terms
	// N is the cross weight, n×p for type T: the cost gains 2xᵀNu, and
	// K = R⁻¹(BᵀXE + Nᵀ). For type N it is the dual, n×q.
	N Terms
	// D is the feedthrough, q×p: Q weighs y = C x + D u, so N gains Cᵀ Q D and R
	// gains Dᵀ Q D. For type N, N gains B R Dᵀ and Q gains D R Dᵀ.
	D Terms

	// L0 and D0 give the final value L0 D0 L0ᵀ of a differential equation.
	// L0 defaults to zero and D0 to the identity.
	L0, D0 mat.Matrix
	// X0, n×n and symmetric, takes their place. Like a Q without C it is factored,
	// and costs as much as its rank.
	X0 mat.Matrix
	// Qf, symmetric, takes their place too: it is the final weight of a regulator. With
	// the size of Q it weighs the final C x − r, and else it is n×n and weighs the final x.
	Qf mat.Matrix

	// Reference is the r, q×1, of the cost (y − r)ᵀQ(y − r); without C, y is the state.
	// Forcing is the f, n×1, of E ẋ = A x + B u + f. Either gives a regulator a feedforward.
	Reference, Forcing Terms

	// Ts, unless zero, makes time discrete with that step: E xₖ₊₁ = A xₖ + B uₖ, all
	// taken at tₖ, and the cost is a sum. K is (R + BᵀXB)⁻¹(BᵀXA + Nᵀ), or its dual.
	Ts float64

	// U and V, both n×m, replace A by A + U Vᵀ.
	U, V mat.Matrix

	// W and T give the constant term W T Wᵀ of a Lyapunov equation, in place
	// of the one from B or C. T defaults to the identity.
	W, T mat.Matrix
}

package mateq

import (
	"errors"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// ErrOverflow reports a flow that floating-point numbers cannot hold.
var ErrOverflow = errors.New("the flow of the Riccati equation overflows")

// Flow takes a solution of ẋ = f·x + x·fᵀ − x·g·x + w across a span of time:
//
//	x ↦ W + Fᵀ x (I + G x)⁻¹ F.
//
// For a short span the three matrices come from the exponential of the Hamiltonian
// matrix. Doubling keeps their form, and is stable at any stiffness (Anderson,
// Second-order convergent algorithms for the steady-state Riccati equation, 1978).
// It does not notice a pole of the solution, so g, w and x should be semidefinite.
type Flow struct {
	f, g, w dense.Mat
	scale   []float64 // d, where the three act on diag(d)·x·diag(d)
	repeats int       // how often they must be applied
}

const (
	// taylorRadius is the norm up to which twelve terms give the exponential to rounding.
	taylorRadius = 0.3
	// Where a doubling would magnify F by more than maxGrowth, an unstable mode is about to
	// swamp the others. The shorter span is then repeated, up to 2^maxSkipped times.
	maxGrowth, maxSkipped = 30, 10
)

// NewFlow returns the flow over a positive span.
func NewFlow(f, g, w dense.Mat, span float64) (*Flow, error) {
	e, uniform := riccati{f, g, w}, 1.0
	if size := math.Sqrt(w.Norm()) / math.Sqrt(g.Norm()); size > 0 && size <= math.MaxFloat64 {
		uniform = powerOfTwo(1 / math.Sqrt(size))
	}
	scale := e.balanced(slices.Repeat([]float64{uniform}, f.Rows))
	h := e.scaled(scale).hamiltonian()
	if h.Scale(-span); !h.Finite() {
		return nil, ErrOverflow
	}
	z, halvings := expMinusIdentity(h)
	s, err := newShortFlow(z)
	for ; halvings > 0 && err == nil; halvings-- {
		var doubled shortFlow
		doubled, err = s.doubled()
		if err == nil && halvings <= maxSkipped && doubled.change.Norm() > maxGrowth*max(s.change.Norm(), 1) {
			break
		}
		s = doubled
	}
	if err != nil {
		return nil, ErrOverflow
	}
	return &Flow{s.transition(), s.g, s.w, scale, 1 << halvings}, nil
}

// expMinusIdentity returns exp(h/2^halvings) − I, by Paterson and Stockmeyer's scheme. It overwrites h.
func expMinusIdentity(h dense.Mat) (z dense.Mat, halvings int) {
	needed := func(norm float64) int { return int(max(math.Ceil(math.Log2(norm/taylorRadius)), -1000)) }
	safe := max(needed(h.Norm()), 0)
	h.Scale(math.Ldexp(1, -safe))
	square := dense.Mul(h, h)
	powers := []dense.Mat{h, square, dense.Mul(square, h), dense.Mul(square, square)}
	// The norms of powers bound the series more closely than that of h (Al-Mohy and Higham, 2009).
	halvings = max(safe+needed(max(math.Cbrt(powers[2].Norm()), math.Pow(powers[3].Norm(), 0.25))), safe-40, 0)
	step := math.Ldexp(1, safe-halvings)
	coefs := []float64{step}
	for j := 2; j <= 12; j++ {
		coefs = append(coefs, coefs[j-2]*step/float64(j))
	}
	for first := 8; first >= 0; first -= 4 {
		sum := dense.Stale(h.Rows, h.Cols)
		dense.Combine(sum, coefs[first:first+4], powers)
		if z.Rows > 0 {
			dense.Gemm(false, false, 1, powers[3], z, 1, sum)
		}
		z = sum
	}
	return z, halvings
}

// shortFlow holds F − I in place of F, which would round away what slow modes do in a short span.
type shortFlow struct{ change, g, w dense.Mat }

// newShortFlow returns the flow for the exponential I + z.
func newShortFlow(z dense.Mat) (shortFlow, error) {
	n := z.Rows / 2
	corner := z.Slice(0, n, 0, n).Clone()
	corner.AddDiag(1)
	lu, err := dense.FactorLU(corner)
	if err != nil {
		return shortFlow{}, err
	}
	top := z.RowRange(0, n)
	lu.Solve(top)
	s := shortFlow{change: top.ColRange(0, n).Clone(), g: top.ColRange(n, 2*n).Clone()}
	s.change.Scale(-1)
	s.w = dense.Mul(z.Slice(n, 2*n, 0, n), s.transition())
	s.g.Symmetrize()
	s.w.Symmetrize()
	return s, nil
}

func (s shortFlow) transition() dense.Mat {
	f := s.change.Clone()
	f.AddDiag(1)
	return f
}

// doubled returns (F S F, G + F S G Fᵀ, W + Fᵀ W S F), where S = (I + G W)⁻¹.
func (s shortFlow) doubled() (shortFlow, error) {
	n, f, coupling := s.g.Rows, s.transition(), dense.Mul(s.g, s.w)
	solved := dense.HCat(s.change, s.g)
	sf, sg := solved.ColRange(0, n), solved.ColRange(n, 2*n)
	sf.AddScaled(-1, coupling)
	coupling.AddDiag(1)
	lu, err := dense.FactorLU(coupling)
	if err != nil {
		return s, err
	}
	lu.Solve(solved) // sf is now S F − I
	next := shortFlow{s.change.Clone(), s.g.Clone(), s.w.Clone()}
	dense.Gemm(false, false, 1, f, sf, 1, next.change)
	dense.GemmSym(false, true, 1, dense.Mul(f, sg), f, 1, next.g)
	sf.AddDiag(1)
	dense.GemmSym(true, false, 1, f, dense.Mul(s.w, sf), 1, next.w)
	return next, nil
}

// Apply returns where x goes. As factors, a huge x of low rank does not drown the identity in I + G x.
func (fl *Flow) Apply(x lowrank.LDL) (lowrank.LDL, error) {
	l := x.L.Clone()
	l.ScaleRows(fl.scale)
	y, err := fl.apply(dense.MulTN(l, fl.f), dense.MulTN(l, dense.Mul(fl.g, l)), x.D)
	for i := 1; i < fl.repeats && err == nil; i++ {
		y, err = fl.apply(fl.f, fl.g, y)
	}
	if err != nil || !y.Finite() {
		return x, ErrOverflow
	}
	return Whole(congruent(y, reciprocals(fl.scale))), nil
}

// Whole returns x as factors.
func Whole(x dense.Mat) lowrank.LDL { return lowrank.LDL{L: dense.Eye(x.Rows), D: x} }

// apply returns W + fᵀ x (I + g x)⁻¹ f.
func (fl *Flow) apply(f, g, x dense.Mat) (dense.Mat, error) {
	coupling := dense.Mul(g, x)
	coupling.AddDiag(1)
	solved, err := solve(coupling, f)
	if err != nil {
		return x, err
	}
	y := fl.w.Clone()
	dense.GemmSym(true, false, 1, f, dense.Mul(x, solved), 1, y)
	return y, nil
}

// solve returns a⁻¹b.
func solve(a, b dense.Mat) (dense.Mat, error) {
	lu, err := dense.FactorLU(a)
	if err != nil {
		return b, err
	}
	x := b.Clone()
	lu.Solve(x)
	return x, nil
}

package mateq

import (
	"math/bits"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// Orbit applies a Flow again and again.
//
// Over a short span G = g gᵀ has a low rank, and so has the increment L D Lᵀ from one x to
// the next. With m = gᵀL and s = (I + gᵀx g)⁻¹m, the next increment is
//
//	L ← Fᵀ(L − x g s),   D ← D (I + mᵀs D)⁻¹,
//
// which takes no product of two full matrices (Morf, Sidhu and Kailath's Chandrasekhar
// recursion, IEEE Trans. Automat. Control 19, 1974). It does not forget its errors, and
// the rank falls as modes die out, so it starts afresh whenever the count of steps has doubled.
type Orbit struct {
	flow  *Flow
	tol   float64
	x     lowrank.LDL
	taken uint

	// The recursion runs if increment has columns. All is in the units of the flow.
	scaled, g, xg, centre dense.Mat // x, g, x g and I + gᵀx g
	increment             lowrank.LDL
}

// firstRecursion is the count of steps from which the recursion may repay its start.
const firstRecursion = 8

// Orbit returns the orbit of x. The part tol of an increment is negligible.
func (fl *Flow) Orbit(x lowrank.LDL, tol float64) *Orbit { return &Orbit{flow: fl, tol: tol, x: x} }

// Next returns the next x.
func (o *Orbit) Next() (lowrank.LDL, error) {
	o.taken++
	afresh := o.taken >= firstRecursion && bits.OnesCount(o.taken) == 1
	if o.increment.Rank() > 0 && !afresh {
		return o.recur()
	}
	next, err := o.flow.Apply(o.x)
	if err == nil && afresh && o.flow.repeats == 1 {
		o.begin(next.D)
	}
	o.x = next
	return next, err
}

// begin sets up the recursion at x, whose successor is next, if the ranks are low.
func (o *Orbit) begin(next dense.Mat) {
	o.scaled = congruent(o.x.D, o.flow.scale)
	difference := congruent(next, o.flow.scale)
	difference.AddScaled(-1, o.scaled)
	o.increment = lowrank.LDL{L: o.x.L, D: difference}.CompressAbs(o.tol*difference.Norm() + 4*dense.Eps*o.scaled.Norm())
	if o.g.Rows == 0 {
		o.g = lowrank.LDL{L: o.x.L, D: o.flow.g}.Compress(16 * dense.Eps).Signed().Z
	}
	if 3*(o.increment.Rank()+o.g.Cols) > 2*next.Rows {
		o.increment = lowrank.LDL{}
		return
	}
	o.xg = dense.Mul(o.scaled, o.g)
	o.centre = dense.MulTN(o.g, o.xg)
	o.centre.AddDiag(1)
	o.scaled.AddScaled(1, o.increment.Dense())
}

// recur takes a step. Between steps, xg and centre belong to the x before the latest increment.
func (o *Orbit) recur() (lowrank.LDL, error) {
	l, d := o.increment.L, o.increment.D
	m := dense.MulTN(o.g, l)
	s, err := solve(o.centre, m)
	if err != nil {
		return o.x, ErrOverflow
	}
	md := dense.Mul(m, d)
	damping := dense.MulTN(md, s)
	damping.AddDiag(1)
	if d, err = solve(damping, d); err != nil {
		return o.x, ErrOverflow
	}
	closed := l.Clone()
	dense.Gemm(false, false, -1, o.xg, s, 1, closed)
	dense.Gemm(false, true, 1, l, md, 1, o.xg)
	dense.Gemm(false, true, 1, m, md, 1, o.centre)
	o.increment = lowrank.LDL{L: dense.MulTN(o.flow.f, closed), D: d}
	dense.GemmSym(false, true, 1, dense.Mul(o.increment.L, d), o.increment.L, 1, o.scaled)
	o.x.D = congruent(o.scaled, reciprocals(o.flow.scale))
	return o.x, nil
}

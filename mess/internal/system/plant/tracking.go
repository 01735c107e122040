package plant

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// Bordered returns the equation whose solution also holds the feedforward, and its border.
// The load must be about at its largest at one of the given times, of which there is at least one.
func (d Differential) Bordered(peaks []float64) (Differential, system.Border, error) {
	b := system.Border{Unit: 1, Discrete: d.discrete}
	if units := d.Units.Residual; d.Units.Scaled() {
		b.Unit = powerOfTwo(floats.Norm(units, 2) / math.Sqrt(float64(len(units))))
	}
	for _, t := range peaks {
		c, err := d.Model.At(t)
		if err != nil {
			return d, b, err
		}
		if size, mass := d.balance(c); size >= b.Size {
			b.Size, b.Mass = size, mass
		}
	}
	b.Size, b.Mass = powerOfTwo(b.Size), powerOfTwo(b.Mass)
	d.Coordinates, d.Model, d.Final = b.Coordinates(d.Coordinates), b.Model(d.Model), b.Final(d.Final, d.Target)
	return d, b, nil
}

// balance returns the size of a state that costs as much as the load of c, and the mass of such a
// state. With these all blocks of the bordered solution have like sizes, so that a tolerance
// means the same for each. A factor of ten in them changes little.
//
// Both costs are those of the open loop, discounted by the span T. With Z Zᵀ for the weight of the state and
// V = (F − M/T)⁻¹Z, that of the load is about T·(‖r‖ + ‖Vᵀf‖)². That of a unit state is about
// |trace(ZᵀM V)| where the modes decay, and at least ‖M V‖²/T where they ring.
func (d Differential) balance(c system.Instant) (size, mass float64) {
	if d.discrete {
		c = increment(c)
	}
	reference, forcing, _ := c.LoadVectors()
	n := c.Op.Size()
	running := lowrank.LDL{L: c.C.Matrix(n).Dense(), D: c.Q.Dense()}
	final := lowrank.LDL{L: c.Op.MulM(d.Final.L), D: d.Final.D}.Scale(1 / d.span)
	z := c.Op.Project(lowrank.Sum(running, final).Signed().Z)
	u, w := c.Update()
	// An odd factor keeps the shift off the round numbers that eigenvalues tend to be.
	v, err := pencil.Updated(c.Op, u, w).Solve(-1.0471975/d.span, z)
	if err != nil || !(v.Norm() > 0) || !v.Finite() {
		v = dense.Gaussian(n, 1)
		return 0, c.Op.MulM(v).Norm() / v.Norm()
	}
	mv := c.Op.MulM(v)
	weighed := func(x, weight dense.Mat) float64 { return math.Abs(dense.Dot(x, dense.Mul(weight, x))) }
	forced := dense.MulTN(v, forcing)
	ofLoad := d.span * (weighed(reference, running.D) + weighed(d.Target, final.D) + dense.Dot(forced, forced))
	ofState := max(math.Abs(dense.Dot(z, mv)), dense.Dot(mv, mv)/d.span)
	return math.Sqrt(ofLoad / ofState), mv.Norm() / v.Norm()
}

// powerOfTwo returns the nearest one, or 1 if x gives no size.
func powerOfTwo(x float64) float64 {
	if !(x > 0) || math.IsInf(x, 0) {
		return 1
	}
	return math.Exp2(math.Round(math.Log2(x)))
}

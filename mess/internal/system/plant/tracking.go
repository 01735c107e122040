package plant

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// Bordered returns the equation whose solution also holds the feedforward, and its border.
// The load must be about at its largest at one of the given times, of which there is at least one.
func (d Differential) Bordered(peaks []float64, massVaries bool) (Differential, system.Border, error) {
	b := system.Border{Unit: 1, Discrete: d.discrete, MassVaries: massVaries}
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
// Both costs are those of the open loop, discounted by the span T. For an output z with the reference r and
// v = (F − M/T)⁻¹z, that of the load is about T·(r² + (vᵀf)²). That of a unit state is about |zᵀM v|
// where the modes decay, and at least ‖M v‖²/T where they ring. The size must do for the weighted sum of
// the outputs, final ones included, and also for each alone: feedback removes most of a heavy one's cost.
func (d Differential) balance(c system.Instant) (size, mass float64) {
	if d.discrete {
		c = increment(c)
	}
	reference, forcing, _ := c.LoadVectors()
	n := c.Op.Size()
	z := c.Op.Project(dense.HCat(c.C.Matrix(n).Dense(), c.Op.MulM(d.Final.L)))
	targets := dense.HCat(reference.T(), d.Target.T())
	weights := slices.Concat(c.Q.Dense().ColumnNorms(), d.Final.Scale(1/d.span).D.ColumnNorms())
	u, w := c.Update()
	// An odd factor keeps the shift off the round numbers that eigenvalues tend to be.
	v, err := pencil.Updated(c.Op, u, w).Solve(-1.0471975/d.span, z)
	if err != nil || !(v.Norm() > 0) || !v.Finite() {
		v = dense.Gaussian(n, 1)
		return 0, c.Op.MulM(v).Norm() / v.Norm()
	}
	mv, forced := c.Op.MulM(v), dense.MulTN(forcing, v)
	var ofLoad, ofState, square float64
	for j, weight := range weights {
		output, response := z.ColRange(j, j+1), mv.ColRange(j, j+1)
		load := d.span * (math.Pow(targets.At(0, j), 2) + math.Pow(forced.At(0, j), 2))
		state := max(math.Abs(dense.Dot(output, response)), dense.Dot(response, response)/d.span)
		ofLoad += weight * load
		ofState += weight * state
		if weight*state > 0 {
			square = max(square, load/state)
		}
	}
	if ofState > 0 {
		square = max(square, ofLoad/ofState)
	}
	return math.Sqrt(square), mv.Norm() / v.Norm()
}

// powerOfTwo returns the nearest one, or 1 if x gives no size.
func powerOfTwo(x float64) float64 {
	if !(x > 0) || math.IsInf(x, 0) {
		return 1
	}
	return math.Exp2(math.Round(math.Log2(x)))
}

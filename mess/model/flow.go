package model

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Flow returns a convection-diffusion problem with about n unknowns on the unit
// square, over 0 ≤ t ≤ 2: a vortex of top speed peclet stirs a substance that
// diffuses at rate 1 and leaks through the walls. A is not symmetric, and stable
// at any speed. There are 3 distributed sources and 2 local means as outputs. With
// ltv the speed swings by half its value, twice.
func Flow(n int, peclet float64, ltv bool) (*Model, error) {
	if err := checkMeshSize(n, maxMeshSize); err != nil {
		return nil, err
	}
	if !finite(peclet) || peclet < 0 {
		return nil, fmt.Errorf("the Péclet number is %v, but must be finite and not negative", peclet)
	}
	m := newMesh(n, 1, func(u, v float64) point { return point{u, v} })
	speed := fmt.Sprintf("-%v", peclet)
	if ltv {
		speed += "*(1 + 0.5*sin(2*pi*t))"
	}
	vortex := func(p point) float64 { return math.Sin(math.Pi*p.x) * math.Sin(math.Pi*p.y) / math.Pi }
	mass := m.mass()
	return generate("flow", grid{0.01, 2},
		part{"E", "", "", mass},
		part{"A", "-1", "stiffness", m.stiffness()},
		part{"A", "-1", "boundary", m.boundaryMass(m.bottom(), m.right(), m.top(), m.left())},
		part{"A", speed, "convection", m.convection(vortex)},
		part{"B", "10", "B", mat.DenseCopyOf(m.means(mass, point{0.2, 0.3}, point{0.5, 0.8}, point{0.8, 0.4}).T())},
		part{"C", "", "", m.means(mass, point{0.3, 0.7}, point{0.65, 0.2})})
}

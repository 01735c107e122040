package model

import "math"

// The bar of the heat model: half of a waisted cross-section, in metres.
const (
	barHeight    = 0.15
	barFootWidth = 0.06
	barWaist     = 0.02
)

// The coefficients of steel under a water spray, in SI units: the conductivity and
// the heat transfer coefficient, each over density times specific heat.
const (
	steelDiffusion = "45/(7850*460)"
	steelTransfer  = "200/(7850*460)"
)

// Heat returns a cooling problem with about n unknowns: linear finite elements on
// half the cross-section of a steel bar, over 720 seconds. The 7 inputs are coolant
// temperatures at the foot, on five parts of the flank and at the top. The 6
// outputs are the core temperature and five differences between inside and
// surface. With ltv the conductivity swings by half its value, once.
func Heat(n int, ltv bool) (*Model, error) {
	if err := checkMeshSize(n, maxMeshSize); err != nil {
		return nil, err
	}
	shape := func(u, v float64) point {
		// The waist is at two thirds of the height, which leaves a small head.
		width := barWaist + (barFootWidth-barWaist)*(1+math.Cos(1.5*math.Pi*v))/2
		return point{u * width, v * barHeight}
	}
	m := newMesh(n, 4, shape)
	diffusion := "-" + steelDiffusion
	if ltv {
		diffusion = "-(1 + 0.5*sin(2*pi*t/720))*" + steelDiffusion
	}
	b, c := coolingInputs(m), temperatureOutputs(m, shape)
	return generate("heat", grid{1, 720},
		part{"E", "", "", m.mass()},
		part{"A", diffusion, "stiffness", m.stiffness()},
		part{"A", "-" + steelTransfer, "boundary", m.boundaryMass(m.bottom(), m.right(), m.top())},
		part{"B", steelTransfer, "B", b.matrix(len(m.nodes), 7)},
		part{"C", "", "", c.matrix(6, len(m.nodes))})
}

func coolingInputs(m *mesh) *entries {
	var b entries
	spray := func(input int, s side, from, to float64) {
		m.boundaryLoad(s, from, to, func(node int, integral float64) { b.add(node, input, integral) })
	}
	spray(0, m.bottom(), 0, 1)
	for k := range 5 {
		spray(1+k, m.right(), float64(k)/5, float64(k+1)/5)
	}
	spray(6, m.top(), 0, 1)
	return &b
}

// sensorRadius is the reach of a temperature sensor, in metres. A value at one
// point would have no limit as the mesh is refined.
const sensorRadius = 0.01

func temperatureOutputs(m *mesh, shape func(u, v float64) point) *entries {
	var c entries
	probe := func(output int, u, v, sign float64) {
		m.average(shape(u, v), sensorRadius, func(node int, weight float64) { c.add(output, node, sign*weight) })
	}
	probe(0, 0, 0.25, 1)
	for k, surface := range []point{{0.5, 0}, {1, 0.1}, {1, 0.45}, {1, 0.8}, {0.5, 1}} {
		probe(1+k, 0, 0.2+0.6*surface.y, 1)
		probe(1+k, surface.x, surface.y, -1)
	}
	return &c
}

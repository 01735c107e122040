package model

import (
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

// Membrane returns a vibrating membrane with about n nodes on the unit square, over
// 0 ≤ t ≤ 2: a second-order system in the form so_2, from linear finite elements.
// Springs hold its edge, and the air and its own viscosity damp it. There are 2 local
// forces as inputs; the 3 outputs are two local mean deflections and one such
// velocity. With ltv the tension swings by half its value, once.
func Membrane(n int, ltv bool) (*Model, error) {
	if err := checkMeshSize(n, maxMeshSize/4); err != nil {
		return nil, err
	}
	m := newMesh(n, 1, func(u, v float64) point { return point{u, v} })
	n = len(m.nodes)
	mass, stiffness := m.mass(), m.stiffness()
	means := m.means(mass, point{0.3, 0.25}, point{0.7, 0.6}, point{0.35, 0.7}, point{0.75, 0.3}, point{0.5, 0.45})
	b, c := mat.NewDense(2*n, 2, nil), mat.NewDense(3, 2*n, nil)
	b.Copy(means.Slice(0, 2, 0, n).T())
	c.Copy(means.Slice(2, 4, 0, n))
	copy(c.RawRowView(2)[n:], means.RawRowView(4))
	tension := "1"
	if ltv {
		tension = "1 + 0.5*sin(pi*t)"
	}
	return generateSet("membrane", operators{name: mess.OperSO2}, grid{0.005, 2},
		part{"M", "", "mass", mass},
		part{"K", tension, "stiffness", stiffness},
		part{"K", "10", "boundary", m.boundaryMass(m.bottom(), m.right(), m.top(), m.left())},
		part{"E", "0.5", "mass", mass},
		part{"E", "0.05", "stiffness", stiffness},
		part{"B", "10", "B", b},
		part{"C", "", "", c})
}

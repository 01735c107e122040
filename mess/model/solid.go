package model

import (
	"math"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/spatial/r3"
)

const (
	solidSide    = 0.1 // metres
	copperFactor = 8.6 // its conductivity over that of steel; their heat capacities are alike
	maxSolidSize = 10_000_000
)

// Solid returns a cooling problem with about n unknowns: linear tetrahedra in a tapered steel
// block around a copper ball, over 720 seconds. The 4 inputs are coolant temperatures on its
// sides, and the 4 outputs are local mean temperatures. With ltv the conductivity swings by half
// its value, once.
func Solid(n int, ltv bool) (*Model, error) {
	if err := checkMeshSize(n, maxSolidSize); err != nil {
		return nil, err
	}
	b := block(max(int(math.Round(math.Cbrt(float64(n)))), 2))
	n = b.nodes()
	mass, stiffness, volumes := b.assemble()
	boundary, inputs := b.sprays()
	diffusion := "-" + steelDiffusion
	if ltv {
		diffusion = "-(1 + 0.5*sin(2*pi*t/720))*" + steelDiffusion
	}
	return generate("solid", grid{1, 720},
		part{"E", "", "", b.matrix(mass)},
		part{"A", diffusion, "stiffness", b.matrix(stiffness)},
		part{"A", "-" + steelTransfer, "boundary", boundary.matrix(n, n)},
		part{"B", steelTransfer, "B", inputs.matrix(n, 4)},
		part{"C", "", "", b.sensors(volumes).matrix(4, n)})
}

// block is a grid with so many nodes along each edge. Each cell is cut into the six tetrahedra
// that follow its edges from one corner to the opposite one. A step has a bit for each axis.
type block int

// stencil holds the entries between a node and those one step ahead; the step 0 is the diagonal.
type stencil = [8]float64

func (b block) nodes() int { return int(b * b * b) }

func (b block) index(node int) [3]int {
	m := int(b)
	return [3]int{node % m, node / m % m, node / m / m}
}

func (b block) stride(step int) int {
	m := int(b)
	return step&1 + m*(step>>1&1) + m*m*(step>>2)
}

// unit returns the place of a node in the unit cube.
func (b block) unit(node int) r3.Vec {
	at := b.index(node)
	return r3.Scale(1/float64(b-1), r3.Vec{X: float64(at[0]), Y: float64(at[1]), Z: float64(at[2])})
}

// place returns that in the block, which narrows toward the top.
func (b block) place(node int) r3.Vec {
	u := b.unit(node)
	width := 1 - 0.3*u.Z
	return r3.Scale(solidSide, r3.Vec{X: width * (u.X - 0.5), Y: width * (u.Y - 0.5), Z: u.Z})
}

// assemble returns the two matrices, and the volume that belongs to each node.
func (b block) assemble() (mass, stiffness []stencil, volumes []float64) {
	mass, stiffness, volumes = make([]stencil, b.nodes()), make([]stencil, b.nodes()), make([]float64, b.nodes())
	ball, last := r3.Vec{X: 0.45, Y: 0.55, Z: 0.4}, int(b)-1
	for corner := range b.nodes() {
		if at := b.index(corner); max(at[0], at[1], at[2]) == last {
			continue
		}
		conductivity := 1.0
		if centre := r3.Scale(0.5, r3.Add(b.unit(corner), b.unit(corner+b.stride(7)))); r3.Norm(r3.Sub(centre, ball)) < 0.25 {
			conductivity = copperFactor
		}
		for _, steps := range [][4]int{{0, 1, 3, 7}, {0, 1, 5, 7}, {0, 2, 3, 7}, {0, 2, 6, 7}, {0, 4, 5, 7}, {0, 4, 6, 7}} {
			var vertices [4]r3.Vec
			for i, step := range steps {
				vertices[i] = b.place(corner + b.stride(step))
			}
			gradients, volume := tetrahedron(vertices)
			for i, from := range steps {
				node := corner + b.stride(from)
				volumes[node] += volume / 4
				mass[node][0] += volume / 20
				for j := i; j < 4; j++ {
					mass[node][steps[j]-from] += volume / 20
					stiffness[node][steps[j]-from] += conductivity * volume * r3.Dot(gradients[i], gradients[j])
				}
			}
		}
	}
	return mass, stiffness, volumes
}

// tetrahedron returns the gradients of the hat functions, and the volume.
func tetrahedron(v [4]r3.Vec) (gradients [4]r3.Vec, volume float64) {
	edges := [3]r3.Vec{r3.Sub(v[1], v[0]), r3.Sub(v[2], v[0]), r3.Sub(v[3], v[0])}
	determinant := r3.Dot(edges[0], r3.Cross(edges[1], edges[2]))
	for i := range edges {
		gradients[i+1] = r3.Scale(1/determinant, r3.Cross(edges[(i+1)%3], edges[(i+2)%3]))
		gradients[0] = r3.Sub(gradients[0], gradients[i+1])
	}
	return gradients, math.Abs(determinant) / 6
}

// matrix returns the symmetric matrix with the given stencils.
func (b block) matrix(stencils []stencil) *sparse.CSC {
	n := b.nodes()
	start, rows, values := make([]int, 1, n+1), make([]int, 0, 15*n), make([]float64, 0, 15*n)
	for j := range n {
		for step := 7; step > 0; step-- {
			if i := j - b.stride(step); i >= 0 && stencils[i][step] != 0 {
				rows, values = append(rows, i), append(values, stencils[i][step])
			}
		}
		for step, v := range stencils[j] {
			if v != 0 {
				rows, values = append(rows, j+b.stride(step)), append(values, v)
			}
		}
		start = append(start, len(rows))
	}
	return sparse.NewCSC(n, n, start, rows, values)
}

// sprays returns the lumped mass matrix of the four sides, and the load of each.
func (b block) sprays() (boundary, inputs *entries) {
	boundary, inputs = new(entries), new(entries)
	m := int(b)
	for side := range 4 {
		across, along := b.stride(1<<(side/2)), b.stride(2>>(side/2))
		for cell := range (m - 1) * (m - 1) {
			first := side%2*(m-1)*across + cell%(m-1)*along + cell/(m-1)*m*m
			nodes := [4]int{first, first + along, first + m*m, first + along + m*m}
			area := r3.Norm(r3.Cross(r3.Sub(b.place(nodes[3]), b.place(nodes[0])), r3.Sub(b.place(nodes[2]), b.place(nodes[1])))) / 2
			for _, node := range nodes {
				boundary.add(node, node, area/4)
				inputs.add(node, side, area/4)
			}
		}
	}
	return boundary, inputs
}

// sensors returns the means over small balls, each of which reaches at least one node.
func (b block) sensors(volumes []float64) *entries {
	var c entries
	radius := max(0.15, 1/float64(b-1))
	for output, centre := range []r3.Vec{{X: 0.45, Y: 0.55, Z: 0.4}, {X: 0.2, Y: 0.2, Z: 0.2}, {X: 0.8, Y: 0.3, Z: 0.7}, {X: 0.4, Y: 0.8, Z: 0.85}} {
		weight := func(node int) float64 {
			return volumes[node] * max(radius-r3.Norm(r3.Sub(b.unit(node), centre)), 0)
		}
		total := 0.0
		for node := range volumes {
			total += weight(node)
		}
		for node := range volumes {
			if w := weight(node); w > 0 {
				c.add(output, node, w/total)
			}
		}
	}
	return &c
}

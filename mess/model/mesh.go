package model

import (
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

type point struct{ x, y float64 }

// mesh is a grid of nx×ny nodes on the unit square, bent into shape and cut
// into triangles, on which linear finite elements are assembled. Node (i, j) has
// the number j·nx + i.
type mesh struct {
	nx, ny int
	nodes  []point
}

// newMesh returns a mesh of about n nodes, aspect times as many high as wide.
func newMesh(n int, aspect float64, shape func(u, v float64) point) *mesh {
	nx := max(2, int(math.Round(math.Sqrt(float64(n)/aspect))))
	ny := max(2, (n+nx/2)/nx)
	m := &mesh{nx, ny, make([]point, 0, nx*ny)}
	for j := range ny {
		for i := range nx {
			m.nodes = append(m.nodes, shape(float64(i)/float64(nx-1), float64(j)/float64(ny-1)))
		}
	}
	return m
}

// triangle is an element with the gradients of its three shape functions.
type triangle struct {
	nodes    [3]int
	gradient [3]point
	area     float64
}

func (m *mesh) triangle(nodes [3]int) triangle {
	p, q, r := m.nodes[nodes[0]], m.nodes[nodes[1]], m.nodes[nodes[2]]
	det := (q.x-p.x)*(r.y-p.y) - (r.x-p.x)*(q.y-p.y)
	normal := func(a, b point) point { return point{(a.y - b.y) / det, (b.x - a.x) / det} }
	return triangle{nodes, [3]point{normal(q, r), normal(r, p), normal(p, q)}, det / 2}
}

// assemble sums entry(e, a, b) over the elements e and their corners a and b.
func (m *mesh) assemble(entry func(e *triangle, a, b int) float64) *sparse.CSC {
	n := len(m.nodes)
	start, rows := make([]int, 1, n+1), make([]int, 0, 7*n)
	for k := range n {
		for _, d := range [][2]int{{-1, -1}, {0, -1}, {-1, 0}, {0, 0}, {1, 0}, {0, 1}, {1, 1}} {
			if i, j := k%m.nx+d[0], k/m.nx+d[1]; i >= 0 && i < m.nx && j >= 0 && j < m.ny {
				rows = append(rows, j*m.nx+i)
			}
		}
		start = append(start, len(rows))
	}
	values := make([]float64, len(rows))
	var e triangle
	for k := range n - m.nx {
		if k%m.nx == m.nx-1 {
			continue
		}
		for _, corners := range [][3]int{{k, k + 1, k + m.nx + 1}, {k, k + m.nx + 1, k + m.nx}} {
			e = m.triangle(corners)
			for a, row := range corners {
				for b, col := range corners {
					values[start[col]+slices.Index(rows[start[col]:], row)] += entry(&e, a, b)
				}
			}
		}
	}
	return sparse.NewCSC(n, n, start, rows, values)
}

// mass returns ∫ φᵢ φⱼ.
func (m *mesh) mass() *sparse.CSC {
	return m.assemble(func(e *triangle, a, b int) float64 {
		if a == b {
			return e.area / 6
		}
		return e.area / 12
	})
}

// stiffness returns ∫ ∇φᵢ·∇φⱼ.
func (m *mesh) stiffness() *sparse.CSC {
	return m.assemble(func(e *triangle, a, b int) float64 {
		return e.area * (e.gradient[a].x*e.gradient[b].x + e.gradient[a].y*e.gradient[b].y)
	})
}

// convection returns ∫ φᵢ w·∇φⱼ, where w is the curl of the interpolated stream
// function. That w has no divergence, so the matrix is skew if no flow leaves.
func (m *mesh) convection(stream func(point) float64) *sparse.CSC {
	psi := m.sample(stream)
	return m.assemble(func(e *triangle, _, b int) float64 {
		var w point
		for c, k := range e.nodes {
			w.x += psi[k] * e.gradient[c].y
			w.y -= psi[k] * e.gradient[c].x
		}
		return e.area / 3 * (w.x*e.gradient[b].x + w.y*e.gradient[b].y)
	})
}

func (m *mesh) sample(f func(point) float64) []float64 {
	v := make([]float64, len(m.nodes))
	for k, p := range m.nodes {
		v[k] = f(p)
	}
	return v
}

// side is a straight run of boundary nodes: first, first+stride, and so on.
type side struct{ first, stride, edges int }

func (m *mesh) bottom() side { return side{0, 1, m.nx - 1} }
func (m *mesh) top() side    { return side{(m.ny - 1) * m.nx, 1, m.nx - 1} }
func (m *mesh) left() side   { return side{0, m.nx, m.ny - 1} }
func (m *mesh) right() side  { return side{m.nx - 1, m.nx, m.ny - 1} }

// edge returns the ends and the length of edge k of s.
func (m *mesh) edge(s side, k int) (a, b int, length float64) {
	a = s.first + k*s.stride
	b = a + s.stride
	return a, b, math.Hypot(m.nodes[a].x-m.nodes[b].x, m.nodes[a].y-m.nodes[b].y)
}

// boundaryMass returns ∫ φᵢ φⱼ over the given sides.
func (m *mesh) boundaryMass(sides ...side) *sparse.CSC {
	var sum entries
	for _, s := range sides {
		for k := range s.edges {
			a, b, length := m.edge(s, k)
			sum.add(a, a, length/3)
			sum.add(b, b, length/3)
			sum.add(a, b, length/6)
			sum.add(b, a, length/6)
		}
	}
	return sum.matrix(len(m.nodes), len(m.nodes))
}

// boundaryLoad visits the parts of ∫ φᵢ over s between the fractions from and to of its edges.
func (m *mesh) boundaryLoad(s side, from, to float64, visit func(node int, integral float64)) {
	for k := range s.edges {
		lo, hi := max(0, from*float64(s.edges)-float64(k)), min(1, to*float64(s.edges)-float64(k))
		if lo < hi {
			a, b, length := m.edge(s, k)
			middle := (lo + hi) / 2
			visit(a, length*(hi-lo)*(1-middle))
			visit(b, length*(hi-lo)*middle)
		}
	}
}

// average visits the nodes and weights that give a bell-shaped mean around
// centre, by the trapezoidal rule on the unit square.
func (m *mesh) average(centre point, radius float64, visit func(node int, weight float64)) {
	weights := m.sample(func(p point) float64 {
		distance := math.Hypot(p.x-centre.x, p.y-centre.y) / radius
		return math.Exp(-distance * distance)
	})
	for _, s := range []side{m.bottom(), m.top(), m.left(), m.right()} {
		for k := range s.edges + 1 {
			weights[s.first+k*s.stride] /= 2
		}
	}
	total := floats.Sum(weights)
	for node, w := range weights {
		visit(node, w/total)
	}
}

// bell is a bump of height 1 and radius about 0.14 around centre.
func bell(p, centre point) float64 {
	dx, dy := p.x-centre.x, p.y-centre.y
	return math.Exp(-50 * (dx*dx + dy*dy))
}

// means returns the rows that average over a bell around each centre.
func (m *mesh) means(mass *sparse.CSC, centres ...point) *mat.Dense {
	rows := mat.NewDense(len(centres), len(m.nodes), nil)
	for k, c := range centres {
		weights, row := m.sample(func(p point) float64 { return bell(p, c) }), rows.RawRowView(k)
		mass.DoNonZero(func(i, j int, x float64) { row[i] += x * weights[j] })
		floats.Scale(1/floats.Sum(row), row)
	}
	return rows
}

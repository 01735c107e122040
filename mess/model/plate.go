package model

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

// The plate has unit length, bending stiffness and mass per area.
const (
	plateWidth   = 0.7
	poissonRatio = 0.3
	// Rayleigh damping has the ratio plateDamping at two frequencies, those of
	// the first and the third mode.
	plateDamping, firstMode, thirdMode = 0.01, 3.456, 21.5
	// The condition number of the stiffness grows like n², and is 1e12 here.
	maxPlateSize = 1_000_000
)

// Plate returns a thin plate with about n unknowns that is clamped along one edge,
// over 0 ≤ t ≤ 10: a second-order system in the form so_1, from the bicubic elements
// of Bogner, Fox and Schmit. Its first modes have 1% of critical damping. There are 2
// point forces as inputs; the 3 outputs are the deflections of the free corners and
// the velocity of an inner point. With ltv each force moves to a second point and back.
func Plate(n int, ltv bool) (*Model, error) {
	if err := checkMeshSize(n, maxPlateSize); err != nil {
		return nil, err
	}
	along := max(1, int(math.Round(math.Sqrt(float64(n)/(4*plateWidth))-0.5)))
	across := max(1, int(math.Round(float64(n)/float64(4*along)))-1)
	p := plate{hermite{1, along, 2}, hermite{plateWidth, across, 0}}
	n = p.x.size() * p.y.size()

	mass := p.form(bilinear{1, 0, 0, 0, 0})
	stiffness := p.form(
		bilinear{1, 2, 0, 2, 0}, bilinear{1, 0, 2, 0, 2},
		bilinear{poissonRatio, 2, 0, 0, 2}, bilinear{poissonRatio, 0, 2, 2, 0},
		bilinear{2 * (1 - poissonRatio), 1, 1, 1, 1})
	forces := func(at ...point) mat.Matrix {
		b := mat.NewDense(2*n, len(at), nil)
		for j, where := range at {
			b.SetCol(j, append(make([]float64, n), p.at(where)...))
		}
		return b
	}
	c := mat.NewDense(3, 2*n, nil)
	copy(c.RawRowView(0), p.at(point{1, 0}))
	copy(c.RawRowView(1), p.at(point{1, plateWidth}))
	copy(c.RawRowView(2)[n:], p.at(point{0.6, 0.3}))

	viscosity := 2 * plateDamping / (firstMode + thirdMode)
	parts := []part{
		{"M", "", "mass", mass},
		{"K", "", "stiffness", stiffness},
		{"E", fmt.Sprintf("%.4g", viscosity*firstMode*thirdMode), "mass", mass},
		{"E", fmt.Sprintf("%.4g", viscosity), "stiffness", stiffness},
		{"C", "", "", c},
		{"B", "", "B", forces(point{0.45, 0.1}, point{0.7, 0.55})},
	}
	if ltv {
		parts[len(parts)-1].coef = "cos(pi*t/10)^2"
		parts = append(parts, part{"B", "sin(pi*t/10)^2", "B_moved", forces(point{0.8, 0.2}, point{0.35, 0.6})})
	}
	return generateSet("plate", operators{name: mess.OperSO1}, grid{0.01, 10}, parts...)
}

// plate is the product of two spaces of functions of one variable.
type plate struct{ x, y hermite }

// bilinear is a multiple of the integral of a derivative of u times one of v. The
// integers are the orders of those in x and y.
type bilinear struct {
	weight         float64
	ux, uy, vx, vy int
}

// form returns the matrix of a sum of bilinear forms that is symmetric.
func (p plate) form(terms ...bilinear) mat.Matrix {
	var element [16][16]float64
	for _, term := range terms {
		x, y := p.x.element(term.ux, term.vx), p.y.element(term.uy, term.vy)
		for i := range element {
			for j := range i + 1 {
				element[i][j] += term.weight * x[i/4][j/4] * y[i%4][j%4]
				element[j][i] = element[i][j]
			}
		}
	}
	var sum entries
	for cell := range p.x.cells * p.y.cells {
		unknowns := p.unknowns(cell/p.y.cells, cell%p.y.cells)
		for i, row := range unknowns {
			for j, column := range unknowns {
				if row >= 0 && column >= 0 {
					sum.add(row, column, element[i][j])
				}
			}
		}
	}
	n := p.x.size() * p.y.size()
	return sum.matrix(n, n)
}

// unknowns numbers the 16 functions of a cell. Those that the clamp removes are negative.
func (p plate) unknowns(cellX, cellY int) (numbers [16]int) {
	for i := range numbers {
		numbers[i] = (2*cellX+i/4-p.x.clamped)*p.y.size() + 2*cellY + i%4
	}
	return numbers
}

// at returns the value of each function at a point.
func (p plate) at(where point) []float64 {
	values := make([]float64, p.x.size()*p.y.size())
	cellX, x := p.x.at(where.x)
	cellY, y := p.y.at(where.y)
	for i, unknown := range p.unknowns(cellX, cellY) {
		if unknown >= 0 {
			values[unknown] = x[i/4] * y[i%4]
		}
	}
	return values
}

// hermite is the space of smooth piecewise cubics on equal cells. The unknowns of a node
// are the value and the slope times the cell's length. The first clamped of them are zero.
type hermite struct {
	length         float64
	cells, clamped int
}

func (h hermite) size() int { return 2*(h.cells+1) - h.clamped }

// cubics returns a derivative of the four shape functions on [0, 1].
func cubics(s float64, order int) [4]float64 {
	return [][4]float64{
		{1 - s*s*(3-2*s), s * (1 - s) * (1 - s), s * s * (3 - 2*s), s * s * (s - 1)},
		{6 * s * (s - 1), (1 - s) * (1 - 3*s), 6 * s * (1 - s), s * (3*s - 2)},
		{12*s - 6, 6*s - 4, 6 - 12*s, 6*s - 2},
	}[order]
}

// at returns the cell of x, and the values of its shape functions there.
func (h hermite) at(x float64) (cell int, values [4]float64) {
	s := x / h.length * float64(h.cells)
	cell = min(int(s), h.cells-1)
	return cell, cubics(s-float64(cell), 0)
}

// element returns the integrals over a cell of products of two derivatives of the shape functions.
func (h hermite) element(first, second int) (m [4][4]float64) {
	scale := math.Pow(h.length/float64(h.cells), float64(1-first-second))
	for i := range m {
		for j := range m {
			product := func(s float64) float64 { return cubics(s, first)[i] * cubics(s, second)[j] }
			m[i][j] = scale * quad.Fixed(product, 0, 1, 4, quad.Legendre{}, 0)
		}
	}
	return m
}

package model

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

// Stokes returns an incompressible flow in the unit square with about n velocities,
// over 0 ≤ t ≤ 1: a descriptor system of index 2, from finite differences on a
// staggered grid. The walls allow no slip, and the pressure is zero in one corner. A
// vortex of top speed reynolds carries the flow along; without it A is symmetric.
// There are 3 local forces as inputs and 2 local mean velocities as outputs. With ltv
// the viscosity swings by half its value, once.
func Stokes(n int, reynolds float64, ltv bool) (*Model, error) {
	if err := checkMeshSize(n, maxMeshSize/4); err != nil {
		return nil, err
	}
	if !finite(reynolds) || reynolds < 0 {
		return nil, fmt.Errorf("the Reynolds number is %v, but must be finite and not negative", reynolds)
	}
	g := staggered(math.Round(0.5 + math.Sqrt(0.25+float64(n)/2)))
	velocities, order := g.velocities(), g.velocities()+int(g*g)-1
	var mass, diffusion, convection, pressure entries
	g.each(func(k int, f face) {
		mass.add(k, k, 1)
		g.momentum(k, f, &diffusion, &convection)
		for side, sign := range []float64{1, -1} {
			if cell := g.cell(f, side); cell > 0 {
				pressure.add(k, velocities+cell-1, sign*float64(g))
				pressure.add(velocities+cell-1, k, sign*float64(g))
			}
		}
	})
	viscosity := "1"
	if ltv {
		viscosity = "1 + 0.5*sin(2*pi*t)"
	}
	parts := []part{
		{"E", "", "", mass.matrix(order, order)},
		{"A", viscosity, "diffusion", diffusion.matrix(order, order)},
		{"A", "1", "pressure", pressure.matrix(order, order)},
		{"B", fmt.Sprint(100 * velocities), "B", mat.DenseCopyOf(g.means(probe{0, point{0.3, 0.2}}, probe{1, point{0.8, 0.5}}, probe{0, point{0.4, 0.8}}).T())},
		{"C", "", "", g.means(probe{1, point{0.25, 0.6}}, probe{0, point{0.65, 0.25}})},
	}
	if reynolds > 0 {
		parts = append(parts, part{"A", fmt.Sprint(-reynolds), "convection", convection.matrix(order, order)})
	}
	return generateSet("stokes", operators{name: mess.OperDAE2, manifoldDim: velocities}, grid{0.001, 1}, parts...)
}

// staggered is a grid with so many square cells a side. Each inner face has the velocity across it.
type staggered int

// face is the one across the given axis at grid line `line`, beside the cells numbered `row` along the other.
type face struct{ axis, line, row int }

func (g staggered) velocities() int { return int(2 * g * (g - 1)) }

func (g staggered) index(f face) int { return (f.axis*int(g)+f.row)*int(g-1) + f.line - 1 }

func (g staggered) each(visit func(k int, f face)) {
	for k := range g.velocities() {
		visit(k, face{k / int(g*(g-1)), k%int(g-1) + 1, k / int(g-1) % int(g)})
	}
}

// cell returns the one before (side 0) or after f.
func (g staggered) cell(f face, side int) int {
	if f.axis == 0 {
		return f.row*int(g) + f.line - 1 + side
	}
	return (f.line-1+side)*int(g) + f.row
}

// at returns the point that lies the given fractions of a cell across and along from the middle of f.
func (g staggered) at(f face, across, along float64) point {
	p := point{(float64(f.line) + across) / float64(g), (float64(f.row) + 0.5 + along) / float64(g)}
	if f.axis == 1 {
		p.x, p.y = p.y, p.x
	}
	return p
}

// momentum adds row k of the Laplacian, and of the skew form of the convection by a vortex of top speed 1.
func (g staggered) momentum(k int, f face, diffusion, convection *entries) {
	scale := float64(g * g)
	for _, step := range [][2]int{{1, 0}, {-1, 0}, {0, 1}, {0, -1}} {
		next := face{f.axis, f.line + step[0], f.row + step[1]}
		switch diffusion.add(k, k, -scale); {
		case next.row < 0 || next.row == int(g): // the wall is half a cell away
			diffusion.add(k, k, -scale)
		case next.line > 0 && next.line < int(g):
			diffusion.add(k, g.index(next), scale)
			here, there := g.at(f, 0, 0), g.at(next, 0, 0)
			x, y := math.Pi*(here.x+there.x)/2, math.Pi*(here.y+there.y)/2
			flux := math.Sin(x)*math.Cos(y)*(there.x-here.x) - math.Cos(x)*math.Sin(y)*(there.y-here.y)
			convection.add(k, g.index(next), flux*scale/2)
		}
	}
}

// probe is the velocity along an axis around a point.
type probe struct {
	axis   int
	centre point
}

// means returns the rows that average over a bell for each probe.
func (g staggered) means(probes ...probe) *mat.Dense {
	rows := mat.NewDense(len(probes), g.velocities(), nil)
	for i, p := range probes {
		row := rows.RawRowView(i)
		g.each(func(k int, f face) {
			if f.axis == p.axis {
				row[k] = bell(g.at(f, 0, 0), p.centre)
			}
		})
		floats.Scale(1/floats.Sum(row), row)
	}
	return rows
}

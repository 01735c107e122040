package flow

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/linalg/mateq"
	"github.com/gomess/gomess/mess/internal/system"
)

// Exact returns the flow of constant coefficients.
func (s *Space) Exact(c system.Instant, span float64) (*mateq.Flow, error) {
	e, err := s.equation(c)
	if err != nil {
		return nil, err
	}
	return mateq.NewFlow(e.f, e.g, e.w, span)
}

// Discrete returns the flow of a step in discrete time.
func (s *Space) Discrete(c system.Instant) (*mateq.Flow, error) {
	e, err := s.equation(c)
	if err != nil {
		return nil, err
	}
	return mateq.Step(e.f, e.g, e.w), nil
}

// Carry returns the flow that keeps M X Mᵀ from one time to another.
func (s *Space) Carry(m system.Model, from, to float64) (*mateq.Flow, error) {
	c, err := m.At(from)
	if err != nil {
		return nil, err
	}
	image := c.Op.MulM(s.basis)
	if c, err = m.At(to); err != nil {
		return nil, err
	}
	if _, err := s.equation(c); err != nil {
		return nil, err
	}
	zero := dense.New(s.Order(), s.Order())
	return mateq.Step(s.solve(c.Op.Project(image)), zero, zero), nil
}

// Order is that of a Magnus step.
const Order = 4

// Nodes returns the distances at which a Magnus step evaluates the coefficients.
func Nodes(from, length float64) []float64 {
	offset := length * math.Sqrt(3) / 6
	return []float64{from + length/2 - offset, from + length/2 + offset}
}

// Coefficients gives those at a distance, in the direction of solving.
type Coefficients func(distance float64) (system.Instant, error)

// Magnus takes y across a step.
func (s *Space) Magnus(at Coefficients, from, length float64, y lowrank.LDL) (lowrank.LDL, error) {
	flows, err := s.MagnusFlows(at, from, length)
	for i := 0; i < len(flows) && err == nil; i++ {
		y, err = flows[i].Apply(y)
	}
	return y, err
}

// MagnusFlows returns the two that make up a step.
func (s *Space) MagnusFlows(at Coefficients, from, length float64) (flows []*mateq.Flow, err error) {
	var frozen [2]equation
	for i, node := range Nodes(from, length) {
		c, err := at(node)
		if err != nil {
			return nil, err
		}
		if frozen[i], err = s.equation(c); err != nil {
			return nil, err
		}
	}
	for i, near := range frozen {
		far := frozen[1-i]
		half, err := mateq.NewFlow(beyond(near.f, far.f), beyond(near.g, far.g), beyond(near.w, far.w), length/2)
		if err != nil {
			return nil, err
		}
		flows = append(flows, half)
	}
	return flows, nil
}

// beyond extrapolates from the two nodes to a sixth of the step from its nearer end.
func beyond(near, far dense.Mat) dense.Mat {
	m := far.Clone()
	m.AddScaled(-1, near) // so that what is constant stays exact
	m.Scale(0.5 - math.Sqrt(3)/3)
	m.AddScaled(1, near)
	return m
}

// Size holds the norms of Y and of its feedback, in the units of the space.
type Size struct{ Y, K float64 }

// Size measures y under c.
func (s *Space) Size(c system.Instant, y lowrank.LDL) Size {
	square := s.length * s.length
	return Size{square * y.Dense().Norm(), s.length * s.gain(c, y).Norm()}
}

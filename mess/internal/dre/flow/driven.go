package flow

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/linalg/mateq"
	"github.com/gomess/gomess/mess/internal/system"
)

const (
	// mostDirections is how many independent signals a Driven follows.
	mostDirections = 32
	// newDirection is the part of a signal outside the known directions that is more than rounding.
	newDirection = 1e-12
	// mostFlows is how many lengths of steps it keeps the flow of.
	mostFlows = 16
	// signalFloor is the part of its peak below which a signal is no longer followed in relative terms.
	signalFloor = 1e-3
)

// ErrManySignals reports a load that moves in too many directions.
var ErrManySignals = errors.New("the load has too many independent signals")

// Driven takes the steps of a constant plant under a load that varies, in a space whose
// last vector is the border. Only the last rows of f and w then depend on time.
//
// Within a step these are taken as polynomials. A polynomial is the output of a chain of integrators,
// so the plant with such chains has constant coefficients and an exact flow. That flow does not depend
// on the polynomials, which are the chains' initial state, and so it serves all steps of one length.
// The steps follow the load alone, however stiff the plant is and however it rings.
type Driven struct {
	space          *Space
	nodes, weights []float64 // of Gauss's rule, as parts of a step from the user's earlier end
	monomials      *dense.LU // at the nodes
	signals        [2]signal // the last row of f, and that of w
	flows          []drivenFlow
}

type signal struct {
	directions dense.Mat // orthonormal rows
	peak       float64
	scale      float64 // the peak when they were found, which is the unit of the chains
}

type drivenFlow struct {
	length float64
	*mateq.Flow
}

// Driven returns the stepper whose polynomials go through so many points. The times show the size of the load.
func (s *Space) Driven(points int, m system.Model, times []float64) (*Driven, error) {
	d := &Driven{space: s, nodes: make([]float64, points), weights: make([]float64, points)}
	quad.Legendre{}.FixedLocations(d.nodes, d.weights, 0, 1)
	powers := dense.New(points, points)
	for i, node := range d.nodes {
		for j := range points {
			powers.Set(i, j, math.Pow(node, float64(j)))
		}
	}
	for i := range d.signals {
		d.signals[i].directions = dense.New(0, s.Order()-1)
	}
	for _, t := range times {
		c, err := m.At(t)
		if err != nil {
			return nil, err
		}
		e, err := s.equation(c)
		if err != nil {
			return nil, err
		}
		for i, row := range e.load() {
			d.signals[i].peak = max(d.signals[i].peak, row.Norm())
		}
	}
	var err error
	d.monomials, err = dense.FactorLU(powers)
	return d, err
}

// load returns the last rows of f and w, but for their corners.
func (e equation) load() [2]dense.Mat {
	k := e.f.Rows - 1
	return [2]dense.Mat{e.f.Slice(k, k+1, 0, k), e.w.Slice(k, k+1, 0, k)}
}

// Nodes returns the distances at which a step evaluates the load.
func (d *Driven) Nodes(from, length float64) []float64 {
	distances := make([]float64, len(d.nodes))
	for i, node := range d.nodes {
		distances[i] = from + (1-node)*length
	}
	return distances
}

// Fit is the load within one step.
type Fit struct {
	// Error is the relative one of the polynomials at the ends of the step, where it is largest.
	Error float64

	length   float64
	plant    equation
	coefs    [2]dense.Mat // of each signal, with a row for each power
	loadCost float64      // the integral of the corner of w
}

// Fit returns the polynomials of a step.
func (d *Driven) Fit(at Coefficients, from, length float64) (Fit, error) {
	k, points := d.space.Order()-1, len(d.nodes)
	fit := Fit{length: length}
	samples := [2]dense.Mat{dense.New(points+2, k), dense.New(points+2, k)}
	for i, distance := range append(d.Nodes(from, length), from+length, from) {
		c, err := at(distance)
		if err != nil {
			return fit, err
		}
		if fit.plant, err = d.space.equation(c); err != nil {
			return fit, err
		}
		for j, row := range fit.plant.load() {
			samples[j].RowRange(i, i+1).CopyFrom(row)
		}
		if i < points {
			fit.loadCost += length * d.weights[i] * fit.plant.w.At(k, k)
		}
	}
	ends := dense.New(2, points) // the powers of 0 and 1
	ends.Set(0, 0, 1)
	copy(ends.Row(1), slices.Repeat([]float64{1}, points))
	for i, values := range samples {
		size := values.Norm() / math.Sqrt(float64(values.Rows))
		d.signals[i].peak = max(d.signals[i].peak, size)
		fit.coefs[i] = values.RowRange(0, points).Clone()
		d.monomials.Solve(fit.coefs[i])
		misfit := values.RowRange(points, points+2)
		dense.Gemm(false, false, -1, ends, fit.coefs[i], 1, misfit)
		fit.Error = max(fit.Error, dense.Relative(misfit.Norm(), max(size, signalFloor*d.signals[i].peak)))
		if d.signals[i].learn(values.RowRange(0, points)) {
			d.flows = nil
		}
	}
	if d.signals[0].directions.Rows+d.signals[1].directions.Rows > mostDirections {
		return fit, ErrManySignals
	}
	return fit, nil
}

// learn adds the directions that the rows of values need, and reports whether there were any.
func (s *signal) learn(values dense.Mat) bool {
	rest := values.Clone()
	dense.Gemm(false, false, -1, dense.MulNT(values, s.directions), s.directions, 1, rest)
	size := rest.Norm()
	if !(size > newDirection*s.peak) {
		return false
	}
	all := dense.HCat(s.directions.T(), dense.Orth(rest.T(), newDirection*s.peak/size/4))
	q, _ := dense.QR(all)
	s.directions, s.scale = q.T(), s.peak
	return true
}

// Step takes y across the step of a fit. A flow serves if its length is within slack of the step's.
func (d *Driven) Step(fit Fit, slack float64, y lowrank.LDL) (lowrank.LDL, error) {
	known := slices.IndexFunc(d.flows, func(f drivenFlow) bool { return math.Abs(f.length-fit.length) <= slack })
	if known < 0 {
		e := d.withChains(fit)
		exact, err := mateq.NewFlow(e.f, e.g, e.w, fit.length)
		if err != nil {
			return y, err
		}
		known, d.flows = 0, slices.Insert(d.flows[:min(len(d.flows), mostFlows-1)], 0, drivenFlow{fit.length, exact})
	}
	// The chains come after the border, and have no part in the cost at the user's later end.
	k, start := d.space.Order()-1, []float64{1}
	for i, s := range d.signals {
		initial := dense.MulNT(s.directions, fit.coefs[i])
		initial.Scale(1 / s.scale)
		start = append(start, initial.Clone().Data...)
	}
	l := dense.New(k+len(start), y.Rank())
	l.RowRange(0, k+1).CopyFrom(y.L)
	next, err := d.flows[known].Apply(lowrank.LDL{L: l, D: y.D})
	if err != nil {
		return y, err
	}
	restriction := dense.BlockDiag(dense.Eye(k), dense.New(1, len(start)))
	copy(restriction.Row(k)[k:], start)
	cost := lowrank.LDL{L: restriction, D: next.D}.Dense()
	cost.Set(k, k, cost.At(k, k)+fit.loadCost)
	return mateq.Whole(cost), nil
}

// withChains returns the constant equation of the plant, the border, and a chain for each direction.
// State j of a chain is the coefficient of θʲ in the rest of its polynomial, where θ counts steps.
func (d *Driven) withChains(fit Fit) equation {
	k, points := d.space.Order()-1, len(d.nodes)
	order := k + 1 + points*(d.signals[0].directions.Rows+d.signals[1].directions.Rows)
	grown := func(a dense.Mat) dense.Mat { return dense.BlockDiag(a.Slice(0, k, 0, k), dense.New(order-k, order-k)) }
	e, head := equation{grown(fit.plant.f), grown(fit.plant.g), grown(fit.plant.w)}, k+1
	for i, coupled := range []dense.Mat{e.f, e.w} {
		s := &d.signals[i]
		for j := range s.directions.Rows {
			dense.Axpy(s.scale, s.directions.Row(j), coupled.Row(head)[:k])
			for power := 1; power < points; power++ {
				e.f.Set(head+power, head+power-1, float64(power)/fit.length)
			}
			head += points
		}
	}
	dense.Transpose(e.w.Slice(0, k, k, order), e.w.Slice(k, order, 0, k))
	return e
}

// apart returns orthonormal columns for the range of u, of which the last is the border alone.
func apart(u dense.Mat) dense.Mat {
	n := u.Rows - 1
	return dense.BlockDiag(dense.Orth(u.RowRange(0, n), newDirection), dense.Eye(1))
}

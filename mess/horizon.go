package mess

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/opts"
)

// This file holds what Qf, Reference, Forcing and Ts do over a finite horizon.

// checkRun refuses the fields that have no meaning in a run over g. It turns off the options of o that have none.
func (eq *Equation) checkRun(g bdf.Grid, o *opts.Options, h Hooks) error {
	switch {
	case !absent(eq.Qf) && eq.Type != TypeT:
		return inputErrorf("Qf", "is the final weight of a regulator, type 'T'; the covariance that a filter, type 'N', starts from is X0")
	case !absent(eq.Qf) && g.Forward:
		return inputErrorf("Qf", "weighs the end of a run, but with bdf.direction forward the value is given at its start; that is X0")
	case !absent(eq.Qf) && o.BDF.Periodic:
		return inputErrorf("Qf", "weighs the end of a run, but with bdf.periodic there is none")
	case eq.tracks() && g.Forward && eq.Type == TypeT:
		return inputErrorf(eq.loadName(), "needs a run backward in time, since the feedforward answers what is to come; leave out bdf.direction")
	case eq.Ts == 0:
		return nil
	}
	const slack = 1e-6 // of Ts, for one that was written with few digits
	times := o.BDF.TimeSteps
	for i, t := range times[1:] {
		if step := t - times[i]; math.Abs(step-eq.Ts) > slack*eq.Ts+4*dense.Eps*math.Abs(t) {
			return inputErrorf("bdf.time_steps", "has a step of %.10g after t = %.10g, but in discrete time each must be Ts = %.10g; bdf.save_steps reports fewer times",
				step, times[i], eq.Ts)
		}
	}
	for _, path := range []string{"bdf.rel_tol", "bdf.estimate_error", "bdf.step", "bdf.startup_iter", "bdf.solver", "bdf.warm_start"} {
		if o.Chosen(path) {
			h.warnf("opts.%s has no effect: with Ts each step is exact, and needs no formula or inner solver", path)
		}
	}
	o.BDF.RelTol, o.BDF.EstimateError, o.BDF.Step = 0, false, 1
	return nil
}

// massVaries reports whether the E of the pencil depends on time.
func (eq *Equation) massVaries() bool {
	return slices.ContainsFunc(eq.differentiated(), func(m differentiable) bool { return m.value.Varies() })
}

// onlyLoadVaries reports whether the reference or the forcing depends on time, and nothing else does.
func (eq *Equation) onlyLoadVaries() bool {
	count := len(eq.loadCoefficients())
	return count > 0 && count == len(eq.coefficients())
}

func (eq *Equation) loadCoefficients() []bdf.Coefficient {
	return (&Equation{Reference: eq.Reference, Forcing: eq.Forcing}).coefficients()
}

// finalWeight returns the ports whose running cost is the final cost of Qf, given those of eq.
func (eq *Equation) finalWeight(running system.Ports) (p system.Ports, err error) {
	if absent(eq.Qf) {
		return p, nil
	}
	weight := system.Sum{{Field: "Qf", Matrix: linop.From(eq.Qf)}}
	order, _ := eq.Qf.Dims()
	p.Forcing = running.Forcing // which may act on algebraic unknowns
	if order == eq.outputs() {
		p.Reference = sum("reference", eq.Reference, false)
	}
	if order == eq.outputs() && len(eq.C) > 0 {
		p.C, p.Q = running.C, weight
		return p, nil
	}
	if p.C, p.Q, err = system.FactoredSum(weight); err == nil && len(p.Reference) > 0 {
		p.Reference = system.Sum{system.Product("reference", p.C.T(), p.Reference)}
	}
	return p, err
}

// loadPeaks returns the times at which the reference and the forcing are about at their largest.
// Without anyTime they are times of the grid, since a model may be known at no others.
func (eq *Equation) loadPeaks(g bdf.Grid, anyTime bool) (peaks []float64) {
	const looks = 64
	times := slices.Concat(g.Times[:1], g.Times[g.Last():], g.Scattered(looks))
	breaks := g.Breaks(eq.loadCoefficients())
	for i := 1; i < len(breaks); i++ { // a short pulse lies between two
		times = append(times, (breaks[i-1]+breaks[i])/2)
	}
	for _, load := range []Terms{eq.Reference, eq.Forcing} {
		if len(load) == 0 {
			continue
		}
		at, peak, largest := load.signal(), g.Start(), 0.0
		for _, t := range times {
			if !anyTime {
				t = g.Nearest(t)
			}
			if size := math.Abs(at(t)); size > largest {
				peak, largest = t, size
			}
		}
		peaks = append(peaks, peak)
	}
	return peaks
}

// takeBorder fills in what the border of a point holds, and returns the point without it.
func (p *Point) takeBorder(from dre.Point, border system.Border) dre.Point {
	var feedforward, costate dense.Mat
	from.K, feedforward = border.SplitFeedback(from.K)
	p.Feedforward = feedforward.Gonum()
	if from.X.L.Rows > 0 {
		from.X, costate, p.ConstantCost = border.SplitSolution(from.X)
		p.Costate = costate.Gonum()
	}
	return from
}

package control

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/internal/system"
)

// Ages is a horizon over which any loop that settles at all does so.
const Ages = 1e30

// These decide when a loop has settled.
const (
	// settledCost is the relative growth of the cost, from half the time on, below which it has.
	settledCost = 1e-6
	// settledState is the same for the movement of a state under a load, whose cost grows for ever.
	settledState = 1e-3
	// settlingTol is the accuracy that it takes to find a round time.
	settlingTol = 1e-4
	// settlingSteps is the number of steps within which it must settle.
	settlingSteps = 100000
	// longestDelay is the most samples for which a discrete plant is believed to hide its state from the cost.
	longestDelay = 1000
	// settledTimes is how many times are reported until then, and mostSamples how many samples.
	settledTimes, mostSamples = 201, 2000
)

// UntilSettled returns times from zero, in whose first half the closed loop settles.
// The regulator must be made for the times 0 and Ages.
func UntilSettled(ctx context.Context, reg Regulator, s Scenario, h Hooks) ([]float64, error) {
	s.Times, s.OpenLoop, s.Tol = []float64{0, Ages}, false, settlingTol
	l, first, err := newLoop(reg, s, func(string, ...any) {})
	if err != nil {
		return nil, err
	}
	start, err := l.at(0)
	if err != nil {
		return nil, err
	}
	in := l.newIntegrator(first)
	half, halfTime, farthest := first, reg.Ts*float64(min(reg.Model.Size(), longestDelay))/2, 0.0
	for range settlingSteps {
		if in.reached(Ages) {
			break
		}
		if err = in.step(ctx); err != nil {
			break
		}
		now, t := in.newest(), in.time()
		if h.Progress(t, 0); t < 2*halfTime {
			continue
		}
		moved := now.x.Clone()
		moved.AddScaled(-1, half.x)
		farthest = max(farthest, moved.Norm())
		settled := math.Abs(now.cost-half.cost) < settledCost*math.Abs(now.cost)
		if start.Loaded() {
			settled = moved.Norm() < settledState*farthest
		}
		// In discrete time it would take too long to find that nothing ever happens.
		if idle := reg.Ts > 0 && moved.Norm() == 0 && (now.cost == 0 || start.Loaded()); settled || idle {
			return reg.timesUntil(t), nil
		}
		half, halfTime = now, t
	}
	switch {
	case err != nil && !errors.Is(err, errStopped):
		return nil, err
	case in.reached(Ages) && (half.cost == 0 || farthest == 0): // nothing happens, however long
		return reg.timesUntil(1), nil
	}
	return nil, system.DataErrorf("K", "has not settled the loop by t = %.3g; give the times to simulate", in.time())
}

// timesUntil returns even times from zero to t, rounded up to one digit.
func (reg Regulator) timesUntil(t float64) []float64 {
	round := func(x float64) float64 {
		unit := math.Pow(10, math.Floor(math.Log10(x)))
		return math.Ceil(x/unit) * unit
	}
	if reg.Ts == 0 {
		return floats.Span(make([]float64, settledTimes), 0, round(t))
	}
	samples, count := round(math.Round(t/reg.Ts)), settledTimes
	if samples <= mostSamples {
		count = int(samples) + 1
	}
	return floats.Span(make([]float64, count), 0, samples*reg.Ts)
}

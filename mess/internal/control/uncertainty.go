package control

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/system"
)

const (
	// A signal that interpolation leaves this uncertain, relative, is refused.
	maxUncertainty = 0.03
	// notableCost is the relative effect on the cost that gets a warning.
	notableCost = 1e-5

	saveMore = "solve with more times in bdf.time_steps and bdf.save_steps"
)

// uncertainty holds the integrals of the squares of a signal, and of the spread that interpolation leaves in it.
type uncertainty struct {
	signal, spread float64
	most, mostAt   float64 // the largest integrand of spread, and its time
}

func (u *uncertainty) add(t, length, signal, spread float64) {
	u.signal += length * signal
	u.spread += length * spread
	if spread > u.most {
		u.most, u.mostAt = spread, t
	}
}

// refusal returns the error of a gain that is saved too sparsely, or nil.
func (u uncertainty) refusal(field, signal string) error {
	if off := math.Sqrt(dense.Relative(u.spread, u.signal)); off > maxUncertainty {
		return system.DataErrorf(field, "is saved too sparsely to interpolate, most of all near t = %.6g: %s is uncertain by %.2g%%; %s",
			u.mostAt, signal, 100*off, saveMore)
	}
	return nil
}

// judgeInterpolation tells what quadratic interpolants of the gains would have changed. An
// optimal input that is off by δu raises the cost by the integral of δuᵀRδu.
func (l *loop) judgeInterpolation(cost float64, warnf func(string, ...any)) error {
	if err := l.inputError.refusal("K", "the input"); err != nil {
		return err
	}
	if share := dense.Relative(l.inputError.spread, math.Abs(cost)); share > notableCost {
		warnf("interpolating K, most of all near t = %.6g, may raise the cost by %.0e, relative; %s", l.inputError.mostAt, share, saveMore)
	}
	return l.law.judge()
}

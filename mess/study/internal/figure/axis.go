package figure

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// setLinear fits an axis to values, with a share of their range to spare at each end.
// Whole numbers get whole ticks.
func setLinear(axis *plot.Axis, values []float64, spare float64) {
	if len(values) == 0 {
		values = []float64{0}
	}
	low, high := slices.Min(values), slices.Max(values)
	whole := !slices.ContainsFunc(values, func(x float64) bool { return x != math.Round(x) })
	if size := max(math.Abs(low), math.Abs(high)); high-low <= max(1e-9*size, 1e-290) {
		half := max(size/10, 1e-290)
		if whole {
			half = max(half, 1)
		}
		low, high = low-half, high+half
	}
	axis.Min, axis.Max = low-spare*(high-low), high+spare*(high-low)
	step := roundStep((high - low) / 8)
	if whole {
		step = max(step, 1)
	}
	axis.Tick.Marker = evenTicks(axis.Min, axis.Max, step)
}

// roundStep returns the first of 1, 2 and 5 times a power of ten that reaches least.
func roundStep(least float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= least {
			return factor * power
		}
	}
	return 10 * power
}

func evenTicks(low, high, step float64) (ticks plot.ConstantTicks) {
	for i := math.Ceil(low / step); i*step <= high; i++ {
		ticks = append(ticks, tick(i*step))
	}
	return ticks
}

func tick(x float64) plot.Tick {
	if x == 0 {
		return plot.Tick{Label: "0"} // not -0
	}
	label := strconv.FormatFloat(x, 'g', 12, 64)
	return plot.Tick{Value: x, Label: strings.NewReplacer("e-0", "e-", "e+", "e").Replace(label)}
}

// setLog fits a logarithmic axis to positive values. Bars stand on a power of ten, and
// have room for their labels. The axis holds exponents, since plot.LogScale misjudges
// the room that the label needs.
func setLog(axis *plot.Axis, values []float64, bars bool) {
	if len(values) == 0 {
		values = []float64{1}
	}
	low, high := math.Log10(slices.Min(values)), math.Log10(slices.Max(values))
	if bars {
		low = math.Floor(low - 0.2)
		high += 0.22 * (high - low)
	} else {
		spare := min(max(0.04*(high-low), 0.35-(high-low)/2), 2)
		low, high = low-spare, high+spare
	}
	axis.Min, axis.Max = low, high
	factors, stride := []float64{1}, math.Ceil((high-low)/8)
	if high-low < 2.5 {
		factors = []float64{1, 2, 5}
	}
	var ticks plot.ConstantTicks
	for e := math.Floor(low/stride) * stride; e <= high; e += stride {
		for _, factor := range factors {
			t := plot.Tick{Value: e + math.Log10(factor), Label: tick(factor * math.Pow(10, e)).Label}
			if e < -3 {
				t.Label = fmt.Sprintf("%ge%g", factor, e)
			}
			if t.Value >= low && t.Value <= high {
				ticks = append(ticks, t)
			}
		}
	}
	axis.Tick.Marker = ticks
}

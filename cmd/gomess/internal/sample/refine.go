package sample

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// scatteredTimes returns irregular times between the given ones.
func scatteredTimes(given []float64) (times []float64) {
	span := given[len(given)-1] - given[0]
	for k := 1; k <= scatteredCount; k++ {
		t := given[0] + span*golden(k)
		next, found := slices.BinarySearch(given, t)
		if found || next == len(given) {
			continue
		}
		// Samples very close to each other would amplify rounding errors.
		before, after := t-given[next-1], given[next]-t
		if min(before, after) > min(before+after, span/scatteredCount)/10 && !slices.Contains(times, t) {
			times = append(times, t)
		}
	}
	return times
}

// resolution is the distance of two times that mark a jump.
func (s *series) resolution() float64 {
	return resolutionShare * max(math.Abs(s.Given[0]), math.Abs(s.Given[len(s.Given)-1]))
}

// view is a linear map of one group of features.
type view struct {
	Group int
	// Map is square, by rows; nil for the identity.
	Map []float64
}

type group = [groupSize]float64

func (v view) of(features []float64) (g group) {
	own := features[groupSize*v.Group:][:groupSize]
	if v.Map == nil {
		return group(own)
	}
	for i := range g {
		g[i] = floats.Dot(v.Map[groupSize*i:][:groupSize], own)
	}
	return g
}

func size(g group) float64 { return floats.Norm(g[:], 1) }

func distance(a, b group) float64 { return floats.Distance(a[:], b[:], 1) }

// views returns each group as it is. A stiff term with a coefficient of its own would hide
// the error of all else, so those of an operator are also seen without the one and the two
// directions of most change.
func (s *series) views() (views []view) {
	groups := len(s.Samples[0].Features) / groupSize
	for g := range groups {
		views = append(views, view{Group: g})
	}
	if !s.isOperator() {
		return views
	}
	for g, whole := range views[:groups] {
		changes := mat.NewDense(max(len(s.Samples), groupSize), groupSize, nil)
		first := whole.of(s.Samples[0].Features)
		for k, p := range s.Samples {
			own := whole.of(p.Features)
			floats.SubTo(changes.RawRowView(k), own[:], first[:])
		}
		var svd mat.SVD
		if !allFinite(changes.RawMatrix().Data) || !svd.Factorize(changes, mat.SVDThinV) {
			continue
		}
		var directions mat.Dense
		svd.VTo(&directions)
		for dropped := 1; dropped <= 2; dropped++ {
			rest := mat.DenseCopyOf(directions.T()).RawMatrix().Data
			clear(rest[:dropped*groupSize])
			views = append(views, view{Group: g, Map: rest})
		}
	}
	return views
}

// refine queues a time in each interval where the spline is not good enough, or starts a
// search for a jump there.
func (s *series) refine() {
	t := s.times()
	coarse := make([]bool, len(t)-1)
	steep := make([]*view, len(t)-1)
	for _, v := range s.views() {
		c := s.curve(t, v)
		// What is left of an operator without its largest terms may be only their noise.
		ignored := v.Map != nil && (c.noisy() || len(t) > len(s.Given)+maxAdded/8)
		for i := range coarse {
			coarse[i] = coarse[i] || math.IsNaN(c.estimate[i]) || !ignored && c.estimate[i] > c.allowed[i]
			if steep[i] == nil && !ignored && c.steep(i, t[i+1]-t[i]) {
				steep[i] = &v
			}
		}
	}
	var split []int
	for i := range coarse {
		if coarse[i] && t[i+1]-t[i] > narrowest*s.resolution() {
			split = append(split, i)
		}
	}
	if len(split) > 0 && len(t)+len(split) > len(s.Given)+maxAdded {
		s.Rough = fmt.Sprintf("%s is too rough near t = %.6g to be sampled to a tolerance of %g, which the result may miss", s.Name, t[split[0]], s.Tolerance)
		return
	}
	for _, i := range split {
		if steep[i] != nil {
			s.Searches = append(s.Searches, newSearch(*steep[i], s.Samples[i], s.Samples[i+1]))
		} else {
			s.Queue = append(s.Queue, splitTime(t[i], t[i+1]))
		}
	}
	s.Queue = spread(s.Queue)
}

func splitTime(from, to float64) float64 { return from + splitAt*(to-from) }

// curve is one view of the samples, with a figure for each interval between them.
type curve struct {
	variation float64
	// steepness is NaN across a jump. So is estimate, where jumps leave no five samples in a row.
	steepness, estimate, allowed []float64
}

func (s *series) curve(t []float64, v view) (c curve) {
	values := make([]group, len(t))
	sizes := make([]float64, len(t))
	for k, p := range s.Samples {
		values[k] = v.of(p.Features)
		sizes[k] = size(view{Group: v.Group}.of(p.Features))
		c.variation = max(c.variation, distance(values[k], values[0]))
	}
	least := dynamicRange * floats.Max(sizes)
	slopes := differences(values, t, 1)
	for i := range slopes {
		if t[i+1]-t[i] <= s.resolution() {
			slopes[i][0] = math.NaN()
		}
		local := max(sizes[i], sizes[i+1], least)
		c.allowed = append(c.allowed, splineShare*s.Tolerance*min(c.variation, local)+featureNoise*local)
		c.steepness = append(c.steepness, size(slopes[i]))
	}

	// h⁴ times the largest fourth divided difference around an interval bounds the error at
	// a spline's ends, and is 16 times it elsewhere.
	fourth := differences(differences(differences(slopes, t, 2), t, 3), t, 4)
	c.estimate = make([]float64, len(slopes))
	for i := range c.estimate {
		largest := math.NaN()
		for k := max(i-3, 0); k <= i && k < len(fourth); k++ {
			largest = larger(largest, size(fourth[k]))
		}
		h := t[i+1] - t[i]
		c.estimate[i] = largest * h * h * h * h
	}
	return c
}

// differences returns the divided differences of an order from those of the order below.
func differences(lower []group, t []float64, order int) []group {
	out := make([]group, max(len(lower)-1, 0))
	for i := range out {
		for j := range groupSize {
			out[i][j] = (lower[i+1][j] - lower[i][j]) / (t[i+order] - t[i])
		}
	}
	return out
}

// larger is max, but passes over a NaN.
func larger(a, b float64) float64 {
	if math.IsNaN(a) || b > a {
		return b
	}
	return a
}

func (c curve) noisy() bool {
	large := floats.Count(func(e float64) bool { return e > noiseShare*c.variation }, c.estimate)
	return 2*large > len(c.estimate)
}

// steep reports whether interval i, of length h, may hold a jump.
func (c curve) steep(i int, h float64) bool {
	neighbours := math.NaN()
	if i > 0 {
		neighbours = c.steepness[i-1]
	}
	if i+1 < len(c.steepness) {
		neighbours = larger(neighbours, c.steepness[i+1])
	}
	return c.steepness[i] > steepRatio*neighbours && c.steepness[i]*h > c.allowed[i]
}

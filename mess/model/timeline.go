package model

import (
	"fmt"
	"math"
	"slices"
	"sort"
)

// timeline holds the times of a table or of samples, rising. Two that are equal
// within rounding mark a jump, and so divide it into pieces.
type timeline struct {
	times []float64
	// starts lists the first index of each piece, and then len(times).
	starts []int
	// slack is how far rounding may have moved a time from its sample.
	slack float64
}

// newTimeline takes two or more finite times. If they fall, it reverses values,
// which has an element for each.
func newTimeline[T any](times []float64, values []T) (timeline, error) {
	n := len(times)
	tl := timeline{times: slices.Clone(times), starts: []int{0}}
	if times[0] > times[n-1] {
		slices.Reverse(tl.times)
		slices.Reverse(values)
	}
	tl.slack = 8 * 0x1p-52 * max(math.Abs(times[0]), math.Abs(times[n-1]))
	for i := 1; i < n; i++ {
		t, before := tl.times[i], tl.times[i-1]
		if t < before || t == before && (i == 1 || i == n-1 || t == tl.times[i-2]) {
			return tl, fmt.Errorf("times must rise or fall, but do not at t = %v (an inner time may stand twice, for a jump)", t)
		}
		if t-before <= tl.slack {
			tl.starts = append(tl.starts, i)
		}
	}
	tl.starts = append(tl.starts, n)
	return tl, nil
}

func (tl timeline) covers(t float64) bool {
	return t >= tl.times[0]-tl.slack && t <= tl.times[len(tl.times)-1]+tl.slack
}

// nearest returns the sample nearest to t, the later of two at one time, and
// whether t is its time within rounding.
func (tl timeline) nearest(t float64) (i int, exact bool) {
	i = tl.before(t)
	if i+1 < len(tl.times) && tl.times[i+1]-t < t-tl.times[i] {
		i = tl.before(tl.times[i+1])
	}
	return i, math.Abs(t-tl.times[i]) <= tl.slack
}

// before returns the last sample that is not after t, or else the first.
func (tl timeline) before(t float64) int {
	return max(0, sort.Search(len(tl.times), func(i int) bool { return tl.times[i] > t })-1)
}

// locate returns the piece times[lo:hi] that t lies in, and there the interval
// from times[i] to times[i+1]. A piece of one sample has no interval.
func (tl timeline) locate(t float64) (lo, i, hi int) {
	i, exact := tl.nearest(t)
	if !exact {
		i = tl.before(t)
	}
	piece := sort.SearchInts(tl.starts, i+1)
	lo, hi = tl.starts[piece-1], tl.starts[piece]
	return lo, max(lo, min(i, hi-2)), hi
}

// jumps returns the times from one to another at which a piece follows another.
func (tl timeline) jumps(from, to float64) []float64 {
	var times []float64
	for _, i := range tl.starts[1 : len(tl.starts)-1] {
		times = append(times, tl.times[i])
	}
	return within(times, from, to)
}

// within returns the distinct ones of rising times that lie from one to another.
func within(times []float64, from, to float64) []float64 {
	return slices.Compact(slices.DeleteFunc(slices.Clone(times), func(t float64) bool { return t < from || t > to }))
}

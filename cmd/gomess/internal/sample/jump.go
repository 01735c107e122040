package sample

import (
	"context"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/gomess/gomess/matio"
)

// search bisects an interval between two samples towards its larger change. If that fades,
// there is no jump. A round costs far more than a value, so each tries many times.
type search struct {
	View view
	// Interval is where it began, and Change how much the view changes over that.
	Interval [2]float64
	Change   float64
	// Bracket is where it stands, with the Values there.
	Bracket [2]float64
	Values  [2]group
	// Trials are the times within the bracket that were asked for, rising.
	Trials []float64
}

func newSearch(v view, from, to *sample) search {
	interval := [2]float64{from.T, to.T}
	values := [2]group{v.of(from.Features), v.of(to.Features)}
	return search{View: v, Interval: interval, Change: distance(values[0], values[1]), Bracket: interval, Values: values}
}

// searchTimes returns the trials of as many searches as one answer holds.
func (s *series) searchTimes() (times []float64) {
	for i := range s.Searches {
		if len(times) >= s.batch(!s.small()) {
			break
		}
		h := &s.Searches[i]
		sections := laterSections
		if h.Bracket == h.Interval {
			sections = firstSections
		}
		h.Trials = trials(h.Bracket[0], h.Bracket[1], sections, s.resolution())
		times = append(times, h.Trials...)
	}
	return times
}

// trials divides a bracket evenly. People put a jump at a time that they report, which is an
// end, or at a round number, so both sides of those are tried too.
func trials(from, to float64, sections int, resolution float64) (times []float64) {
	for k := 1; k < sections; k++ {
		times = append(times, from+(to-from)*float64(k)/float64(sections))
	}
	for _, t := range []float64{from, roundest(from, to), to} {
		times = append(times, t-resolution/2, t, t+resolution/2)
	}
	slices.Sort(times)
	return slices.DeleteFunc(slices.Compact(times), func(t float64) bool { return t <= from || t >= to })
}

// roundest returns a number of few decimal digits from one time to another.
func roundest(from, to float64) float64 {
	middle := from + (to-from)/2
	if math.Signbit(from) != math.Signbit(to) {
		return 0
	}
	for digits := 1; digits < 17; digits++ {
		t, _ := strconv.ParseFloat(strconv.FormatFloat(middle, 'g', digits, 64), 64)
		if from <= t && t <= to {
			return t
		}
	}
	return middle
}

// receiveSearches advances the searches, and queues the times that the finished ones have found.
func (s *series) receiveSearches(ctx context.Context, f Folder) error {
	k := s.sketcher()
	features := map[float64][]float64{}
	err := s.eachValue(ctx, f, k, func(i int, _ matio.Value, sketch []float64) {
		features[s.Asked[i]] = k.features(sketch)
	})
	if err != nil {
		return err
	}
	var open []search
	for _, h := range s.Searches {
		if times, done := h.advance(features, s.resolution()); done {
			s.Queue = append(s.Queue, times...)
		} else {
			open = append(open, h)
		}
	}
	s.Searches = open
	return os.Remove(f.path(s.answerFile(s.Requests)))
}

// advance bisects the trials. Once done it returns the times to sample.
func (h *search) advance(features map[float64][]float64, resolution float64) (times []float64, done bool) {
	for len(h.Trials) > 0 {
		middle := len(h.Trials) / 2
		t := h.Trials[middle]
		value := h.View.of(features[t])
		before, after := distance(h.Values[0], value), distance(value, h.Values[1])
		switch {
		case !(max(before, after) > h.Change/2):
			return []float64{splitTime(h.Interval[0], h.Interval[1])}, true
		case before >= after:
			h.Bracket[1], h.Values[1] = t, value
			h.Trials = h.Trials[:middle]
		default:
			h.Bracket[0], h.Values[0] = t, value
			h.Trials = h.Trials[middle+1:]
		}
	}
	if h.Bracket[1]-h.Bracket[0] > resolution {
		return nil, false
	}
	return slices.DeleteFunc(h.Bracket[:], func(t float64) bool { return slices.Contains(h.Interval[:], t) }), true
}

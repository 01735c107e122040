package sample

import (
	"context"
	"os"
	"slices"

	"github.com/gomess/gomess/matio"
)

// search bisects an interval between two samples towards its larger change. If that fades,
// there is no jump.
type search struct {
	View view
	// Interval is where it began, and Change how much the view changes over that.
	Interval [2]float64
	Change   float64
	// Bracket is where it stands, with the Values there.
	Bracket [2]float64
	Values  [2]group
	// Halvings is how many the last request allows; 0 if it had no room for this search.
	Halvings int
}

func newSearch(v view, from, to *sample) search {
	interval := [2]float64{from.T, to.T}
	values := [2]group{v.of(from.Features), v.of(to.Features)}
	return search{View: v, Interval: interval, Change: distance(values[0], values[1]), Bracket: interval, Values: values}
}

func middle(from, to float64) float64 { return from + (to-from)/2 }

// searchTimes returns every time that the next halvings may need. A round costs far more than a value.
func (s *series) searchTimes() (times []float64) {
	var add func(from, to float64, halvings int)
	add = func(from, to float64, halvings int) {
		if halvings > 0 && to-from > s.resolution() {
			t := middle(from, to)
			times = append(times, t)
			add(from, t, halvings-1)
			add(t, to, halvings-1)
		}
	}
	for i := range s.Searches {
		h := &s.Searches[i]
		switch {
		case len(times) >= s.batch(!s.small()):
			h.Halvings = 0
		case h.Bracket == h.Interval:
			h.Halvings = firstHalvings
		case s.small():
			h.Halvings = smallHalvings
		default:
			h.Halvings = sketchHalvings
		}
		add(h.Bracket[0], h.Bracket[1], h.Halvings)
	}
	return times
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

// advance makes the halvings of one round. Once done it returns the times to sample.
func (h *search) advance(features map[float64][]float64, resolution float64) (times []float64, done bool) {
	for range h.Halvings {
		t := middle(h.Bracket[0], h.Bracket[1])
		value := h.View.of(features[t])
		before, after := distance(h.Values[0], value), distance(value, h.Values[1])
		if !(max(before, after) > h.Change/2) {
			return []float64{splitTime(h.Interval[0], h.Interval[1])}, true
		}
		near := 0
		if before >= after {
			near = 1
		}
		h.Bracket[near], h.Values[near] = t, value
		if h.Bracket[1]-h.Bracket[0] <= resolution {
			return slices.DeleteFunc(h.Bracket[:], func(t float64) bool { return slices.Contains(h.Interval[:], t) }), true
		}
	}
	return nil, false
}

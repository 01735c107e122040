package system

// Reversed returns m with time running the other way: its t is −t in m.
func Reversed(m Model) Model { return reversed{m} }

type reversed struct{ Model }

func (r reversed) At(t float64) (Instant, error) { return r.Model.At(0 - t) }
func (r reversed) Check(t float64) error         { return r.Model.Check(0 - t) }

// Remembering returns m for callers that ask for one time in turn. It is evaluated only once for them all.
func Remembering(m Model) Model { return &remembering{Model: m} }

type remembering struct {
	Model
	t      float64
	latest Instant
}

func (r *remembering) At(t float64) (Instant, error) {
	if r.latest.Op != nil && t == r.t {
		return r.latest, nil
	}
	r.latest = Instant{}
	c, err := r.Model.At(t)
	if err == nil {
		r.t, r.latest = t, c
	}
	return c, err
}

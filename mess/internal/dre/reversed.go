package dre

// Reversed returns m with time running the other way: its t is −t in m.
func Reversed(m Model) Model { return reversed{m} }

type reversed struct{ Model }

func (r reversed) At(t float64) (Instant, error) { return r.Model.At(0 - t) }
func (r reversed) Check(t float64) error         { return r.Model.Check(0 - t) }

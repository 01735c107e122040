package mess

import (
	"testing"

	"github.com/gomess/gomess/opts"
)

// A large C moves the closed loop far from the spectrum of A, where the first
// shifts lie, and so do shifts that are left from another model. With a limit
// of its own, RADI has no other method to rely on.
func TestLRRADISpectralShiftsFollowTheClosedLoop(t *testing.T) {
	const n = 60
	m := randomLQR(3, n, 2, 3)
	m.a, m.e = scaledEye(n, -74), scaledEye(n, 1)
	for i := 1; i < n; i++ {
		m.a.Set(i, i-1, 37)
		m.a.Set(i-1, i, 37)
	}
	m.c.Scale(100, m.c)
	for _, method := range []string{opts.MethodHeuristic, opts.MethodWachspress} {
		for _, leftover := range [][]complex128{nil, {-1e-5, -1e-4}} {
			o := opts.Default()
			o.RADI.MaxIter, o.RADI.ResTol = 150, 1e-11
			o.Shifts.Method, o.Shifts.NumDesired, o.Shifts.P = method, 10, leftover
			matchDense(t, LRRADI, m, TypeT, o, 1e-7)
		}
	}
}

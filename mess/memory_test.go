//go:build !race

package mess_test

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/opts"
)

// peakVectors returns the most live memory that run adds, in vectors of length n.
func peakVectors(n int, run func()) int {
	live := func() int {
		sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(sample)
		return int(sample[0].Value.Uint64()) / (8 * n)
	}
	defer debug.SetGCPercent(debug.SetGCPercent(5))
	runtime.GC()
	runtime.GC() // empties the pools
	before, peak, done := live(), 0, make(chan struct{})
	go func() {
		defer close(done)
		run()
	}()
	for {
		select {
		case <-done:
			return peak - before
		case <-time.After(time.Millisecond):
			peak = max(peak, live())
		}
	}
}

// The bound is two copies of X, and 350 vectors for the
// matrices, two factorizations and the work of a step.
func TestLRRADIHoldsTwoCopiesOfX(t *testing.T) {
	m, err := model.Heat(50000, false)
	if err != nil {
		t.Fatal(err)
	}
	var s *mess.Solution
	held := peakVectors(m.Equation.Order(), func() { s, err = mess.LRRADI(t.Context(), m.Equation, nil, mess.Hooks{}) })
	if err != nil {
		t.Fatal(err)
	}
	_, rank := s.Z.Dims()
	t.Logf("%d vectors at rank %d", held, rank)
	if held < rank || held > 2*rank+350 {
		t.Errorf("%d vectors were live, for a solution of rank %d", held, rank)
	}
}

// The bound is the basis, of about three times the rank, with its copy while it
// widens, and 550 vectors for the matrices, the sketch, factorizations and a growth.
func TestRecyclingHoldsOnlyItsBasis(t *testing.T) {
	m, err := model.Heat(20000, true)
	if err != nil {
		t.Fatal(err)
	}
	o := opts.Default()
	o.BDF.TimeSteps, o.BDF.Step, o.BDF.Solver = []float64{0, 1, 2, 3}, 2, opts.SolverRecycle
	o.RADI.ResTol = 1e-8
	o.BDF.TruncTol = 1e-8
	var run *mess.Trajectory
	held := peakVectors(m.Equation.Order(), func() { run, err = mess.BDFDRE(t.Context(), m.Equation, o, mess.Hooks{}) })
	if err != nil {
		t.Fatal(err)
	}
	rank := run.Steps[0].Rank
	t.Logf("%d vectors at rank %d", held, rank)
	if held < rank || held > 7*rank+550 {
		t.Errorf("%d vectors were live, for a solution of rank %d", held, rank)
	}
}

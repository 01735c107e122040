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

// liveVectors returns the memory that the last collection found live, in vectors of length n.
func liveVectors(n int) int {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	return int(sample[0].Value.Uint64()) / (8 * n)
}

// settledVectors is liveVectors for this moment.
func settledVectors(n int) int {
	runtime.GC()
	runtime.GC() // empties the pools
	return liveVectors(n)
}

// peakVectors returns the most live memory that run adds.
func peakVectors(n int, run func()) int {
	defer debug.SetGCPercent(debug.SetGCPercent(5))
	before, peak, done := settledVectors(n), 0, make(chan struct{})
	go func() {
		defer close(done)
		run()
	}()
	for {
		select {
		case <-done:
			return peak - before
		case <-time.After(time.Millisecond):
			peak = max(peak, liveVectors(n))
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

// The bound is the room for the basis, which is reserved ahead, and 600 vectors
// for the matrices, the sketch, the factorizations of one step and the projections.
func TestRecyclingHoldsOnlyItsBasis(t *testing.T) {
	m, err := model.Heat(10000, true)
	if err != nil {
		t.Fatal(err)
	}
	o := opts.Default()
	o.BDF.TimeSteps, o.BDF.Step, o.BDF.Solver = []float64{0, 1, 2, 3, 4, 5, 6}, 2, opts.SolverRecycle
	o.RADI.ResTol, o.BDF.TruncTol = 1e-8, 1e-10
	n := m.Equation.Order()
	before, held, rank := settledVectors(n), 0, 0
	progress := func(p mess.Progress) { held, rank = max(held, settledVectors(n)-before), p.Rank }
	if _, err := mess.BDFDRE(t.Context(), m.Equation, o, mess.Hooks{Progress: progress}); err != nil {
		t.Fatal(err)
	}
	t.Logf("%d vectors at rank %d", held, rank)
	if held < rank || held > max(400, 5*rank)+600 {
		t.Errorf("%d vectors were live, for a solution of rank %d", held, rank)
	}
}

// The bound is seven blocks as wide as X, and 550 vectors for the matrices and the factorizations of one step.
func TestStreamingHoldsAFewCopiesOfX(t *testing.T) {
	m, err := model.Heat(10000, true)
	if err != nil {
		t.Fatal(err)
	}
	o := opts.Default()
	o.BDF.TimeSteps, o.BDF.Step, o.BDF.SaveSteps = []float64{0, 1, 2, 3, 4}, 2, []int{1}
	var tr *mess.Trajectory
	held := peakVectors(m.Equation.Order(), func() { tr, err = mess.BDFDRE(t.Context(), m.Equation, o, mess.Hooks{}) })
	if err != nil {
		t.Fatal(err)
	}
	rank := tr.Steps[0].Rank
	t.Logf("%d vectors at rank %d", held, rank)
	if tr.Solver != "stream" || held < rank || held > 7*(rank+40)+550 {
		t.Errorf("%d vectors were live in %s, for a solution of rank %d", held, tr.Solver, rank)
	}
}

// Package par is a fork-join pool for loops whose bodies take microseconds, and the
// scope in which a solve runs: its threads, its memory and its end (see [Enter]).
//
// Waking a goroutine costs as much as a small matrix product, so the workers
// persist and spin between loops, for no longer than they have worked. The caller
// takes part in its own loop and never waits for a worker that has not started.
// The clock decides only who runs an iteration, never how a loop is cut.
package par

import (
	"sync/atomic"
	"time"
)

// A thread earns the time that it polls by working, so polling ceases where loops
// are far apart or other programs keep it from its core. It may always poll for
// about the cost of a wake-up, and never for so long that a wake-up would not show.
const (
	leastSpin = 50 * time.Microsecond
	mostSpin  = 500 * time.Microsecond
)

// Task is the body of a loop. Unlike a closure, a pointer that implements it
// can be passed to Run without allocating.
type Task interface {
	// Do runs iteration i.
	Do(i int)
}

type funcTask func(i int)

func (f funcTask) Do(i int) { f(i) }

// pool runs one loop at a time. The holder of busy owns the plain fields;
// a worker reads task only after it has claimed an iteration.
type pool struct {
	busy    atomic.Bool
	task    Task
	workers int

	_         [64]byte     // keeps the polled counters on cache lines of their own
	unclaimed atomic.Int64 // iterations not yet started
	last      atomic.Int64 // the lowest that a worker has started
	_         [64]byte
	pending   atomic.Int64 // iterations not yet finished
	_         [64]byte

	sleepers atomic.Int64
	waiting  atomic.Bool // the caller sleeps on done
	panicked atomic.Pointer[any]
	wake     chan struct{}
	done     chan struct{}
}

// For calls f(0), ..., f(n-1), in any order and possibly at once, and returns
// when all have finished. A call made while another loop of its scope runs
// is run inline. A panic in f is raised in the caller.
func For(n int, f func(i int)) { Run(n, funcTask(f)) }

// Run is For with a Task as the body.
func Run(n int, task Task) {
	if n > 1 {
		s := current()
		if threads := s.limit(); threads > 1 && s.pool.busy.CompareAndSwap(false, true) {
			s.pool.run(n, task, min(threads, n)-1)
			return
		}
	}
	for i := range n {
		Check()
		task.Do(i)
	}
}

// Split returns the bounds of piece i when [0, n) is cut into parts nearly equal pieces.
func Split(n, parts, i int) (lo, hi int) {
	return n * i / parts, n * (i + 1) / parts
}

func (p *pool) run(n int, task Task, helpers int) {
	p.task = task
	p.pending.Store(int64(n))
	p.last.Store(int64(n))
	p.unclaimed.Store(int64(n - 1))
	p.recruit(helpers)
	start := time.Now()
	// The caller starts at the first iteration and the workers at the last, so that
	// successive loops over rows mostly find them in the same cache.
	for i := 0; i == 0 || p.claim(); i++ {
		p.execute(i)
	}
	p.join(start)
	p.task = nil
	failure := p.panicked.Swap(nil)
	p.busy.Store(false)
	if failure != nil {
		panic(*failure)
	}
}

// recruit starts or wakes workers until the given number are awake.
func (p *pool) recruit(helpers int) {
	for ; p.workers < helpers; p.workers++ {
		go p.work()
	}
	for int64(p.workers)-p.sleepers.Load() < int64(helpers) {
		p.sleepers.Add(-1)
		p.wake <- struct{}{}
	}
}

// work is a worker's life, which ends with its scope. One that falls asleep just as a loop starts misses
// that loop, which costs time only.
func (p *pool) work() {
	var earned time.Duration
	for {
		idle := time.Now()
		if !spin(earned, func() bool { return p.unclaimed.Load() > 0 }) {
			earned = 0
			p.sleepers.Add(1)
			if _, open := <-p.wake; !open {
				return
			}
			continue
		}
		busy := time.Now()
		for p.claim() {
			p.execute(int(p.last.Add(-1)))
		}
		earned = min(max(earned-busy.Sub(idle), 0)+time.Since(busy), mostSpin)
	}
}

// claim reports whether an iteration was left, which the caller must then run.
func (p *pool) claim() bool {
	for {
		left := p.unclaimed.Load()
		if left == 0 || p.unclaimed.CompareAndSwap(left, left-1) {
			return left > 0
		}
	}
}

func (p *pool) execute(i int) {
	defer p.finish()
	Check()
	p.task.Do(i)
}

// finish counts an iteration as done, even one that panicked.
func (p *pool) finish() {
	if r := recover(); r != nil {
		failure := r
		p.panicked.CompareAndSwap(nil, &failure)
	}
	if p.pending.Add(-1) == 0 && p.waiting.Load() {
		select {
		case p.done <- struct{}{}:
		default:
		}
	}
}

// join waits for the iterations that workers still hold, of a loop that began at start.
func (p *pool) join(start time.Time) {
	finished := func() bool { return p.pending.Load() == 0 }
	if finished() || spin(time.Since(start), finished) {
		return
	}
	p.waiting.Store(true)
	for !finished() { // a token may be left from an earlier loop
		<-p.done
	}
	p.waiting.Store(false)
}

// spin polls ready for about the time earned, and reports whether it came true.
func spin(earned time.Duration, ready func() bool) bool {
	limit := min(max(earned, leastSpin), mostSpin)
	for start := time.Now(); time.Since(start) < limit; {
		for range 64 {
			if ready() {
				return true
			}
		}
	}
	return false
}

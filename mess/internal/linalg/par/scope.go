package par

import (
	"context"
	"runtime"
	"runtime/pprof"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"
)

// scope is what one solve may use. It belongs to the goroutine that has entered it,
// and to the workers of its pool, so that kernels need no argument for it: they are
// also called by gonum, which could pass none on.
type scope struct {
	threads int // 0 for those of the process
	budget  *Budget
	stop    atomic.Pointer[Stopped]
	pool    pool
}

// process is the scope of a goroutine that has entered none.
var process = newScope(0, nil)

func newScope(threads int, budget *Budget) *scope {
	return &scope{threads: threads, budget: budget, pool: pool{wake: make(chan struct{}, 1024), done: make(chan struct{}, 1)}}
}

// The profiler's labels are the one thing that Go keeps for each goroutine, and hands
// to those that it starts. Their address, which is never followed, names a scope.
// The runtime promises to keep these two functions (go.dev/issue/67401).

//go:linkname labels runtime/pprof.runtime_getProfLabel
func labels() unsafe.Pointer

//go:linkname setLabels runtime/pprof.runtime_setProfLabel
func setLabels(unsafe.Pointer)

var scopes sync.Map // by their labels

func current() *scope {
	if s, ok := scopes.Load(labels()); ok {
		return s.(*scope)
	}
	return process
}

// grace is how long a cancelled solve has to stop by itself, in a state that can be saved.
const grace = 700 * time.Millisecond

// Stopped is the panic that ends work which has gone on after its context ended.
type Stopped struct{ Cause error }

// stopping counts the scopes that are being stopped, so that Check is cheap while there are none.
var stopping atomic.Int64

// Enter makes the calling goroutine work with at most so many threads and within the
// budget, until it calls leave. Zero and nil set no bound. Soon after ctx ends, Check
// panics; the caller must recover, and discard all that the work was changing.
func Enter(ctx context.Context, threads int, budget *Budget) (leave func()) {
	s, outer := newScope(threads, budget), labels()
	left, watched := make(chan struct{}), make(chan struct{})
	unwatch := context.AfterFunc(ctx, func() {
		defer close(watched)
		select {
		case <-left:
		case <-time.After(grace):
			s.stop.Store(&Stopped{ctx.Err()})
			stopping.Add(1)
			<-left
			stopping.Add(-1)
		}
	})
	pprof.SetGoroutineLabels(pprof.WithLabels(ctx, pprof.Labels("gomess", "solve")))
	own := labels()
	scopes.Store(own, s)
	return func() {
		scopes.Delete(own)
		setLabels(outer)
		close(s.pool.wake)
		if close(left); !unwatch() {
			<-watched
		}
	}
}

// Outside takes the calling goroutine out of its scope until it calls back. That is
// for the user's own code, which no panic of ours may pass through.
func Outside() (back func()) {
	inner := labels()
	setLabels(nil)
	return func() { setLabels(inner) }
}

// Threads returns the number of threads that a loop may use.
func Threads() int { return current().limit() }

func (s *scope) limit() int {
	if all := runtime.GOMAXPROCS(0); s.threads == 0 || s.threads > all {
		return all
	}
	return s.threads
}

// Check panics with a *Stopped if the work is to end. For calls it, and so must
// any other loop that may take a tenth of a second.
func Check() {
	if stopping.Load() > 0 {
		if stop := current().stop.Load(); stop != nil {
			panic(stop)
		}
	}
}

package par

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func useThreads(t *testing.T, n int) {
	before := runtime.GOMAXPROCS(n)
	t.Cleanup(func() { runtime.GOMAXPROCS(before) })
}

func TestEveryIterationRunsOnce(t *testing.T) {
	useThreads(t, 4)
	var callers sync.WaitGroup
	for range 3 {
		callers.Go(func() {
			for round := range 3000 {
				n := round % 9
				counts := make([]int, 2*n)
				For(n, func(i int) { For(2, func(j int) { counts[2*i+j]++ }) })
				for i, count := range counts {
					if count != 1 {
						t.Errorf("iteration %d of %d ran %d times", i, 2*n, count)
						return
					}
				}
			}
		})
	}
	callers.Wait()
}

// The pauses send the worker, and then the caller, to sleep.
func TestSleepersWake(t *testing.T) {
	useThreads(t, 2)
	helped := 0
	for range 10 {
		time.Sleep(20 * mostSpin)
		var finished atomic.Int32
		started := make(chan struct{})
		For(2, func(i int) {
			if i == 1 {
				close(started)
				time.Sleep(20 * mostSpin)
			} else {
				select {
				case <-started:
					helped++
				case <-time.After(time.Second):
				}
			}
			finished.Add(1)
		})
		if finished.Load() != 2 {
			t.Fatal("For returned early")
		}
	}
	if helped < 2 {
		t.Errorf("a worker took part in %d of 10 loops", helped)
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	useThreads(t, 3)
	for failing := range 5 {
		func() {
			defer func() {
				if got := recover(); got != failing {
					t.Errorf("recovered %v, want %d", got, failing)
				}
			}()
			For(5, func(i int) {
				if i == failing {
					panic(i)
				}
			})
		}()
	}
}

func BenchmarkForkJoin(b *testing.B) {
	for b.Loop() {
		For(Threads(), func(int) {})
	}
}

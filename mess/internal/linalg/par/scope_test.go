package par

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gomess/gomess/matio/memory"
)

func TestScopesHaveTheirOwnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	var all sync.WaitGroup
	for threads, want := range map[int]int{0: 4, 1: 1, 3: 3, 9: 4} {
		all.Go(func() {
			leave := Enter(t.Context(), threads, nil)
			var running, wrong atomic.Int64
			For(64, func(int) {
				if running.Add(1) > int64(want) || Threads() != want {
					wrong.Add(1)
				}
				time.Sleep(100 * time.Microsecond)
				running.Add(-1)
			})
			back := Outside()
			outside := Threads()
			back()
			inside := Threads()
			if leave(); wrong.Load() > 0 || inside != want || outside != 4 || Threads() != 4 {
				t.Errorf("%d threads: %d iterations saw others; %d inside, %d outside, %d afterwards", threads, wrong.Load(), inside, outside, Threads())
			}
		})
	}
	all.Wait()
}

func TestCancellationEndsOnlyItsOwnScope(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan any)
	go func() {
		defer Enter(ctx, 0, nil)()
		defer func() { ended <- recover() }()
		For(2, func(int) {
			for cancel(); ; time.Sleep(time.Millisecond) {
				Check()
			}
		})
	}()
	defer Enter(t.Context(), 0, nil)()
	failure := <-ended
	if stop, ok := failure.(*Stopped); !ok || !errors.Is(stop.Cause, context.Canceled) {
		t.Errorf("the loop ended with %v", failure)
	}
	Check()
}

func TestBudgetCountsWhatIsInUse(t *testing.T) {
	const size = 1 << 20
	defer Enter(t.Context(), 0, NewBudget(3.5*size))()
	take := func() (block []byte, err error) {
		defer memory.Recover(&err)
		Afford(size, func() string { return "a block" })
		return Charged(make([]byte, size)), nil
	}
	var held [3][]byte
	for i := range 20 {
		var err error
		held[i%3] = nil
		if held[i%3], err = take(); err != nil {
			t.Fatalf("garbage counts: %v", err)
		}
	}
	if _, err := take(); err == nil || Available() != size/2 {
		t.Errorf("a fourth block is refused with %v, and %g bytes are left", err, Available())
	}
	runtime.KeepAlive(held)
}

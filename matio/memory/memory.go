// Package memory tells how much memory this process may still take, so that work
// which cannot fit is refused beforehand. Go cannot recover from a failed allocation.
package memory

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"runtime/metrics"
	"sync/atomic"
)

// bound is what one limit leaves to this process, less its idle heap.
type bound struct {
	name  string
	bytes float64
	// virtual is set if pages count that the heap has handed back to the system.
	virtual bool
}

// Available returns the bytes that the tightest limit leaves: that on the address
// space, that of the control group, or the machine's. It is +Inf if none is known.
func Available() float64 { return tightest().bytes }

func tightest() bound {
	idle := []metrics.Sample{{Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(idle)
	least := bound{bytes: math.Inf(1)}
	for _, b := range bounds() {
		if b.bytes = max(b.bytes, 0) + float64(idle[0].Value.Uint64()); b.virtual {
			b.bytes += float64(idle[1].Value.Uint64())
		}
		if b.bytes < least.bytes {
			least = b
		}
	}
	return least
}

// Error is the refusal of work that does not fit. To say what would fit, wrap it
// with a size derived from Available.
type Error struct {
	// What is the subject of the message, such as "a full 30000x30000 matrix".
	What string
	// Need and Available are in bytes.
	Need, Available float64

	limit string
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s needs %s of memory, but %s leaves %s", e.What, Format(e.Need), e.limit, Format(e.Available))
}

// askEvery is how many bytes pass between questions to the system, which cost far
// more than a small allocation.
const askEvery = 16 << 20

var unasked atomic.Int64

// Check returns an *[Error] if need more bytes do not fit. It reserves nothing, and
// is cheap enough to precede every allocation. need is a float so that a product of
// sizes cannot overflow.
func Check(what string, need float64) error {
	if need < askEvery && unasked.Add(int64(need)) < askEvery {
		return nil
	}
	unasked.Store(0)
	// The small requests up to the next question must fit as well.
	need = max(need, askEvery)
	if need <= Available() {
		return nil
	}
	runtime.GC()
	if b := tightest(); !(need <= b.bytes) {
		return &Error{What: what, Need: need, Available: b.bytes, limit: b.name}
	}
	return nil
}

// CheckCount is [Check] for count things of so many bytes each. Its error ends with
// how many of them would fit.
func CheckCount(what string, count int, things string, each float64) error {
	err := Check(what, float64(count)*each)
	if short, ok := errors.AsType[*Error](err); ok {
		return fmt.Errorf("%w; at most %d %s would fit", err, int(short.Available/each), things)
	}
	return err
}

// Format words a number of bytes, as in "7.2 GB".
func Format(bytes float64) string {
	size, units := bytes/1e3, []string{"kB", "MB", "GB", "TB", "PB"}
	for size >= 999.5 && len(units) > 1 {
		size, units = size/1e3, units[1:]
	}
	return fmt.Sprintf("%.3g %s", size, units[0])
}

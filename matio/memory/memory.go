// Package memory tells how much memory this process may still take, so that work
// which cannot fit is refused beforehand. Go cannot recover from a failed allocation.
package memory

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"sync"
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
func Available() float64 { return tightest(bounds(), readHeap(), false).bytes }

// tightest adds the idle heap to each bound, and returns the least.
func tightest(all []bound, h heap, inOnePiece bool) bound {
	least := bound{bytes: math.Inf(1)}
	for _, b := range all {
		switch b.bytes = max(b.bytes, 0); {
		case !b.virtual:
			b.bytes += h.free
		case inOnePiece: // idle addresses lie in gaps between the blocks in use
			b.bytes = max(b.bytes, (h.free+h.released)/8)
		default:
			b.bytes += h.free + h.released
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
	// Need and Available are in bytes, and so is Held, which the program uses already.
	Need, Available, Held float64
	// Limit is the subject of "leaves", such as "the machine".
	Limit string
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s needs %s of memory, but %s leaves %s", e.What, Format(e.Need), e.Limit, Format(e.Available))
}

// askEvery is how many bytes pass between looks at the heap.
const askEvery = 16 << 20

var unasked atomic.Int64

// answer is the system's last. A question costs as much as filling megabytes, so
// there is no other until the heap has grown into half of the room.
var answer struct {
	sync.Mutex
	heap heap
	room float64
}

// Check returns an *[Error] if need more bytes do not fit. It reserves nothing, and
// is cheap enough to precede every allocation. need is a float so that a product of
// sizes cannot overflow.
func Check(what string, need float64) error {
	if short := check(need, false); short != nil {
		short.What = what
		return short
	}
	return nil
}

// Require is Check for one block, in code that has no way to return an error. It
// panics with the *[Error], for a deferred [Recover] to return. It also collects
// the garbage that a large block would otherwise come on top of.
func Require(need float64, what func() string) {
	if short := check(need, true); short != nil {
		if short.What = "going on"; need >= askEvery {
			short.What = what()
		}
		panic(short)
	}
}

// Recover, when deferred, ends a panic with an *[Error], and sets *err to that.
func Recover(err *error) {
	r := recover()
	if short, ok := r.(*Error); ok {
		*err = short
	} else if r != nil {
		panic(r)
	}
}

func check(need float64, inOnePiece bool) *Error {
	if need < askEvery && unasked.Add(int64(need)) < askEvery {
		return nil
	}
	unasked.Store(0)
	answer.Lock()
	defer answer.Unlock()
	h := readHeap()
	if inOnePiece && need >= askEvery {
		makeRoom(h, need)
	}
	// The small requests up to the next look must fit as well.
	need = max(need, askEvery)
	if h.growth(answer.heap)+need <= answer.room/2 {
		return nil
	}
	all := bounds()
	answer.heap, answer.room = h, tightest(all, heap{}, false).bytes
	if need <= tightest(all, readHeap(), inOnePiece).bytes {
		return nil
	}
	runtime.GC()
	h = readHeap()
	if b := tightest(bounds(), h, inOnePiece); !(need <= b.bytes) {
		return &Error{Need: need, Available: b.bytes, Held: h.live, Limit: b.name}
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

package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"unsafe"
)

// TuneCollector sets the garbage collector of the whole process for the solvers,
// unless GOGC or GOMEMLIMIT is set: a large heap grows by less than a tenth between
// collections, and not to twice its size. It holds few pointers, so a collection
// is cheap, and the factors of a large model may fill most of the machine.
func TuneCollector() { tuned.Do(tune) }

var tuned sync.Once

// ballast is never touched, so it takes no memory, but it keeps the collector
// from running all the time on a small model, and from returning pages to the
// system that are faulted in again a moment later. It does count against a
// limit on address space, so it is a small share of the room.
var ballast atomic.Value

func ballastBytes() float64 {
	b, _ := ballast.Load().([]byte)
	return float64(len(b))
}

func tune() {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	size := int(min(256<<20, Available()/16))
	ballast.Store(make([]byte, size))
	debug.SetGCPercent(usualPercent)
	// The heap is served first from a range that has been allocated and freed again.
	preferHugePages(make([]byte, size))
	runtime.GC()
	tighten(struct{}{})
}

// InHugePages returns a new block, after asking for huge pages for it if it is
// large and the collector is tuned. Faulting it in by small ones would take
// longer than most work on it.
func InHugePages(block []float64) []float64 {
	const large = 4 << 20
	if bytes := 8 * len(block); bytes >= large && ballastBytes() > 0 {
		preferHugePages(unsafe.Slice((*byte)(unsafe.Pointer(&block[0])), bytes))
	}
	return block
}

// usualPercent is by how much a small heap and the ballast may grow between collections.
const usualPercent = 20

// tighten runs after each collection. While the heap is large it cuts the room for
// garbage, toward which the ballast would otherwise count.
func tighten(struct{}) {
	const large, percent = 128 << 20, 7
	if live := readHeap().live; live >= large {
		debug.SetGCPercent(int(percent*live/(live+ballastBytes())) + 1)
	} else {
		debug.SetGCPercent(usualPercent)
	}
	runtime.AddCleanup(new([64]byte), tighten, struct{}{})
}

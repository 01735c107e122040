package memory

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// heap is the state of Go's memory, in bytes.
type heap struct {
	mapped   float64 // all that the runtime has taken
	released float64 // of that, handed back to the system but for its addresses
	free     float64 // idle, and not handed back
	objects  float64 // garbage included
	live     float64 // at the last collection, less the ballast
	goal     float64 // for objects, at the next
}

func readHeap() heap {
	s := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}, {Name: "/memory/classes/heap/free:bytes"},
		{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/live:bytes"}, {Name: "/gc/heap/goal:bytes"},
	}
	metrics.Read(s)
	at := func(i int) float64 { return float64(s[i].Value.Uint64()) }
	return heap{at(0), at(1), at(2), at(3), at(4) - ballastBytes(), at(5)}
}

// growth returns by how much the address space or the memory has grown since before.
func (h heap) growth(before heap) float64 {
	return h.mapped - before.mapped + max(before.released-h.released, 0)
}

// highest is about the most memory that the heap has taken. The lock of answer guards it.
var highest float64

// makeRoom precedes the allocation of a block. One that is a good part of the
// heap fits none of its gaps, and the collection that it starts comes too late,
// so it would lie on top of both. Pages that go back to the system are dear to
// get again, so that is done only to avoid a new peak, and each time allows a
// higher one, lest a loop pay at every turn.
func makeRoom(h heap, need float64) {
	resident := h.mapped - h.released
	switch highest = max(highest, resident); {
	case need < h.live/8:
	case resident+need > highest:
		highest += need / 8
		debug.FreeOSMemory()
	case h.objects+need > h.goal:
		runtime.GC()
	}
}

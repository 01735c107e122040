package par

import (
	"runtime"
	"slices"
	"sync"
	"unsafe"
	"weak"

	"github.com/gomess/gomess/matio/memory"
)

// Budget bounds the large blocks of memory that the solves of one system hold. Go has
// one heap for all, so it lists them, and learns from the collector which are gone.
type Budget struct {
	limit float64

	mu     sync.Mutex
	blocks []block
	held   float64
}

type block struct {
	start weak.Pointer[byte]
	bytes float64
}

// NewBudget returns a budget of so many bytes.
func NewBudget(bytes float64) *Budget { return &Budget{limit: bytes} }

// Available returns the bytes that the caller may still take, by its budget and the
// process's limits. With a budget it runs the collector.
func Available() float64 {
	b := current().budget
	if b == nil {
		return memory.Available()
	}
	runtime.GC()
	b.mu.Lock()
	defer b.mu.Unlock()
	b.sweep()
	return min(b.limit-b.held, memory.Available())
}

// Afford panics with a *memory.Error unless the caller's budget has room for so many bytes.
func Afford(bytes float64, what func() string) {
	b := current().budget
	if b == nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.held+bytes > b.limit {
		b.sweep()
	}
	// What lies in a sync.Pool takes two collections.
	for collections := 0; b.held+bytes > b.limit; collections++ {
		if collections == 2 {
			panic(&memory.Error{What: what(), Need: bytes, Available: max(b.limit-b.held, 0), Held: b.held, Limit: "the System's budget"})
		}
		runtime.GC()
		b.sweep()
	}
}

// Charged returns a new block, after counting it against the caller's budget for as long as it lives.
func Charged[T any](s []T) []T {
	if b := current().budget; b != nil && cap(s) > 0 {
		first := unsafe.SliceData(s)
		made := block{weak.Make((*byte)(unsafe.Pointer(first))), float64(cap(s)) * float64(unsafe.Sizeof(*first))}
		b.mu.Lock()
		defer b.mu.Unlock()
		if len(b.blocks) == cap(b.blocks) {
			b.sweep()
			b.blocks = slices.Grow(b.blocks, len(b.blocks))
		}
		b.blocks, b.held = append(b.blocks, made), b.held+made.bytes
	}
	return s
}

// sweep drops the blocks that have been collected.
func (b *Budget) sweep() {
	b.blocks = slices.DeleteFunc(b.blocks, func(old block) bool { return old.start.Value() == nil })
	b.held = 0
	for _, live := range b.blocks {
		b.held += live.bytes
	}
}

package pencil

import (
	"sync"
	"sync/atomic"

	"github.com/gomess/gomess/matio/memory"
)

// Shared is what all families of one system have in common: the rules for their
// caches, and the count of their work. The zero value suits a single equation.
type Shared struct {
	// Lasting says that further equations will come, which may repeat any shift.
	Lasting bool
	// Room, unless zero, bounds the bytes of a family's cache.
	Room int

	analyses, factorizations atomic.Int64
}

// Counts returns how many patterns have been analysed, and how many matrices factored.
func (s *Shared) Counts() (analyses, factorizations int) {
	return int(s.analyses.Load()), int(s.factorizations.Load())
}

// roomForExpected is the budget of the regulars once a caller has announced its shifts.
func (s *Shared) roomForExpected() int {
	if s.Room > 0 {
		return s.Room / 2
	}
	return thirdOfMemory()
}

var thirdOfMemory = sync.OnceValue(func() int { return int(min(memory.Available()/3, 1<<40)) })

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
	// Method says how shifted systems are solved. It may change between the calls of a System.
	Method Method

	iterated, factored atomic.Bool
	stall              atomic.Pointer[error]

	analyses, factorizations atomic.Int64
}

// Method is a way to solve shifted systems.
type Method int

// Auto takes the method that is cheaper by counted work, if it fits the memory. Iterative takes
// multigrid wherever that can serve, and Direct always factors.
const (
	Auto Method = iota
	Direct
	Iterative
)

// Begin starts a call, whose method is Auto until it says otherwise.
func (s *Shared) Begin() {
	s.Method = Auto
	s.iterated.Store(false)
	s.factored.Store(false)
	s.stall.Store(nil)
}

// Used names the methods that have solved since Begin.
func (s *Shared) Used() string {
	switch {
	case !s.iterated.Load():
		return "direct"
	case s.factored.Load():
		return "iterative+direct"
	}
	return "iterative"
}

// Stall returns the latest error since Begin that wraps ErrStalled, or nil.
func (s *Shared) Stall() error {
	if err := s.stall.Load(); err != nil {
		return *err
	}
	return nil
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

package main

import (
	"os"
	"runtime/debug"

	"github.com/gomess/gomess/matio/memory"
)

// tuneCollector lets the heap grow by a fifth between collections, not double.
// It holds few pointers, so a collection is cheap, and the factors of a large
// model may fill half the machine.
//
// The caller must keep the ballast alive. Never touched, it takes no memory,
// but it keeps the collector from running all the time on a small model. It
// does count against a limit on address space, so it is a small share of the room.
func tuneCollector() (ballast []byte) {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return nil
	}
	ballast = make([]byte, int(min(256<<20, memory.Available()/16)))
	debug.SetGCPercent(20)
	preferHugePages(len(ballast))
	return ballast
}
